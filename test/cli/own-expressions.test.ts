// A user's own condition and features, from the command line to a model in use.
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { runCommand } from '../support/command';
import { folderWith, readJson, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const trips = manyTrips(1500);
const PACE = 'pace=trip_minutes / greatest(trip_distance, 0.5)';
const zoneTable = (eastId: number) => `zone_id,zone_name,borough\n${eastId},Port,East\n99,An Airport,West\n`;
const recordsIn = (csv: string) => parse<Record<string, string>>(csv, { columns: true });

function project() {
  const cwd = folderWith({ 'trips.csv': csvOf(trips), 'zones.csv': zoneTable(12), 'other.csv': zoneTable(8) });
  const run = (args: string[], env = {}) => runCommand([...args, '--trips', 'trips.csv'], { cwd, env });
  return { cwd, run, current: join(cwd, 'output', 'current') };
}

test('a model with its own features goes into use, and predicts with no flag what its run did', async () => {
  const { run, current } = project();
  const { code, stdout } = await run(
    ['--zones', 'zones.csv', '--feature-cols', 'default,PACE,east', '--save-predictions', '--json'],
    {
      TIP_MODEL_FEATURE: `${PACE}, east=pickup_borough IN ('East', 'West')`,
      TIP_MODEL_WHERE: 'pace < 6',
    },
  );
  expect(code).toBe(0);
  const { status, counts } = JSON.parse(stdout);
  expect([status, counts.outsideWhere > 0]).toEqual(['accepted', true]);
  expect(readJson(current, 'model.json')).toMatchObject({
    formatVersion: 4,
    definitions: { fare_amount: 'fare_amount', trip_minutes: expect.any(String), pace: PACE.slice(5) },
  });
  const model = loadModel(current);
  const rides = recordsIn(readText(current, 'predictions.csv'));
  for (const ride of rides) expect(model.predict(ride)).toBeCloseTo(Number(ride.prediction), 9);
  expect(new Set(rides.map(({ east }) => east))).toEqual(new Set(['0', '1']));

  const [own, other] = [await run(['predict']), await run(['predict', '--zones', 'other.csv'])].map((each) =>
    recordsIn(each.stdout),
  );
  own.forEach((row) => expect(Number(row.prediction)).toBeCloseTo(model.predict(row) ?? 0, 9));
  const changed = own.filter((row, index) => row.prediction !== other[index].prediction);
  expect(new Set(changed.map((row) => row.pickup_location_id))).toEqual(new Set(['12', '8']));
});

test("evaluate applies the run's condition with the zones that it was trained with", async () => {
  const { run } = project();
  const { metrics } = JSON.parse(
    (await run(['--zones', 'zones.csv', '--where', "pickup_zone = 'Port'", '--json'])).stdout,
  );
  expect(JSON.parse((await run(['evaluate', '--json'])).stdout).selected.rows).toBe(metrics.test.rows);
});

test('two models that define one name differently are each scored by their own definition', async () => {
  const { run } = project();
  const train = async (definition: string) =>
    JSON.parse(
      (
        await run([
          '--feature',
          definition,
          '--feature-cols',
          'payment_type,size',
          '--all-rides',
          '--test-fraction',
          '0.5',
          '--json',
        ])
      ).stdout,
    );
  const first = await train('size=fare_amount');
  const { runDir } = await train('size=0 - 100 * trip_distance');
  expect(readJson(runDir, 'run.json').comparison.scores.current.rmse).toBeCloseTo(first.metrics.test.rmse, 9);
});

test('a mistake is exit 2 with its place, even if there are no trips to read', async () => {
  for (const where of ['fare > 1', "pickup_borough = 'Quens'"]) {
    const { code, stderr } = await runCommand(['--where', where], { cwd: folderWith() });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/Did you mean .*\n.*\n +\^\n$/)]);
  }
});

test('--where comes before the daily cap, and a feature with no value makes its ride incomplete', async () => {
  const rides = [1, 2, 3, 4].map((minute) =>
    trip({ pickup_datetime: `2018-03-27 18:0${minute}:00`, passenger_count: minute - 1, trip_distance: minute - 2 }),
  );
  const settings = {
    where: 'passenger_count >= 1',
    feature: 'per_mile=fare_amount / trip_distance',
    featureCols: 'per_mile',
  };
  const job = jobWith(settings, { trips: rides });
  expect(await job.transform()).toMatchObject({ outsideWhere: 1, duplicateOrLater: 0, incomplete: 1, kept: 2 });
  expect(job.warnings.join()).toMatch(/per_mile/);
});

test('changing a feature that --where uses selects anew, and one that nothing uses gets a warning', async () => {
  const job = jobWith(
    { where: 'size > 10', feature: 'size=fare_amount' },
    { trips: [trip(), trip({ fare_amount: 8 })] },
  );
  expect(await job.transform()).toMatchObject({ outsideWhere: 1 });
  expect(await job.configure({ feature: ['size=2 * fare_amount', 'idle=1'] }).transform()).toMatchObject({
    outsideWhere: 0,
  });
  expect(job.warnings).toContainEqual(expect.stringContaining('--feature-cols default,idle'));
});

test('--keep-airports keeps them, and a run without --where has no such count', async () => {
  const counts = await jobWith({ keepAirports: true }, { trips: [trip({ dropoff_location_id: 132 })] }).transform();
  expect([counts.airport, counts.kept, 'outsideWhere' in counts]).toEqual([0, 1, false]);
});
