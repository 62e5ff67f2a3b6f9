import { join } from 'node:path';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith } from '../support/files';
import { csvOf, manyTrips, trip } from '../support/trips';
import { ON_SPARK } from './server';

jest.setTimeout(600_000);

// A ride with the key of another, and keys that strain the hash's arithmetic.
const odd = [{}, { tip_amount: 1 }, { pickup_location_id: -7 }, { dropoff_location_id: 2 ** 40 + 3 }].map((changes) =>
  trip({
    pickup_datetime: '2017-12-05 17:00:00',
    dropoff_datetime: '2017-12-05 17:20:00',
    pickup_location_id: 99,
    ...changes,
  }),
);
const rows = [...manyTrips(4000, { days: 62 }), ...odd];
const cwd = folderWith({ 'trips.csv': csvOf(rows) });
const run = (...args: string[]) => runCommand(args, { cwd });

test('evaluate leaves out the same training rides, and gives the same groups and verdict', async () => {
  const trained = await run('--trips', 'trips.csv', '--history-end-month', '201712', '--test-fraction', '0', '--json');
  const args = [
    'evaluate',
    '--trips',
    'trips.csv',
    '--json',
    '--strict',
    '--by',
    'pickup_zone',
    '--by',
    'hour(pickup_datetime)',
  ];
  const [here, there] = [await run(...args), await run(...args, ...ON_SPARK)];
  expect(there).toMatchObject({ code: 0 });
  const near = (_: string, value: unknown) => (typeof value === 'number' ? expect.closeTo(value, 6) : value);
  expect(JSON.parse(there.stdout)).toEqual(JSON.parse(here.stdout, near));
  expect(JSON.parse(there.stdout).counts.trainedOn).toBe(JSON.parse(trained.stdout).metrics.training.rows);
});

test('evaluate refuses too many groups', async () => {
  await writeParquet(join(cwd, 'many.parquet'), manyTrips(25_000));
  expect(await run('evaluate', '--trips', 'many.parquet', '--by', 'pickup_datetime', ...ON_SPARK)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/more than 20,000 groups/),
  });
});

test('a ride that overflows is named', async () => {
  const doubled = rows.map((row) => ({ ...row, tip_amount: 2 * Number(row.fare_amount) }));
  const huge = ['18:00:00', '17:30:00'].map((time) =>
    trip({ fare_amount: 1e308, pickup_datetime: `2018-03-27 ${time}` }),
  );
  const cwd = folderWith({ 'trips.csv': csvOf(doubled), 'huge.csv': csvOf(huge) });
  await runCommand(['--trips', 'trips.csv', '--raw-features', '--feature-cols', 'fare_amount,mta_tax'], { cwd });
  expect(await runCommand(['evaluate', '--run', 'latest', '--trips', 'huge.csv', ...ON_SPARK], { cwd })).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/2 rows with fare_amount too large .* picked up at 2018-03-27 17:30:00/),
  });
});
