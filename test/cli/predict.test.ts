import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { numbersIn, predictionsOf } from '../score/support';
import { runCommand, startCommand, until } from '../support/command';
import { fileWith, FIXTURES, folderWith, readJson, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

const outputDir = folderWith();
const train = (settings = {}) => jobWith({ outputDir, ...settings }, { trips: manyTrips(1000) }).run();
const runs = (async () => [await train({ featureCols: 'fare_amount' }), await train()])();

const without = (row: Row, ...names: string[]) =>
  Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name)));

async function predict(files: Record<string, string | Buffer>, args: string[] = [], input = '') {
  await runs;
  const cwd = folderWith(files);
  const run = await runCommand(['predict', '--output-dir', outputDir, '--trips', ...Object.keys(files), ...args], {
    cwd,
    input,
  });
  return { ...run, cwd, rows: parse(run.stdout, { columns: true }) as Record<string, string>[] };
}

test('every row is scored in order, with no selection and no tips, and a missing feature leaves a gap', async () => {
  const unselected = { pickup_datetime: '2030-01-01 08:00:00', pickup_location_id: 132 };
  const trips = [trip(unselected), trip({ fare_amount: 'NA' }), trip(), trip()].map((row) =>
    without(row, 'tip_amount', 'dropoff_datetime'),
  );
  const { code, rows, stderr } = await predict({ 'a.csv': csvOf(trips) });
  expect(code).toBe(0);
  expect(Object.keys(rows[0])).toEqual([...Object.keys(trips[0]), 'prediction']);
  expect(numbersIn(rows)).toEqual(predictionsOf(outputDir, trips));
  expect([rows[1].prediction, rows[1].fare_amount, Number(rows[2].prediction) > 0]).toEqual(['', 'NA', true]);
  expect(stderr).toMatch(/1 of 4 rows have no prediction: 1 row with fare_amount empty or unreadable/);
});

test('files of different layouts and stdin make one table', async () => {
  const files = {
    'a.csv': csvOf([trip({ note: 'first' })]),
    'b.csv.gz': gzipSync(
      csvOf([{ RatecodeID: 1, ...without(trip({ fare_amount: '12,5' }), 'rate_code'), prediction: 'old' }], ';'),
    ),
  };
  const { rows } = await predict(files, ['-'], csvOf([trip()]));
  expect(rows.map(({ note, rate_code, prediction }) => [note, rate_code, prediction])).toEqual([
    ['first', '1', ''],
    ['', '1', 'old'],
    ['', '1', ''],
  ]);
  expect(numbersIn(rows, 'prediction_2')).toEqual(predictionsOf(outputDir, [trip(), trip(), trip()]));
});

test('text stays text, and a misshapen row keeps its place', async () => {
  const content = `${csvOf([trip({ extra: -1, '=header': '"=SUM(A1,A2)"' })])}1,2\n${'x,'.repeat(19)}y\n`;
  const { rows, stderr } = await predict({ 'a.csv': content });
  expect(stderr).toMatch(/1 row with fewer fields than the header; 1 row with more fields than the header/);
  expect(rows).toMatchObject([
    { extra: '-1', "'=header": "'=SUM(A1,A2)" },
    { vendor_id: '1', prediction: '' },
    { "'=header": 'x,x,y', prediction: '' },
  ]);
});

test('--run chooses the model and --out the file, which appears only when whole', async () => {
  const [{ runId, runDir }] = await runs;
  const { stdout, cwd } = await predict({ 'a.csv': 'fare_amount\n10\n' }, ['--run', runId, '--out', 'scored.csv']);
  expect([stdout, readText(cwd, 'scored.csv')]).toEqual([
    '',
    `fare_amount,prediction\n10,${Number(loadModel(runDir).predict({ fare_amount: 10 })?.toFixed(12))}\n`,
  ]);
  const broken = await predict({ 'a.csv': `${csvOf([trip()])}"` }, ['--out', 'scored.csv']);
  expect([broken.code, existsSync(join(broken.cwd, 'scored.csv'))]).toEqual([3, false]);
  expect((await predict({ 'a.csv': csvOf([trip()]) }, ['--out', 'a.csv'])).code).toBe(2);
});

test('a closed pipe ends it quietly', async () => {
  await runs;
  const cwd = folderWith({ 'a.csv': csvOf(manyTrips(30_000)) });
  const { child, done } = startCommand(['predict', '--output-dir', outputDir, '--trips', 'a.csv'], { cwd });
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await done).toMatchObject({ code: 0, stderr: '' });
});

