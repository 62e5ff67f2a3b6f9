import { mkdirSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { CATALOG } from '../../src/config/catalog';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readJson, readText, ROOT } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const TRIPS = readText(FIXTURES, 'taxi_trip_data.csv');
const RESULT_FILES = ['metrics.json', 'feature-importance.json', 'model.json'];

const withData = (files = {}) =>
  folderWith({
    'data/taxi_trip_data.csv': TRIPS,
    'data/taxi_zone_geo.csv': readText(FIXTURES, 'taxi_zone_geo.csv'),
    ...files,
  });

test('trains in a folder that has only the two data files', async () => {
  const cwd = withData();
  const { code, stdout, stderr } = await runCommand(['--n-first-daily-rides-to-keep', '5', '--test-fraction', '0.01'], {
    cwd,
  });
  expect(code).toBe(0);
  expect(stdout).toMatch(/read +3,000[^]*kept[^]*test [^]*baseline[^]*payment_type +[\d.]+% +█+[^]*In use: output/);
  expect(stderr).toMatch(
    /Finished extract[^]*3,000 read[^]*Finished transform[^]*Finished train[^]*Finished validate[^]*Finished load/,
  );
  expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  expect(readdirSync(join(cwd, 'output')).sort()).toEqual(['current', 'promotions.json', 'runs']);
  const record = readJson(cwd, 'output', 'current', 'run.json');
  expect(record).toMatchObject({ formatVersion: 1, settings: { testFraction: 0.01 }, inputs: { airportIds: [3] } });
  expect(Object.keys(record.timings)).toEqual(['extract', 'transform', 'train', 'validate', 'load']);
  expect(readdirSync(join(cwd, 'output', 'current')).sort()).toEqual(record.files);
});

test('--json prints one object, whose counts add up and whose predictions give its metrics', async () => {
  const cwd = withData();
  const summary = JSON.parse((await runCommand(['--json', '--save-predictions'], { cwd })).stdout);
  expect(Object.keys(summary)).toEqual([
    'runId',
    'runDir',
    'status',
    'refusalReasons',
    'experimentReason',
    'findings',
    'warnings',
    'counts',
    'metrics',
    'featureImportance',
    'unseenMonths',
  ]);
  expect(summary.runDir).toBe(realpathSync(join(cwd, 'output', 'current')));
  const { read, ...ends } = summary.counts;
  expect(Object.values<number>(ends).reduce((sum, rows) => sum + rows)).toBe(read);
  const rides = parse(readText(summary.runDir, 'predictions.csv'), { columns: true, cast: true }) as Record<
    string,
    never
  >[];
  const errors = rides.filter(({ set }) => set === 'test').map((ride) => Math.abs(ride.prediction - ride.tip_amount));
  expect([rides.length, errors.length]).toEqual([ends.kept, summary.metrics.test.rows]);
  expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeCloseTo(summary.metrics.test.mae, 10);
});

test('the results are byte-identical in another time zone, from gzip on stdin, with the rows reversed', async () => {
  const [first, second] = [withData(), withData()];
  const [header, ...rows] = TRIPS.trimEnd().split('\n');
  await runCommand([], { cwd: first, env: { TZ: 'America/New_York' } });
  await runCommand(['--trips', '-'], {
    cwd: second,
    env: { TZ: 'Asia/Kolkata' },
    input: gzipSync([header, ...rows.reverse()].join('\n')),
  });
  for (const name of RESULT_FILES)
    expect(readText(second, 'output', 'current', name)).toBe(readText(first, 'output', 'current', name));
});

test('a flag beats the environment, which beats .env, which beats the config file', async () => {
  const cwd = withData({
    'c.json': JSON.stringify({ seed: 1, testFraction: 0.1, firstEveningHour: 1, lastEveningHour: 21 }),
    '.env': 'TIP_MODEL_CONFIG=c.json\nTIP_MODEL_SEED=2\nTIP_MODEL_TEST_FRACTION=0.2\nTIP_MODEL_FIRST_EVENING_HOUR=2\n',
  });
  const env = { TIP_MODEL_SEED: '3', TIP_MODEL_TEST_FRACTION: '0.3', TIP_MODEL_PROFILE: 'true' };
  await runCommand(['--seed', '4', '--no-profile'], { cwd, env });
  const { settings } = readJson(cwd, 'output', 'current', 'run.json');
  expect(settings).toMatchObject({
    seed: 4,
    testFraction: 0.3,
    firstEveningHour: 2,
    lastEveningHour: 21,
    profile: false,
  });
});

