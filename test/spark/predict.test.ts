import { parse } from 'csv-parse/sync';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_SPLITS } from '../../src/spark/computed-rows';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readText } from '../support/files';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';
import { askSpark, ON_SPARK, SPARK_VERSION } from './server';

jest.setTimeout(600_000);

const DATABASE = `scoring_${process.pid}`;
const UNMETERED = { passenger_count: '', rate_code: '', payment_type: '' };
const GAPS: Row[] = [
  UNMETERED,
  { pickup_location_id: 3 },
  { rate_code: '' },
  { pickup_datetime: '' },
  { fare_amount: '' },
];
const EXTREMES: Row[] = [{ fare_amount: 0 }, { fare_amount: -9 }, { trip_distance: 90_000 }, { payment_type: 77 }];
const SPELLINGS: Row[] = [
  { fare_amount: '$12.50' },
  { pickup_datetime: '03/27/2018 06:00:00 PM' },
  { payment_type: 'Credit card' },
  { trip_distance: 'far' },
  { fare_amount: ' 8 ' },
  { note: '"a, ""b"""' },
];

const numbered = (first: number, changes: Row[]) =>
  manyTrips(200).map((row, index) => ({ id: first + index, note: 'x', ...row, ...changes[index] }));
const cwd = folderWith({
  'typed-in.csv': `${csvOf(numbered(2000, [...SPELLINGS, ...GAPS]))}\n2999,cut off\n`,
  'theirs/notes.txt': 'mine',
});

const predict = (...flags: string[]) => runCommand(['predict', ...flags], { cwd });
const train = (folder: string, ...flags: string[]) =>
  runCommand(['--data-dir', FIXTURES, '--output-dir', folder, '--n-first-daily-rides-to-keep', '9', ...flags], { cwd });

/** Scores here and on Spark, which must agree on each row and say the same about them. */
async function expectSameAsLocal(flags: string[], out: string) {
  const [here, there] = [await predict(...flags), await predict(...flags, ...ON_SPARK, '--out', out)];
  const said = ({ stderr }: typeof here) =>
    stderr.split('\n').filter((line) => /Scored|no prediction|airport|error/.test(line));
  expect({ code: there.code, said: said(there) }).toEqual({ code: 0, said: said(here) });
  const local: Record<string, string>[] = parse(here.stdout, { columns: true });
  const added = Object.keys(local[0]).filter((name) => /^(?:prediction|chance_of_no_tip|tip_p\d)/.test(name));
  const source = out.startsWith('table:') ? out.slice('table:'.length) : `parquet.\`${join(cwd, out)}\``;
  const scored = await askSpark(`SELECT CAST(id AS INT) AS n, ${added} FROM ${source} ORDER BY n`);
  const near = (text: string) => (text === '' ? NaN : expect.closeTo(Number(text), 9));
  expect(scored).toEqual(local.map((row) => [Number(row.id), ...added.map((name) => near(row[name]))]));
}

beforeAll(async () => {
  const kept = { id: 'BIGINT', note: 'VARCHAR' };
  await writeParquet(join(cwd, 'a.parquet'), numbered(0, [...GAPS, ...EXTREMES]), kept);
  const drifted = {
    ...kept,
    pickup_datetime: 'TIMESTAMP_NS',
    passenger_count: 'INTEGER',
    airport: '1.75 AS "Airport fee"',
  };
  await writeParquet(join(cwd, 'b.parquet'), numbered(1000, []), drifted);
  await askSpark(`CREATE DATABASE ${DATABASE} LOCATION '${cwd}/warehouse'`);
  await train('output');
});

afterAll(() => askSpark(`DROP DATABASE ${DATABASE} CASCADE`));

// All but the first replace the output of the one before.
test.each(SPARK_VERSION === '3.5' ? ['linear'] : ['linear', 'random-forest', 'gradient-boosting'])(
  'a %s model gives the local predictions and intervals',
  async (model) => {
    await train(model, '--model', model, '--feature-cols', 'all');
    await expectSameAsLocal(['--output-dir', model, '--intervals', '--trips', 'a.parquet', 'b.parquet'], 'scored');
  },
);

test.each([
  ['tip-share', '--feature-cols all'],
  ...(SPARK_VERSION === '3.5' ? [] : [['tip-share-median', '--feature-cols offer --boosting-loss absolute']]),
])('the model in %s gives the local predictions, intervals and distribution', async (folder, flags) => {
  await train(folder, '--model', 'tip-share', '--boosting-rounds', '5', ...flags.split(' '));
  const wanted = ['--intervals', '--distribution'];
  await expectSameAsLocal(['--output-dir', folder, ...wanted, '--trips', 'a.parquet', 'b.parquet'], 'scored');
});

test('a model of the first format gives the local predictions', async () => {
  const stored = join(FIXTURES, 'format-1');
  const [run] = readdirSync(join(stored, 'runs'));
  await expectSameAsLocal(['--output-dir', stored, '--run', run, '--trips', 'a.parquet'], 'first-format');
});

test('reads CSV as people type it, beside Parquet', async () => {
  await expectSameAsLocal(['--trips', 'a.parquet', 'typed-in.csv'], 'mixed');
  expect(await askSpark(`SELECT note FROM parquet.\`${cwd}/mixed\` WHERE id = '2005'`)).toEqual([['a, "b"']]);
});

