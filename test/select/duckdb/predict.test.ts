import { Field, RecordBatchStreamWriter, Schema, tableFromIPC, TimestampMicrosecond, Float64 } from 'apache-arrow';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { ARROW_SCHEMA, arrowSchemaWith } from '../../../src/score/parquet/arrow-schema';
import { FILE, KEY_VALUE, SCHEMA_ELEMENT } from '../../../src/score/parquet/footer';
import { I32, integer, list, STRUCT, text } from '../../../src/score/parquet/thrift';
import { numbersIn, predictionsOf, query } from '../../score/support';
import { runCommand } from '../../support/command';
import { folderWith } from '../../support/files';
import { csvOf, manyTrips, trip } from '../../support/trips';
import { copyToParquet, writeParquet } from '../contract/data';

const rows = [...manyTrips(5000), trip({ fare_amount: '' }), trip({ pickup_location_id: '', tolls_amount: '$5' })];
const cwd = folderWith({ 'trips.csv': csvOf(rows) });
const predict = (...args: string[]) => runCommand(['predict', '--trips', ...args], { cwd, env: { TZ: 'Asia/Tokyo' } });

beforeAll(async () => {
  const storage = { pickup_datetime: 'TIMESTAMPTZ', fare_amount: 'FLOAT', tolls_amount: 'VARCHAR', tip_amount: null };
  await writeParquet(join(cwd, 'trips.parquet'), rows, { ...storage, note: `'a,b' AS note` });
  await runCommand(['--trips', 'trips.csv'], { cwd });
});

test('predicts for Parquet what it does for the same rows in CSV, in order and with their columns', async () => {
  const [fromCsv, fromParquet] = await Promise.all(
    ['trips.csv', 'trips.parquet'].map(async (file) =>
      parse<Record<string, string>>((await predict(file)).stdout, { columns: true }),
    ),
  );
  expect(fromParquet).toHaveLength(rows.length);
  expect(fromParquet).toMatchObject(
    fromCsv.map(({ pickup_datetime, prediction }) => ({ pickup_datetime, prediction, note: 'a,b' })),
  );
});

test('names a file that is cut off', async () => {
  writeFileSync(join(cwd, 'cut.parquet'), readFileSync(join(cwd, 'trips.parquet')).subarray(0, 5000));
  expect(await predict('cut.parquet')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('Cannot read cut.parquet'),
  });
});

const read = (file: string, columns = '*') => query(`SELECT ${columns} FROM '${join(cwd, file)}'`);
const typesOf = async (file: string) =>
  Object.fromEntries(
    (await query(`DESCRIBE FROM '${join(cwd, file)}'`)).map((row) => [row.column_name, row.column_type]),
  );
const expected = (trips = rows) => predictionsOf(join(cwd, 'output'), trips);

test('Parquet files of one schema keep their types, values and order', async () => {
  const storage = {
    pickup_datetime: 'TIMESTAMP_MS',
    fare_amount: 'DECIMAL(8, 2)',
    tolls_amount: 'VARCHAR',
    nested: `{'ids': [1, 2], 'bytes': '\\xFF'::BLOB} AS nested`,
  };
  await writeParquet(join(cwd, 'a.parquet'), rows, storage);
  await writeParquet(join(cwd, 'b.parquet'), rows.slice(7, 10), storage);
  expect((await predict('a.parquet', 'b.parquet', '--intervals', '--out', 'ab.parquet')).code).toBe(0);
  const added = { prediction: 'DOUBLE', prediction_low: 'DOUBLE', prediction_high: 'DOUBLE' };
  expect(await typesOf('ab.parquet')).toEqual({ ...(await typesOf('a.parquet')), ...added });
  expect(await read('ab.parquet', `* EXCLUDE (${Object.keys(added)})`)).toEqual([
    ...(await read('a.parquet')),
    ...(await read('b.parquet')),
  ]);
  expect(numbersIn(await read('ab.parquet', 'prediction'))).toEqual(expected([...rows, ...rows.slice(7, 10)]));
});

test("a column's time zone is used, and kept", async () => {
  const fields = [
    new Field('pickup_datetime', new TimestampMicrosecond('America/New_York')),
    new Field('fare_amount', new Float64()),
  ];
  const schema = Buffer.from(new RecordBatchStreamWriter().reset(undefined, new Schema(fields)).toUint8Array(true));
  const select = `SELECT TIMESTAMPTZ '2018-01-01 02:00:00+00' AS pickup_datetime, 10::DOUBLE AS fare_amount`;
  await copyToParquet(
    join(cwd, 'zoned.parquet'),
    select,
    `KV_METADATA {'ARROW:schema': '${schema.toString('base64')}'}`,
  );
  await runCommand(['--trips', 'trips.csv', '--feature-cols', 'fare_amount,day_of_month', '--output-dir', 'small'], {
    cwd,
  });
  await predict('zoned.parquet', '--output-dir', 'small', '--out', 'kept.parquet');
  const [{ text }] = await query(
    `SELECT decode(value) AS text FROM parquet_kv_metadata('${join(cwd, 'kept.parquet')}')`,
  );
  expect(tableFromIPC(Buffer.from(String(text), 'base64')).schema.fields.map(String)).toEqual([
    ...fields.map(String),
    'prediction: Float64',
  ]);
  const again = parse<Record<string, string>>((await predict('kept.parquet', '--output-dir', 'small')).stdout, {
    columns: true,
  });
  const inNewYork = { pickup_datetime: '2017-12-31 21:00:00', fare_amount: 10 };
  expect(again[0].pickup_datetime).toBe(inNewYork.pickup_datetime);
  expect(numbersIn(again)).toEqual(predictionsOf(join(cwd, 'small'), [inNewYork]));
});