test('--help has every flag, the everyday ones first, and --version works', async () => {
  const { code, stdout } = await runCommand(['--help'], { cwd: folderWith() });
  expect(code).toBe(0);
  for (const { flag } of CATALOG.filter(({ notForJob }) => !notForJob)) expect(stdout).toContain(`  ${flag} `);
  expect(stdout.replace(/\s+/g, ' ')).toMatch(
    /Commands: .*Everyday: --trips .*start month itself is excluded \(default: the month before.*Input:.*Examples:/,
  );
  expect((await runCommand(['--version'], { cwd: folderWith() })).stdout).toBe(
    `${readJson(ROOT, 'package.json').version}\n`,
  );
});

test.each([
  [['--test-fraction', 'half'], 2, /--test-fraction/],
  [['--test-fractoin', '0.1'], 2, /Did you mean --test-fraction/],
  [['--mlflow-tokn=SECRET'], 2, /unknown option '--mlflow-tokn'/],
  [['--seed', 'x', '--log-format', 'json'], 2, /^\{.*"level":"error".*--seed/],
  [['--output-dir', '--json'], 2, /needs a value/],
  [['--where', 'extra > 0', '--where', 'extra < 2'], 2, /only once. Join the conditions with AND/],
  [['trips.csv'], 2, /trips.csv.*--trips/],
  [['--data-dir', 'elsewhere'], 3, /elsewhere.taxi_trip_data.csv.*--trips/],
  [['--zones', 'z.csv'], 3, /z.csv.*--zones/],
  [['--history-months', '3'], 3, /--history-start-month 201711 --history-end-month 201801/],
  [['--output-dir', 'data/taxi_zone_geo.csv/x'], 1, /Cannot write/],
  [['--log-file', 'data'], 2, /--log-file/],
])('%j exits %i with a message and no trace', async (args, code, message) => {
  const cwd = withData();
  expect(await runCommand(args, { cwd })).toEqual({
    code,
    signal: null,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(cwd)).toEqual(['data']);
});

test('JSON logs go to stderr and to the file alike, to the last line', async () => {
  const cwd = withData();
  const { code, stderr } = await runCommand(['--log-format', 'json', '--log-file', 'logs/run.log', '--max-rmse', '0'], {
    cwd,
  });
  const entries = stderr
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect([code, readText(cwd, 'logs', 'run.log')]).toEqual([4, stderr]);
  expect(entries).toContainEqual(expect.objectContaining({ counts: expect.objectContaining({ read: 3000 }) }));
  expect(entries.at(-1)).toMatchObject({ level: 'error', exitCode: 4, timestamp: expect.any(String) });
});

test('--quiet prints nothing for a sound run, but does print a warning and a failure', async () => {
  const cwd = withData();
  mkdirSync(join(cwd, 'months'));
  writeFileSync(join(cwd, 'months', 'a.csv'), `${TRIPS}junk\n`);
  expect(await runCommand(['--quiet', '--trips', 'months', '--log-file', 'log'], { cwd })).toMatchObject({
    code: 0,
    stdout: '',
    stderr: '',
  });
  expect(readText(cwd, 'log')).toMatch(/info: Rejected 1 unreadable row/);
  writeFileSync(join(cwd, 'months', 'b.csv'), '');
  expect(await runCommand(['--quiet', '--trips', 'months'], { cwd })).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringMatching(/^warn: Skipped 1 empty file.*\n$/),
  });
  expect((await runCommand(['--quiet', '--min-r2', '1'], { cwd })).stderr).toMatch(
    /^error: .*refused.*tip-model promote/,
  );
});

test('without WebAssembly the results are the same', async () => {
  const [first, second] = [withData(), withData({ 'no-wasm.js': 'delete globalThis.WebAssembly;' })];
  await runCommand([], { cwd: first });
  await runCommand([], { cwd: second, env: { NODE_OPTIONS: '--require ./no-wasm.js' } });
  expect(readText(second, 'output', 'current', 'metrics.json')).toBe(
    readText(first, 'output', 'current', 'metrics.json'),
  );
});

test('runs that another output folder left among the trips are not read as trips', async () => {
  const cwd = folderWith({ 'trips/a.csv': csvOf(manyTrips(300)) });
  await runCommand(['--trips', 'trips', '--output-dir', 'trips/old', '--profile', '--save-predictions'], { cwd });
  const { stdout } = await runCommand(['--trips', 'trips', '--json'], { cwd });
  expect(JSON.parse(stdout).counts.read).toBe(300);
});
