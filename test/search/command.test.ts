import { parse } from 'csv-parse/sync';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readText } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const HEADER =
  'pickup_datetime,dropoff_datetime,PULocationID,DOLocationID,payment_type,trip_distance,fare_amount,tip_amount,note';
const ROWS = [
  '2025-03-02 18:00:00,2025-03-02 18:20:00,41,132,1,4,20,5,first',
  '2025-03-02 19:00:00,2025-03-02 19:20:00,74,236,2,5,30,0,"second, in cash"',
  '2025-03-03 19:00:00,2025-03-03 19:20:00,75,236,1,1,10,,no tip recorded',
  '2025-03-03 09:00:00,2025-03-03 09:20:00,7,236,1,6,25,3,Astoria',
];
const TRIPS = `${[HEADER, ...ROWS].join('\n')}\n`;

const cwd = folderWith({ 'trips.csv': TRIPS });
const search = (...args: string[]) =>
  runCommand(['search', ...args, '--trips', 'trips.csv'], { cwd, env: { HF_HUB_OFFLINE: '1', XDG_CACHE_HOME: cwd } });
const json = async (...args: string[]) => JSON.parse((await search(...args, '--json')).stdout);

test.each(['stream', 'duckdb'])('without a run, the %s engine gives counts, tips and examples', async (engine) => {
  const found = await json('from Harlem', '--engine', engine);
  expect(found).toMatchObject({
    where: "pickup_zone LIKE '%Harlem%'",
    notUnderstood: [],
    rows: 3,
    share: 0.75,
    meanTip: 2.5,
    tipRate: 0.1,
    card: { rows: 1, meanTip: 5, tipRate: 0.25 },
    runId: null,
    scores: null,
  });
  expect(found.examples[0]).toMatchObject({
    pickup_zone: 'Central Harlem',
    dropoff_zone: 'JFK Airport',
    tip_amount: 5,
  });
});

test('the summary shows the reading, any correction, and zone names', async () => {
  const { stdout } = await search('Sunday', 'rides', 'from', 'Harlme');
  expect(stdout).toMatch(
    /^Read as: day_of_week = 1 AND .*\n"Harlme" was taken for "harlem"[^]*2 of 4 rows match \(50\.0%\)[^]*East Harlem North/,
  );
});

test('if nothing matches, each condition is counted, even from a pipe', async () => {
  const args = ['search', 'cash rides on Monday', '--where', 'trip_distance > 2', '--trips', '-'];
  const { code, stdout } = await runCommand(args, { cwd, input: TRIPS });
  expect(code).toBe(0);
  expect(stdout).toMatch(/None of the 4 rows.*\n +1 +payment_type = 2\n +2 +day_of_week = 2\n +3 +trip_distance > 2\n/);
});

test("--out writes every match with the input's columns, and --where narrows them", async () => {
  await search('from Harlem', '--where', 'trip_distance > 2 OR payment_type = 2', '--out', 'found.csv');
  expect(parse(readText(cwd, 'found.csv'))).toEqual(parse([HEADER, ...ROWS.slice(0, 2)].join('\n')));
  expect((await search('from Astoria', '--out', '-')).stdout).toBe(`${HEADER}\n${ROWS[3]}\n`);
  await search('from Harlem', '--out', 'found.parquet');
  const again = await runCommand(['search', 'by card', '--json', '--trips', 'found.parquet'], { cwd });
  expect(JSON.parse(again.stdout)).toMatchObject({ rows: 2, rowsRead: 3 });
});

test('with a run, the scores are those that evaluate gives for the printed condition', async () => {
  const flags = ['--data-dir', FIXTURES, '--output-dir', join(folderWith(), 'output'), '--json'];
  const run = async (...args: string[]) => JSON.parse((await runCommand([...args, ...flags], { cwd })).stdout);
  // Only evaluate leaves out the training rides, so the rides are from a later month.
  const { runId } = await run('--history-end-month', '201712');
  const found = await run('search', 'card rides over 2 miles in January 2018, not to the airport');
  const { all } = await run('evaluate', '--where', found.where);
  expect(all.rows).toBeGreaterThan(100);
  expect(found).toMatchObject({ runId, scores: { ...all, bias: all.meanPrediction - all.meanTip } });
});

test.each([
  [[], 2, 'The query is empty'],
  [['  '], 2, 'The query is empty'],
  [['cash '.repeat(200)], 2, 'the limit is 500'],
  [['rides in the snow'], 2, 'does not understand "snow". Trip records say nothing about the weather.'],
  [['cash', '--where', 'fare >'], 2, '--where has a mistake'],
  [['cash', '--embedding-url', 'localhost:1'], 2, '--embedding-url (from the command line) must be an http(s) URL'],
  [['cash', '--run', 'latest'], 3, 'has no runs'],
  [['with tolls'], 3, 'tolls_amount'],
])('search %j ends with %i, and prints no answer', async (args, exitCode, message) => {
  expect(await search(...args)).toMatchObject({ code: exitCode, stdout: '', stderr: expect.stringContaining(message) });
});

test('--quiet prints nothing, but still writes --out and --json', async () => {
  expect(await search('from Harlem', '--quiet', '--out', 'quiet.csv')).toMatchObject({
    code: 0,
    stdout: '',
    stderr: '',
  });
  expect(readText(cwd, 'quiet.csv')).toContain('first');
  expect(await json('from Harlem', '--quiet')).toMatchObject({ rows: 3 });
});

test('a run whose feature names a zone lends its zone table to the search', async () => {
  const trips = manyTrips(1500);
  const id = trips[0].pickup_location_id;
  const zones = csvOf([
    { zone_id: id, zone_name: 'Old Harbour', borough: 'Port' },
    { zone_id: 999, zone_name: 'Port Airport', borough: 'Port' },
  ]);
  const options = { cwd: folderWith({ 'trips.csv': csvOf(trips), 'zones.csv': zones }) };
  const feature = ['--feature', "harbour=pickup_zone = 'Old Harbour'", '--feature-cols', 'default,harbour'];
  expect((await runCommand(['--trips', 'trips.csv', '--zones', 'zones.csv', ...feature], options)).code).toBe(0);
  const { stdout } = await runCommand(['search', 'from Old Harbour', '--trips', 'trips.csv', '--json'], options);
  expect(JSON.parse(stdout)).toMatchObject({
    rows: trips.filter((row) => row.pickup_location_id === id).length,
    scores: { rmse: expect.any(Number) },
  });
});