test('a damaged Arrow schema is passed on as it is', () => {
  const texts = ['', 'AA==', Buffer.from('not a schema at all').toString('base64')];
  const footerWith = (schema: string) => ({
    [FILE.schema]: list(STRUCT, [{ [SCHEMA_ELEMENT.children]: integer(I32, 2) }]),
    [FILE.metadata]: list(STRUCT, [{ [KEY_VALUE.key]: text(ARROW_SCHEMA), [KEY_VALUE.value]: text(schema) }]),
  });
  expect(texts.map((schema) => arrowSchemaWith(footerWith(schema), ['prediction'], true))).toEqual(texts);
});

test('CSV becomes Parquet with the types that lose nothing', async () => {
  const trips = [
    trip({ zip: '07030', 'a"b': '=1+1', fare_amount: '12,5' }),
    trip({ zip: '10001', 'a"b': '"x;\ny"', fare_amount: 9 }),
  ];
  writeFileSync(join(cwd, 'semicolons.csv'), csvOf(trips, ';').replaceAll('.', ','));
  expect((await predict('semicolons.csv', '--out', 'typed.parquet')).code).toBe(0);
  expect(await typesOf('typed.parquet')).toMatchObject({
    vendor_id: 'BIGINT',
    pickup_datetime: 'TIMESTAMP',
    zip: 'VARCHAR',
  });
  const scored = await read('typed.parquet');
  expect(scored).toMatchObject([
    { zip: '07030', 'a"b': '=1+1', fare_amount: 12.5 },
    { 'a"b': 'x;\ny', fare_amount: 9 },
  ]);
  expect(numbersIn(scored)).toEqual(expected([trip(), trip({ fare_amount: 9 })]));
});

test('files of different schemas and formats make one Parquet file, in order', async () => {
  const [first, second, third] = [rows.slice(0, 3000), rows.slice(3000, 3003), rows.slice(3003, 3005)];
  await writeParquet(join(cwd, 'first.parquet'), first, { vendor_id: 'INTEGER' });
  writeFileSync(join(cwd, 'second.csv'), csvOf(second.map((row) => ({ ...row, note: 'text' }))));
  await writeParquet(join(cwd, 'payment_type=2', 'third.parquet'), third, { payment_type: null });
  expect((await predict('first.parquet', 'second.csv', 'payment_type=2', '--out', 'all.parquet')).code).toBe(0);
  const scored = await read('all.parquet');
  expect(numbersIn(scored)).toEqual(
    expected([...first, ...second, ...third.map((row) => ({ ...row, payment_type: 2 }))]),
  );
  expect([scored[0].note, scored[3000].note, Number(scored[3004].payment_type)]).toEqual([null, 'text', 2]);
});

test('Parquet output has the intervals and warnings of the same rows in CSV', async () => {
  const changes = [
    { fare_amount: 'Infinity' },
    { passenger_count: '', rate_code: '', payment_type: '' },
    { rate_code: 7 },
  ];
  const trips = manyTrips(2200).map((row, index) => ({ ...row, imp_surcharge: 1, ...changes[index % 11] }));
  await writeParquet(join(cwd, 'long.parquet'), trips);
  writeFileSync(join(cwd, 'long.csv'), csvOf(trips));
  const fromParquet = await predict('long.parquet', '--intervals', '--out', 'long-scored.parquet');
  const fromCsv = await predict('long.csv', '--intervals');
  const [scored, reference] = [
    await read('long-scored.parquet'),
    parse<Record<string, string>>(fromCsv.stdout, { columns: true }),
  ];
  for (const column of ['prediction', 'prediction_low', 'prediction_high']) {
    const wanted = numbersIn(reference, column);
    const differs = (value: number | null, row: number) =>
      !(value === wanted[row] || Math.abs((value ?? NaN) - (wanted[row] ?? NaN)) < 1e-9);
    expect([scored.length, numbersIn(scored, column).filter(differs)]).toEqual([trips.length, []]);
  }
  for (const { stderr } of [fromParquet, fromCsv])
    expect(stderr).toMatch(
      /200 rows with fare_amount empty[^]*200 are unmetered[^]*rate_code is 7.* in \d+%.*imp_surcharge is above/,
    );
});

test('numbers and times keep all their digits in CSV', async () => {
  const items = {
    cents: ['-12.5::DOUBLE', '-12.5'],
    whole: ['3::DOUBLE', '3.0'],
    fine: ['0.1::DOUBLE + 0.2', '0.30000000000000004'],
    id: ['9007199254740993', '9007199254740993'],
    early: [`TIMESTAMP '1969-12-31 23:59:59'`, '1969-12-31 23:59:59'],
    exact: [`TIMESTAMP '2018-01-01 00:00:00.25'`, '2018-01-01 00:00:00.25'],
    formula: [`'=1+1'`, "'=1+1"],
    gap: ['NULL::INTEGER', ''],
  };
  const storage = Object.fromEntries(Object.entries(items).map(([name, [value]]) => [name, `${value} AS "${name}"`]));
  await writeParquet(join(cwd, 'digits.parquet'), [trip()], storage);
  const [row] = parse((await predict('digits.parquet')).stdout, { columns: true });
  expect(row).toMatchObject(Object.fromEntries(Object.entries(items).map(([name, [, text]]) => [name, text])));
});