test('with no model it says to train one', async () => {
  expect(await runCommand(['predict'], { cwd: folderWith() })).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/Train a model/),
  });
});

test.each([
  [(model) => JSON.stringify(model).slice(0, 50), /is damaged/],
  [() => 'null', /is damaged/],
  [(model) => JSON.stringify({ ...model, formatVersion: 99 }), /newer tip-model/],
  [(model) => JSON.stringify({ ...model, features: ['constructor'] }), /is damaged/],
  [(model) => JSON.stringify({ ...model, parameters: { intercept: 1, coefficients: [] } }), /is damaged/],
])('a damaged or newer model.json is refused: %#', async (damage, message) => {
  const path = fileWith(damage(readJson((await runs)[0].runDir, 'model.json')), 'model.json');
  expect(() => loadModel(path)).toThrow(message);
});

test("the output keeps the file's delimiter and decimal mark", async () => {
  const [{ runId }] = await runs;
  const cwd = folderWith({ 'a.csv': 'fare_amount;note\n12,5;-\n' });
  const { stdout } = await runCommand(['predict', '--output-dir', outputDir, '--run', runId, '--trips', 'a.csv'], {
    cwd,
  });
  expect(stdout).toMatch(/^fare_amount;note;prediction\n12,5;-;\d,\d+\n$/);
});

test("a run in another output folder is not mistaken for this one's", async () => {
  const other = jobWith({}, { trips: manyTrips(300) });
  await other.run();
  const run = await predict({ 'a.csv': csvOf([trip()]) }, ['--run', join(other.settings.outputDir, 'current')]);
  expect(run).toMatchObject({ code: 3, stderr: expect.stringContaining('--output-dir') });
});

test('a name that ends in .gz gives gzip, and fields keep their text', async () => {
  const text = csvOf([trip({ fare_amount: '12.50', extra: '"0.5"', note: ' two words ' })]);
  const { cwd } = await predict({ 'a.csv': text }, ['--out', 'scored.csv.gz']);
  const lines = gunzipSync(readFileSync(join(cwd, 'scored.csv.gz'))).toString();
  expect(lines.replace(/,[^,\n]+$/gm, '')).toBe(text);
});

test('worker threads keep the order, and a fault names its line', async () => {
  const trips = manyTrips(30_000).map((row, id) => ({ ...row, id, note: id % 997 ? 'x'.repeat(200) : '"a ""b"" c"' }));
  const { rows } = await predict({ 'a.csv': csvOf(trips) }, ['--threads', '2']);
  expect(rows.map(({ id }) => Number(id))).toEqual(trips.map(({ id }) => id));
  expect(numbersIn(rows.slice(-2000))).toEqual(predictionsOf(outputDir, trips.slice(-2000)));
  const broken = await predict({ 'a.csv': `${csvOf(trips)}1,"2\n` }, ['--threads', '2', '--out', 'scored.csv']);
  expect(broken).toMatchObject({ code: 3, stderr: expect.stringContaining('a.csv, line 30002') });
});

test.each([
  [csvOf([trip({ fare_amount: '' }), trip({ fare_amount: 'NA' })]), /2 rows with fare_amount empty/],
  [`${Object.keys(trip())}\n`, /has no rows/],
])('with no row scored it exits 3, says why and writes no file: %#', async (text, message) => {
  for (const out of ['scored.csv', 'scored.csv.gz', 'scored.parquet']) {
    const { code, stderr, cwd } = await predict({ 'a.csv': text }, ['--out', out]);
    expect([code, stderr, readdirSync(cwd)]).toEqual([3, expect.stringMatching(message), ['a.csv']]);
  }
});

test('--out may not lie in a run folder, of this output folder or another', async () => {
  const other = await jobWith({}, { trips: manyTrips(300) }).run();
  for (const out of [join(outputDir, 'current', 'model.json'), join(other.runDir, 'new', 'scored.csv')]) {
    const run = await predict({ 'a.csv': csvOf([trip()]) }, ['--out', out]);
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('inside a run folder') });
  }
});

test('a file without --trips gets a hint', async () => {
  const run = await runCommand(['predict', 'a.csv'], { cwd: folderWith() });
  expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('Trip files go after --trips') });
});

