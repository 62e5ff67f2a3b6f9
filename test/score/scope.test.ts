import { loadModel, type SettingsInput } from '../../src';
import { runCommand } from '../support/command';
import { fileWith, folderWith, readJson } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, forHireTrip, manyTrips, type Row, trip } from '../support/trips';

const trips = manyTrips(1500);
const UNMETERED = { passenger_count: '', rate_code: '' };
const MORNING = { pickup_datetime: '2018-03-27 08:00:00', dropoff_datetime: '2018-03-27 08:20:00' };
const asTaxi = (prefix: string) => (row: Row) =>
  Object.fromEntries(Object.entries(row).map(([name, value]) => [/datetime/.test(name) ? prefix + name : name, value]));

async function train(settings: SettingsInput, rows = trips) {
  const outputDir = folderWith();
  const { runDir } = await jobWith({ outputDir, trips: fileWith(csvOf(rows)), ...settings }).run();
  const { predict } = loadModel(runDir);
  return { outputDir, runDir, covers: (ride: Row) => predict(ride) !== null };
}

test.each<[SettingsInput, inside: Row, outside: Row]>([
  [{}, MORNING, { dropoff_location_id: 132 }],
  [{ keepAirports: true }, { dropoff_location_id: 132 }, UNMETERED],
  [{ featureCols: 'extended' }, {}, MORNING],
  [{ cardPaymentsOnly: true }, {}, { payment_type: 2 }],
  [{ where: 'trip_distance < 5' }, {}, { trip_distance: 6 }],
  [
    { where: "trip_distance < 5 AND pickup_datetime < '2018-01-05' AND tip_amount < 9" },
    { tip_amount: 20 },
    { trip_distance: 6 },
  ],
  [{ where: 'NOT (tip_amount > 9 OR fare_amount > 30)' }, { tip_amount: 20 }, { fare_amount: 40 }],
  [{ where: 'dayofweek(pickup_datetime) > 1' }, {}, { pickup_datetime: '2018-03-25 18:00:00' }],
])('a model of %j covers %j, and not %j', async (settings, inside, outside) => {
  const { covers } = await train(settings);
  expect([covers(trip(inside)), covers(trip(outside))]).toEqual([true, false]);
});

test('unmetered rides are covered once training has seen enough', async () => {
  const { covers } = await train(
    {},
    trips.map((row, index) => (index % 10 ? row : { ...row, ...UNMETERED })),
  );
  expect(covers(trip(UNMETERED))).toBe(true);
});

test("a model of yellow taxis covers no other service, where a file's headers show one", async () => {
  const { covers, runDir } = await train(
    { allRides: true },
    trips.map((row, index) => (index % 10 ? row : { ...row, ...UNMETERED })).map(asTaxi('tpep_')),
  );
  const rides = [asTaxi('tpep_')(trip()), trip(), asTaxi('lpep_')(trip()), forHireTrip()];
  expect(rides.map(covers)).toEqual([true, true, false, false]);
  expect(readJson(runDir, 'model.json').scope.reasons).toEqual(['otherService']);
});

test('a rule whose column the file lacks is not applied, and predict says so', async () => {
  const { outputDir } = await train({ where: 'trip_distance < 5', featureCols: 'fare_amount' });
  const { stdout, stderr } = await runCommand(
    ['predict', '--trips', fileWith('fare_amount\n12\n'), '--output-dir', '.'],
    { cwd: outputDir },
  );
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/\n12,\d/),
    expect.stringMatching(/not applied to 1 row, whose file lacks trip_distance/),
  ]);
});
