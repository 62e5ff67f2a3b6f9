import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { copyOf, folderWith, readText } from '../support/files';
import { asFirstRelease } from '../support/first-release';
import { jobWith } from '../support/job';
import { manyTrips, type Row, trip } from '../support/trips';

const trips = manyTrips(6000, { days: 90, zones: 40 });
const isOf = (months: RegExp) => (row: Row) => months.test(String(row.pickup_datetime));
const withoutExtra = (months = /./) =>
  trips.map((row) => (isOf(months)(row) ? { ...row, extra: '', total_amount: +row.total_amount - +row.extra } : row));
// Deep enough to learn its training rides by heart.
const FOREST = { model: 'random-forest', forestTrees: 4, forestMaxDepth: 12 } as const;

describe.each([
  ['this release', () => {}],
  ['the first release', asFirstRelease],
])('with a run in use of %s', (_, age) => {
  const trainedOn = new Map<Row[], string>();

  async function after(first: Row[], second: Row[], settings = {}) {
    if (!trainedOn.has(first)) {
      const outputDir = folderWith();
      age((await jobWith({ outputDir, ...FOREST }, { trips: first }).run()).runDir);
      trainedOn.set(first, outputDir);
    }
    return jobWith({ outputDir: copyOf(trainedOn.get(first)), ...FOREST, ...settings }, { trips: second }).run();
  }

  test.each([
    ['a smaller test fraction', trips, trips, { testFraction: 0.1 }],
    ['a window that has moved on', trips.filter(isOf(/-(12|01)-/)), trips.filter(isOf(/^2018/)), {}],
    ['more rows of the same months', trips.slice(0, 2500), trips, {}],
    ['a column that is now absent', trips, withoutExtra(), {}],
    ['a column that is absent from one month', trips, withoutExtra(/2018-01/), {}],
    ['a column that was absent then', withoutExtra(), trips, {}],
    ['another seed', trips, trips, { seed: 7 }],
  ])(
    'after %s, a model that learnt its rides by heart keeps only a worse one out',
    async (_, first, second, settings) => {
      expect((await after(first, second, settings)).refusalReasons).toEqual([]);
      // The first release did not store which rides it learnt from, so they can be told only in the same trips.
      if (age === asFirstRelease && first !== trips) return;
      expect((await after(first, second, { ...settings, featureCols: 'payment_type' })).refusalReasons).toEqual([
        expect.stringContaining('--max-rmse-increase'),
      ]);
    },
  );
});

test('with enough test rides, both models are scored on those alone', async () => {
  const job = jobWith({ testFraction: 0.5 }, { trips });
  const { metrics } = await job.run();
  const { comparison } = await job.configure({ label: 'again' }).run();
  expect(comparison).toMatchObject({
    fair: true,
    note: null,
    scores: { current: metrics.test, candidate: metrics.test },
  });
});

test('the hashes of the training rides never change', async () => {
  const rides = [trip(), trip({ pickup_location_id: 11, tip_amount: 1 })];
  const { runDir } = await jobWith({ testFraction: 0 }, { trips: rides }).run();
  expect(readFileSync(join(runDir, 'training-rides.bin')).toString('hex')).toBe('930c30b4dfec0c04');
});

test('a feature of your own makes an experiment, and its name stays text in predictions.csv', async () => {
  const features = [{ name: '=a"b', uses: ['fare_amount'], derive: (ride) => ride.fare_amount * 2 }];
  const settings = { featureCols: ['payment_type', '=a"b'], savePredictions: true };
  const { status, runDir } = await jobWith(settings, { trips, features } as object).run();
  const [header, first] = readText(runDir, 'predictions.csv').split('\n');
  expect([status, header]).toEqual(['experiment', expect.stringMatching(/,"'=a""b",set,prediction$/)]);
  expect(Number(first.split(',').at(-3))).toBe(2 * Number(first.split(',')[8]));
});
