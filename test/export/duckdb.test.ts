import { askDuckdb, CASES, exportSql, flagsOf, folder, numbersOf, parquetOf, predictionsOf, succeed } from './cases';
import { oddValuesFor } from './odd-values';
import { readText } from '../support/files';

test.each(CASES)('the SQL of %s equals predict on the table %s', async (model, table) => {
  const [query, expected] = [await exportSql(model, table, 'duckdb'), await predictionsOf(model, table)];
  const rows = await askDuckdb(`CREATE VIEW ${table} AS FROM '${parquetOf(table)}'; ${query}`);
  expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
  const [stored] = await askDuckdb(`FROM '${parquetOf(table)}'`);
  expect(Object.keys(rows[0])).toEqual([...Object.keys(stored), ...expected.names]);
});

test('odd names of a table and its columns stay names', async () => {
  const fare = 'fare"; DROP TABLE x; --\n(in $)';
  const flags = ['--table', 'my schema."a.b"', '--column', `fare_amount=${fare}`, '--out', 'odd.sql'];
  await succeed('export', ...(await flagsOf('linear')), ...flags);
  const rows = await askDuckdb(`
    CREATE SCHEMA "my schema";
    CREATE VIEW "my schema"."a.b" AS
      SELECT * RENAME (fare_amount AS "${fare.replaceAll('"', '""')}") FROM '${parquetOf('own_names')}';
    ${readText(folder, 'odd.sql')}`);
  const expected = await predictionsOf('linear', 'own_names');
  expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
});

test.each(['TIMESTAMP_NS', 'TIMESTAMPTZ_NS'])(
  'the last nanosecond of a day, as a %s, stays in that day',
  async (type) => {
    const time = `'2018-01-31 23:59:59.999999999${type.includes('TZ') ? '+00' : ''}'::${type}`;
    await askDuckdb(
      `COPY (SELECT * REPLACE (${time} AS tpep_pickup_datetime) FROM 'tlc.parquet') TO '${parquetOf(type)}'`,
    );
    await succeed('export', ...(await flagsOf('linear')), '--trips', parquetOf(type), '--out', 'nanoseconds.sql');
    const rows = await askDuckdb(
      `CREATE VIEW trips AS FROM '${parquetOf(type)}'; ${readText(folder, 'nanoseconds.sql')}`,
    );
    const expected = await predictionsOf('linear', type);
    expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
  },
);

test('--input-time-zone converts the times as it does for predict', async () => {
  const flags = [...(await flagsOf('linear')), '--trips', 'tlc.parquet', '--input-time-zone', 'Europe/Paris'];
  await succeed('export', ...flags, '--out', 'zoned.sql');
  await succeed('predict', ...flags, '--out', 'zoned.parquet');
  const rows = await askDuckdb(`CREATE VIEW trips AS FROM 'tlc.parquet'; ${readText(folder, 'zoned.sql')}`);
  const expected = await askDuckdb("FROM 'zoned.parquet'");
  expect(rows.map(({ prediction }) => prediction)).toEqual(
    expected.map(({ prediction }) => (prediction === null ? null : expect.closeTo(Number(prediction), 9))),
  );
});

test.each(['linear', 'gradient-boosting'])("odd texts get predict's tip or NULL from %s", async (model) => {
  const [expected, query] = [await oddValuesFor(model), await exportSql(model, 'odd_values', 'duckdb')];
  const rows = await askDuckdb(`CREATE VIEW odd_values AS FROM 'odd_values.parquet'; ${query}`);
  expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
});

test("a table's types need not be those of its sample", async () => {
  const [query, expected] = [await exportSql('linear', 'tlc', 'duckdb'), await predictionsOf('linear', 'words')];
  const rows = await askDuckdb(`CREATE VIEW tlc AS FROM 'words.parquet'; ${query}`);
  expect(numbersOf(rows, expected.names)).toEqual(expected.rows);
});

test.each([
  ['a zoned time in a session in UTC', 'UTC', "REPLACE (timezone('UTC', pickup_datetime) AS pickup_datetime)", true],
  ['a zoned time elsewhere', 'Asia/Tokyo', "REPLACE (timezone('UTC', pickup_datetime) AS pickup_datetime)", false],
  ['a surcharge under another spelling', 'UTC', 'RENAME (airport_fee AS "Airport Fee")', false],
])('without a sample, %s gives no other tip', async (_, zone, change, isRead) => {
  const [query, expected] = [
    await exportSql('linear', 'own_names', 'duckdb'),
    await predictionsOf('linear', 'own_names'),
  ];
  const rows = await askDuckdb(
    `SET TimeZone = '${zone}'; CREATE VIEW own_names AS SELECT * ${change} FROM 'own_names.parquet'; ${query}`,
  );
  expect(numbersOf(rows, ['prediction'])).toEqual(expected.rows.map(([id, tip]) => [id, isRead ? tip : NaN]));
});