test('the history flags expand a pattern of months, and select nothing', async () => {
  await runs;
  const cwd = folderWith(Object.fromEntries([1, 2, 3].map((id) => [`2024-0${id}.csv`, csvOf([trip({ id })])])));
  const history = ['--history-months', '2', '--as-of', '2024-04-10'];
  const { stdout } = await runCommand(
    ['predict', '--output-dir', outputDir, '--trips', '{yyyy}-{MM}.csv', ...history],
    { cwd },
  );
  expect(parse(stdout, { columns: true })).toMatchObject([{ id: '2' }, { id: '3' }]);
});

test('unmetered and for-hire rows get no prediction from a model of metered rides', async () => {
  const unmetered = trip({ passenger_count: '', rate_code: '', payment_type: '' });
  const forHire = { pickup_datetime: '2025-07-01 18:00:00', base_passenger_fare: 20, trip_miles: 3, tolls: 0 };
  const { rows } = await predict({ 'a.csv': csvOf([trip(), unmetered]), 'b.csv': csvOf([forHire]) });
  expect(numbersIn(rows)).toEqual([expect.any(Number), null, null]);
});

test('--input-time-zone moves the times that the model sees, and not those that are written', async () => {
  const [inUtc, inNewYork] = ['2018-01-01 02:00:00', '2017-12-31 21:00:00'].map((time) =>
    trip({ pickup_datetime: time }),
  );
  const { rows } = await predict({ 'a.csv': csvOf([inUtc]) }, ['--input-time-zone', 'UTC']);
  expect(rows[0].pickup_datetime).toBe(inUtc.pickup_datetime);
  expect(numbersIn(rows)).toEqual(predictionsOf(outputDir, [inNewYork]));
  expect(numbersIn(rows)).toEqual(predictionsOf(outputDir, [inUtc], { inputTimeZone: 'UTC' }));
  expect(numbersIn(rows)).not.toEqual(predictionsOf(outputDir, [inUtc]));
});

test("--intervals adds the library's interval", async () => {
  const trips = [trip(), trip({ payment_type: 2 }), trip({ fare_amount: '' })];
  const { rows } = await predict({ 'a.csv': csvOf(trips) }, ['--intervals']);
  const [card, cash, none] = trips.map(loadModel(join(outputDir, 'current')).predictInterval);
  expect(numbersIn(rows, 'prediction_low')).toEqual([
    expect.closeTo(card!.low, 11),
    expect.closeTo(cash!.low, 11),
    none,
  ]);
  expect(numbersIn(rows, 'prediction_high')).toEqual([
    expect.closeTo(card!.high, 11),
    expect.closeTo(cash!.high, 11),
    none,
  ]);
  expect([card!.low < card!.prediction, card!.prediction < card!.high, cash!.high < card!.low]).toEqual([
    true,
    true,
    true,
  ]);
});

test('a stored model without intervals says to train again', async () => {
  const stored = join(FIXTURES, 'format-1');
  const run = await runCommand(['predict', '--output-dir', stored, '--run', 'latest', '--intervals'], {
    cwd: folderWith(),
  });
  expect(run).toMatchObject({ code: 3, stderr: expect.stringMatching(/no intervals.*Train again/) });
  const model = loadModel(join(stored, 'runs', readdirSync(join(stored, 'runs'))[0]));
  expect(() => model.predictInterval(trip())).toThrow(/no intervals/);
});

test('SIGTERM leaves no file, whole or partial', async () => {
  await runs;
  const cwd = folderWith();
  const args = ['predict', '--output-dir', outputDir, '--trips', '-', '--out', 'scored.csv'];
  const { child, done } = startCommand(args, { cwd, input: null });
  child.stdin.write(csvOf(manyTrips(30_000)));
  await until(() => readdirSync(cwd).length > 0);
  child.kill('SIGTERM');
  expect([(await done).code, readdirSync(cwd)]).toEqual([143, []]);
});

test('without WebAssembly it says so, and so does training, with the same results', async () => {
  const { cwd, stdout } = await predict({ 'a.csv': csvOf(manyTrips(300)) });
  const options = { cwd, env: { NODE_OPTIONS: '--jitless' } };
  const notice = expect.stringContaining('WebAssembly cannot run');
  const scoring = await runCommand(['predict', '--output-dir', outputDir, '--trips', 'a.csv'], options);
  expect(scoring).toMatchObject({ stdout, stderr: notice });
  expect(await runCommand(['--trips', 'a.csv'], options)).toMatchObject({ code: 0, stderr: notice });
});