test('writes files with different conventions in one, and keeps a long number whole', async () => {
  const amounts = { extra: 0, mta_tax: 0, tip_amount: 0, imp_surcharge: 0, total_amount: 0 };
  const us = { pickup_datetime: '03/04/2018 18:00', dropoff_datetime: '03/27/2018 18:20', fare_amount: '"1,234"' };
  const eu = { pickup_datetime: '04/03/2018 18:00', dropoff_datetime: '27/03/2018 18:20', fare_amount: '1234,0' };
  writeFileSync(join(cwd, 'us.csv'), csvOf([trip({ ...us, trip_distance: 1.234 })]));
  writeFileSync(join(cwd, 'eu.csv'), csvOf([trip({ ...amounts, ...eu, trip_distance: '1,234' })], ';'));
  expect(await predict(...ON_SPARK, '--trips', 'us.csv', 'eu.csv', '--out', 'both')).toMatchObject({ code: 0 });
  expect(
    await askSpark(`SELECT DISTINCT pickup_datetime, trip_distance, fare_amount FROM parquet.\`${cwd}/both\``),
  ).toEqual([['2018-03-04 18:00:00', '1.234', '1234.0']]);

  await writeParquet(join(cwd, 'long.parquet'), [trip()], { id: '123456789012345678 AS id' });
  await writeParquet(join(cwd, 'half.parquet'), [trip()], { id: '1.5::DOUBLE AS id' });
  await predict(...ON_SPARK, '--trips', 'long.parquet', 'half.parquet', '--out', 'ids');
  expect(await askSpark(`SELECT id FROM parquet.\`${cwd}/ids\` ORDER BY id`)).toEqual([
    ['1.5'],
    ['123456789012345678'],
  ]);
});

test.each([
  ['output', 'typed-in.csv'],
  ['tip-share', 'b.parquet'],
])('evaluate gives the local figures for the model in %s', async (folder, file) => {
  const flags = ['--output-dir', folder, '--json', '--by', 'pickup_borough', '--where', 'trip_distance > 1'];
  const args = ['evaluate', ...flags, '--trips', 'a.parquet', file];
  const [here, there] = [await runCommand(args, { cwd }), await runCommand([...args, ...ON_SPARK], { cwd })];
  expect(there).toMatchObject({ code: 0 });
  const near = (_: string, value: unknown) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);
  expect(JSON.parse(there.stdout)).toEqual(JSON.parse(here.stdout, near));
});

describe('a Delta table', () => {
  const table = `${DATABASE}.scored`;

  test('keeps the types, and is replaced by a rerun with other columns', async () => {
    await expectSameAsLocal(['--trips', 'a.parquet'], `table:${table}`);
    await askSpark(`OPTIMIZE ${table}`);
    await expectSameAsLocal(['--trips', 'b.parquet', '--intervals'], `table:${table}`);
    const types = `SELECT DISTINCT typeof(pickup_datetime), typeof(passenger_count), typeof(\`Airport fee\`) FROM ${table}`;
    expect(await askSpark(types)).toEqual([['timestamp_ntz', 'int', 'decimal(3,2)']]);
  });

  test('can be scored in its turn, but not into itself', async () => {
    const from = [...ON_SPARK, '--trips', `table:${table}`];
    expect(await predict(...from, '--out', 'again')).toMatchObject({ code: 0 });
    const alike = `SELECT count_if(prediction <=> prediction_2) FROM parquet.\`${cwd}/again\``;
    expect(await askSpark(alike)).toEqual([[200]]);
    expect(await predict(...from, '--out', `table:${table.toUpperCase()}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('is also read by --trips'),
    });
  });

  test('is left alone once someone else has changed its rows', async () => {
    await askSpark(`INSERT INTO ${table} SELECT * FROM ${table} LIMIT 1`);
    const result = await predict(...ON_SPARK, '--trips', 'a.parquet', '--out', `table:${table}`);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('is left alone') });
    expect(await askSpark(`SELECT count(*) FROM ${table}`)).toEqual([[201]]);
  });
});

describe('--out', () => {
  beforeAll(async () => {
    await askSpark(`CREATE TABLE ${DATABASE}.derived USING parquet AS SELECT * FROM parquet.\`${cwd}/first-format\``);
  });

  test.each([
    ['theirs', 2, 'is left alone'],
    ['b.parquet', 2, 'is left alone'],
    ['warehouse/derived', 2, 'is left alone'],
    [`table:${DATABASE}.derived`, 2, 'is left alone'],
    ['.', 2, 'is also read by --trips'],
    ['table:nowhere.scored', 1, 'run CREATE SCHEMA first'],
    ['table:a; DROP TABLE b', 2, 'must name a table'],
    ['scored.csv', 2, 'writes on the cluster'],
  ])('%s is refused', async (out, code, message) => {
    const result = await predict(...ON_SPARK, '--trips', 'a.parquet', '--out', out);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
    expect(readText(cwd, 'theirs', 'notes.txt')).toBe('mine');
  });
});

test.each([
  ['no fares', [{ fare_amount: '' }], /No row could be scored.*fare_amount/],
  ['a field that spans lines', [{}, { note: '"two\nlines"' }], /a field spans lines/],
])('writes nothing for a file with %s', async (_, changes, message) => {
  writeFileSync(join(cwd, 'bad.csv'), csvOf(numbered(0, changes).slice(0, changes.length)));
  const result = await predict(...ON_SPARK, '--trips', 'bad.csv', '--out', 'nothing');
  expect(result).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
  expect(existsSync(join(cwd, 'nothing'))).toBe(false);
});

test('refuses a model that is too large for the planner, before it looks for the trips', async () => {
  await train(
    'large',
    '--model',
    'random-forest',
    '--forest-trees',
    String(MAX_SPLITS / 100),
    '--forest-max-depth',
    '30',
  );
  const result = await predict(...ON_SPARK, '--output-dir', 'large', '--trips', 'table:nothing', '--out', 'nothing');
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining("Spark's planner") });
});
