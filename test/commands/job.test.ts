import { execFileSync } from 'node:child_process';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel, TipModelError, TipModelJob } from '../../src';
import { fileWith, FIXTURES, folderWith, readJson, readText, ROOT } from '../support/files';
import { failure, jobWith, selectFrom } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const trips = manyTrips(1500);
const constant = (tip: number) => () => ({ predict: () => tip });

test('the example script runs', () => {
  const cwd = folderWith();
  symlinkSync(FIXTURES, join(cwd, 'fixtures'));
  const output = execFileSync(process.execPath, [join(ROOT, 'examples', 'experiment.js')], { cwd, encoding: 'utf8' });
  expect(output).toMatch(
    /fare_amount[^]*(\d+ training, \d+ test: RMSE \d\.\d+\n){2}Saved .*runs.*\nOwn trainer: RMSE \d\.\d+/,
  );
});

test('the code on the library page runs', () => {
  const blocks = [...readText(ROOT, 'docs', 'library.md').matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code);
  const outputs = blocks.map((input) =>
    execFileSync(process.execPath, ['--input-type=module'], { cwd: ROOT, input, encoding: 'utf8' }),
  );
  expect(outputs).toEqual([expect.stringMatching(/^\d+ Rides\(\d+\)[^]*tolled: [01][^]*rmse/), '']);
});

test('the split and the features can change without the file being read again', async () => {
  const path = fileWith(csvOf(trips));
  const job = jobWith({ trips: path });
  await job.train();
  const before = job.testRides.length;
  rmSync(path);
  const { metrics, featureImportance } = await job
    .configure({ testFraction: 0.5, featureCols: 'card_fare' })
    .validate();
  expect(metrics.test!.rows).toBeGreaterThan(2 * before);
  expect(job.trainingRides.length + job.testRides.length).toBe(job.preparedRides.length);
  expect(featureImportance.features).toEqual([expect.objectContaining({ name: 'card_fare', importance: 1 })]);
  await expect(job.configure({ firstEveningHour: 18 }).train()).rejects.toMatchObject(failure(3, /No trip file found/));
});

test('trips in memory, with any names and kinds of value, equal those in a file', async () => {
  async function* records() {
    for (const { pickup_datetime, rate_code, ...rest } of trips) {
      yield { ...rest, tpep_pickup_datetime: new Date(`${pickup_datetime}Z`), RatecodeID: BigInt(rate_code) };
    }
  }
  const job = jobWith({}, { trips: records() });
  const fromFile = await selectFrom(csvOf(trips));
  expect([await job.transform(), [...job.preparedRides]]).toEqual([fromFile.counts, fromFile.rides]);
  expect(job.preparedRides.at(-1)).toEqual(fromFile.rides.at(-1));
});

test('misuse is an error that says what to do', async () => {
  const job = jobWith({}, { trips });
  expect(() => job.testRides).toThrow(/await job.train\(\)/);
  expect(() => Object.assign(job.settings, { testFraction: 0.5 })).toThrow(/job.configure/);
  expect(() => job.configure({ testFraction: 2 })).toThrow(TipModelError);
  expect(job.settings.testFraction).toBe(0.2);
  expect(() => new TipModelJob({ seeds: 1 } as never)).toThrow(/Did you mean seed/);
  await expect(Promise.all([job.extract(), job.extract()])).rejects.toMatchObject(failure(2, /Await each stage/));
});

test("a user's own model is saved, but not put in use, since it cannot be loaded", async () => {
  const job = jobWith({}, { trips, trainer: constant(2) });
  const { status, runDir, featureImportance } = await job.run();
  expect([status, existsSync(join(job.settings.outputDir, 'current'))]).toEqual(['experiment', false]);
  expect(featureImportance.features.every(({ importance }) => importance === 0)).toBe(true);
  expect(() => loadModel(runDir)).toThrow(/trainer of your own/);
});

test.each([
  [{ trainer: constant(NaN) }, 2, /not a finite number/],
  [
    { trips: [...trips, ...[31, 32, 33].map((id) => trip({ pickup_location_id: id, tip_amount: 1e200 }))] },
    3,
    /line \d+: tip_amount is 1e\+200 for the ride picked up at 2018-03-27 18:00:00, which is too large/,
  ],
  [{ trips: [trip()] }, 3, /Too few rides/],
])('no run is written that would hold a NaN: %#', async (options, exitCode, message) => {
  const job = jobWith({}, { trips, ...options });
  await expect(job.run()).rejects.toMatchObject(failure(exitCode, message));
  expect(existsSync(job.settings.outputDir)).toBe(false);
});

test.each([
  [0, []],
  [1e-9, [expect.stringMatching(/test set is empty/)]],
])('with a test fraction of %d the test metrics are null', async (testFraction, warnings) => {
  const result = await jobWith({ testFraction }, { trips }).run();
  expect(readJson(result.runDir, 'metrics.json')).toMatchObject({ test: null, baseline: null, testByMonth: [] });
  expect(result.warnings).toEqual(warnings);
});

test('the test metrics by payment type and by month cover the test set', async () => {
  const { metrics } = await jobWith({}, { trips }).validate();
  expect(metrics.testByPaymentType.map(({ paymentType }) => paymentType)).toEqual([1, 2]);
  expect(metrics.testByMonth.map(({ month }) => month)).toEqual(['2017-12', '2018-01']);
  for (const groups of [metrics.testByPaymentType, metrics.testByMonth]) {
    expect(groups[0].mae * groups[0].rows + groups[1].mae * groups[1].rows).toBeCloseTo(
      metrics.test!.mae * metrics.test!.rows,
    );
  }
});

test('a trainer stays until a model is configured', async () => {
  const job = jobWith({}, { trips });
  await job.train(constant(2));
  expect((await job.configure({ testFraction: 0.3 }).load()).model).toBe('custom');
  expect((await job.configure({ model: 'linear' }).load()).model).toBe('linear');
});

test("one job's settings make another, even with a rolling window", () => {
  const { settings } = jobWith({ historyMonths: 3, asOf: '2018-03-01' });
  expect(new TipModelJob(settings).settings).toEqual(settings);
});

test('text in memory that fits two conventions earns warnings', async () => {
  const job = jobWith(
    {},
    {
      trips: [
        trip({ trip_distance: '2,700', pickup_datetime: '03/04/2018 18:00', dropoff_datetime: '03/04/2018 18:20' }),
      ],
    },
  );
  await job.transform();
  expect(job.warnings.join()).toMatch(/--date-order.*--decimal-mark/);
});
