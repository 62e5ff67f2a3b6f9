// What is written when the inputs differ from each other, or from the output, in conventions, columns or types.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { type Storage, writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith, readText } from '../support/files';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';
import { query } from './support';

const cwd = folderWith({ 'trips.csv': csvOf(manyTrips(500)) });
const predict = (...args: string[]) => runCommand(['predict', '--trips', ...args], { cwd });
const rowsOf = (text: string, delimiter = ',') => parse<Record<string, string>>(text, { columns: true, delimiter });
const stored = (columns: string) => query(`SELECT ${columns} FROM '${join(cwd, 'out.parquet')}'`);

function csv(name: string, rows: Row[], delimiter = ',') {
  writeFileSync(join(cwd, name), csvOf(rows.map(trip), delimiter));
  return name;
}

async function parquet(name: string, storage: Storage, changes: Row = {}) {
  await writeParquet(join(cwd, name), [trip(changes)], storage);
  return name;
}

beforeAll(() => runCommand(['--trips', 'trips.csv'], { cwd }));

describe('files with different conventions', () => {
  const amounts = { extra: 0, mta_tax: 0, tip_amount: 0, imp_surcharge: 0, total_amount: 0 };
  const files = () => [
    csv('us.csv', [
      {
        pickup_datetime: '03/04/2018 06:00:00 PM',
        dropoff_datetime: '03/27/2018 6:20 PM',
        trip_distance: 1.234,
        fare_amount: '"1,234"',
      },
    ]),
    csv(
      'eu.csv',
      [
        {
          ...amounts,
          pickup_datetime: '04/03/2018 18:00:00,25',
          dropoff_datetime: '27/03/2018 18:20',
          trip_distance: '1,234',
          fare_amount: '1.234,00',
        },
      ],
      ';',
    ),
  ];
  const same = { dropoff_datetime: '2018-03-27 18:20:00', trip_distance: '1.234', fare_amount: '1234' };
  const expected = ['', '.25'].map((fraction) => ({ ...same, pickup_datetime: `2018-03-04 18:00:00${fraction}` }));

  test('are written with ISO times and a decimal point, in either order', async () => {
    expect(rowsOf((await predict(...files())).stdout)).toMatchObject(expected);
    expect(rowsOf((await predict(...files().reverse())).stdout, ';').reverse()).toMatchObject(expected);
  });

  test('become numbers and times in Parquet', async () => {
    await predict(...files(), '--out', 'out.parquet');
    expect(await stored('month(pickup_datetime)::INT AS month, trip_distance, fare_amount::INT AS fare')).toEqual(
      Array(2).fill({ month: 3, trip_distance: 1.234, fare: 1234 }),
    );
  });

  test('include Parquet, and its text columns', async () => {
    const text = await parquet('text.parquet', { pickup_datetime: 'VARCHAR' }, { pickup_datetime: '03/04/2018 18:00' });
    const rows = rowsOf((await predict(files()[1], text)).stdout, ';');
    expect(rows).toMatchObject([expected[1], { pickup_datetime: '2018-03-04 18:00:00', trip_distance: '2.5' }]);
  });

  test('are left as they are when they agree', async () => {
    writeFileSync(join(cwd, 'eu2.csv'), readText(cwd, files()[1]));
    expect(rowsOf((await predict('eu.csv', 'eu2.csv')).stdout, ';')).toMatchObject(
      Array(2).fill({
        dropoff_datetime: '27/03/2018 18:20',
        fare_amount: '1.234,00',
        prediction: expect.stringMatching(/^\d+,\d+$/),
      }),
    );
  });
});

test('extra columns are merged across case and spacing, but not across signs', async () => {
  const first = csv('a.csv', [{ 'Price $': 1, trip_type: 'a', note: 'small', Note: 'capital' }]);
  const second = csv('b.csv', [{ 'Price %': 2, 'Trip Type': 'b', Note: 'capital' }]);
  expect(rowsOf((await predict(first, second)).stdout)).toMatchObject([
    { 'Price $': '1', 'Price %': '', trip_type: 'a', note: 'small', Note: 'capital' },
    { 'Price $': '', 'Price %': '2', trip_type: 'b', note: '', Note: 'capital' },
  ]);
});

describe('a number that a double would round', () => {
  const LONG = '123456789012345678';

  test('keeps its CSV column as text', async () => {
    const rows = [
      { id: LONG, fine: '0.12345678901234567890123', printed: '0.30000000000000004', whole: LONG },
      { id: 1.5, fine: 1, printed: '12.300000000000001', whole: 1 },
    ];
    await predict(csv('long.csv', rows), '--out', 'out.parquet');
    expect(await stored('id, fine, printed, typeof(whole) AS whole')).toEqual([
      { id: LONG, fine: rows[0].fine, printed: 0.1 + 0.2, whole: 'BIGINT' },
      { id: '1.5', fine: '1', printed: 12.3, whole: 'BIGINT' },
    ]);
  });

  test('makes text of a column that another file stores as doubles, and others are widened', async () => {
    const first = await parquet('a.parquet', {
      id: `${LONG} AS id`,
      small: '16777217 AS small',
      bytes: String.raw`'\xFF'::BLOB AS bytes`,
    });
    const second = await parquet('b.parquet', { id: '1.5::DOUBLE AS id', small: '12.3::FLOAT AS small' });
    await predict(first, second, csv('c.csv', [{ id: 2 }]), '--out', 'out.parquet');
    expect(await stored('id, small, hex(bytes) AS bytes')).toEqual([
      { id: LONG, small: 16777217, bytes: 'FF' },
      { id: '1.5', small: 12.3, bytes: null },
      { id: '2', small: null, bytes: null },
    ]);
  });
});

test('nanoseconds keep their digits in CSV', async () => {
  const file = await parquet('ns.parquet', {
    pickup_datetime: 'TIMESTAMP_NS',
    fine: `TIMESTAMP_NS '2018-01-01 00:00:00.123456789' AS fine`,
  });
  expect(rowsOf((await predict(file)).stdout)).toMatchObject([
    { pickup_datetime: trip().pickup_datetime, fine: '2018-01-01 00:00:00.123456789' },
  ]);
});

test('a name that ends in .tsv gives tabs', async () => {
  await predict(csv('tab.csv', [{ note: 'a\tb' }]), '--out', 'out.tsv.gz');
  const text = gunzipSync(readFileSync(join(cwd, 'out.tsv.gz'))).toString();
  expect(rowsOf(text, '\t')).toMatchObject([{ fare_amount: '12.5', note: 'a\tb' }]);
});

test.each(['out.json', 'out.XLSX', 'out.jsonl.gz', 'out.csv.zip', 'out.parquet.gz'])(
  '--out %s is refused',
  async (out) => {
    expect(await predict('trips.csv', '--out', out)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('does not write'),
    });
  },
);

test('--quiet still speaks when most rows get no prediction', async () => {
  const few = await predict(csv('few.csv', [{ fare_amount: '' }, {}, {}]), '--quiet');
  const most = await predict(csv('most.csv', [{ fare_amount: '' }, { fare_amount: '' }, {}]), '--quiet');
  expect([few.stderr, most.code, most.stderr]).toEqual([
    '',
    0,
    expect.stringContaining('2 of 3 rows have no prediction'),
  ]);
});
