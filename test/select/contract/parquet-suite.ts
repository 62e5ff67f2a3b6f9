import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Engine } from '../../../src/select/engine';
import { keepFirstDailyRides } from '../../../src/pipeline/first-rides';
import { FILE, LINE } from '../../../src/trips/ride-table';
import { folderWith } from '../../support/files';
import { manyTrips, type Row, trip } from '../../support/trips';
import { awkwardTrips, type Storage, writeParquet } from './data';
import { essenceOf, expectedOf, REQUEST, select } from './selections';

const inNewFolder = (name = 'trips.parquet') => join(folderWith(), name);
const without = (rows: Row[], column: string) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => name !== column)));
const eachInOwnZone = (changes: Row[]) => changes.map((row, index) => trip({ pickup_location_id: 10 + index, ...row }));

const DRIFTING_MONTHS: Storage[] = [
  {
    pickup_datetime: `CAST(pickup_datetime || '.999999999' AS TIMESTAMP_NS) AS "TPEP_Pickup_Datetime"`,
    dropoff_datetime: 'TIMESTAMP_NS',
    passenger_count: 'INTEGER',
    pickup_location_id: 'CAST(pickup_location_id AS DOUBLE) AS "PULocationID"',
    tip_amount: 'FLOAT',
    fare_amount: 'DECIMAL(38, 9)',
    unknown: '[1, 2] AS "an ""odd"" `list`"',
  },
  {
    pickup_datetime: `CAST(pickup_datetime || '.5' AS TIMESTAMPTZ) AS pickup_datetime`,
    dropoff_datetime: 'TIMESTAMP_MS',
    vendor_id: 'UTINYINT',
    store_and_fwd_flag: `store_and_fwd_flag <> 'N' AS store_and_fwd_flag`,
    clashes: '7 AS file_index, 8 AS file_row_number, 9 AS line, 10 AS c1',
  },
  { pickup_datetime: 'VARCHAR', trip_distance: 'VARCHAR', dropoff_location_id: 'VARCHAR', store_and_fwd_flag: 'BLOB' },
];

/** An SQL engine gives on Parquet what the rules give on the same rows as objects. */
export function parquetContract(engine: Engine) {
  test('reads months whose names and types drift as one run', async () => {
    const rows = awkwardTrips();
    const months = DRIFTING_MONTHS.map((_, month) => rows.filter((_, row) => row % DRIFTING_MONTHS.length === month));
    const files = await Promise.all(
      months.map((part, month) => writeParquet(inNewFolder(), part, DRIFTING_MONTHS[month])),
    );
    expect(essenceOf(await select(engine, files))).toEqual(await expectedOf(rows));
  });

  test('follows other rules: hours that wrap, no airports, any number of rides', async () => {
    const rows = awkwardTrips();
    const rules = {
      history: { startMonth: 0, endMonth: 999_912 },
      evening: { firstHour: 22, lastHour: 2 },
      airportIds: [],
      ridesPerDay: 2 ** 40,
    };
    const request = { ...REQUEST, rules };
    const selection = await select(engine, [await writeParquet(inNewFolder(), rows)], request);
    expect(essenceOf(selection, request)).toEqual(await expectedOf(rows, request));
  });

  test('takes NaN and infinity as missing, -0 as 0, and only whole numbers as zones', async () => {
    const rows = eachInOwnZone([
      ...['NaN', 'Infinity', '-Infinity', '-0.0'].map((tip_amount) => ({ tip_amount })),
      ...['NaN', 'Infinity', '7.5', '1e10', '-0.0', ''].map((dropoff_location_id) => ({ dropoff_location_id })),
    ]);
    const request = { ...REQUEST, profile: true };
    const file = await writeParquet(inNewFolder(), rows, { dropoff_location_id: 'DOUBLE' });
    expect(essenceOf(await select(engine, [file], request))).toEqual(await expectedOf(rows, request));
  });

  test('reads times and numbers that are stored as text in any form', async () => {
    const rows = eachInOwnZone([
      ...['03/27/2018 06:00:00 PM', '2018-03-27T18:00:00+08:00', '2018-02-30 18:00:00', 'soon'].map((time) => ({
        pickup_datetime: time,
      })),
      ...['$2.50', '1d', '', '3'].map((tip_amount) => ({ tip_amount })),
    ]);
    const file = await writeParquet(inNewFolder(), rows, { pickup_datetime: 'VARCHAR', tip_amount: 'VARCHAR' });
    expect(essenceOf(await select(engine, [file]))).toEqual(await expectedOf(rows));
  });

  test('tells a flag that is null, which is 1, from one that is absent', async () => {
    const rows = [trip({ store_and_fwd_flag: '' })];
    const files = [
      await writeParquet(inNewFolder(), rows, { store_and_fwd_flag: 'NULL AS store_and_fwd_flag' }),
      await writeParquet(inNewFolder(), rows, { store_and_fwd_flag: null }),
    ];
    const expected = await expectedOf([...rows, ...without(rows, 'store_and_fwd_flag')]);
    expect(expected.rides).toHaveLength(2);
    expect(essenceOf(await select(engine, files))).toEqual(expected);
  });

  test('takes a column from the names of partition folders, unless the file has it', async () => {
    const folder = folderWith();
    const rows = [1, 2, ''].map((payment_type) => trip({ payment_type }));
    const files = await Promise.all(
      rows.map((row) => {
        const partition = `year=2018/extra=9/payment_type=${row.payment_type || '__HIVE_DEFAULT_PARTITION__'}`;
        return writeParquet(join(folder, partition, 'part-0.parquet'), [row], { payment_type: null });
      }),
    );
    expect(essenceOf(await select(engine, files))).toEqual(await expectedOf(rows));
  });

  test('reads just the files named, whatever is in their names, and says where each row was', async () => {
    const folder = folderWith();
    await writeParquet(join(folder, "it's a1 x.parquet"), manyTrips(50));
    const files = [
      await writeParquet(join(folder, "it's a[1] *.parquet"), [trip({ pickup_location_id: '' })]),
      await writeParquet(join(folder, '{é},%20+$p0?.parquet'), [trip({ pickup_location_id: 1 }), trip(), trip()]),
    ];
    const selection = await select(engine, files);
    expect(selection.files).toMatchObject([
      { name: files[0], rows: 1, unreadableRows: [{ line: 1, reason: 'pickup_location_id is not a zone id' }] },
      { name: files[1], rows: 3, unreadableRows: [] },
    ]);
    const { columns } = keepFirstDailyRides(selection.rides, REQUEST.rules.ridesPerDay);
    expect([...columns[FILE], ...columns[LINE]]).toEqual([1, 2]);
  });

  test.each([
    ['is cut off', (bytes: Buffer) => bytes.subarray(0, bytes.length >> 1)],
    ['is damaged in the middle', (bytes: Buffer) => bytes.fill(0xff, 4, bytes.length >> 1)],
  ])('names the one file that %s', async (_, damage) => {
    const files = await Promise.all(
      ['a', 'b'].map((name) => writeParquet(inNewFolder(`${name}.parquet`), manyTrips(999))),
    );
    writeFileSync(files[1], damage(readFileSync(files[1])));
    await expect(select(engine, files)).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringContaining(`Cannot read ${files[1]}: `),
    });
  });

  test.each([
    [{ tip_amount: null }, /lacks the column tip_amount/],
    [{ pickup_datetime: 'CAST(pickup_datetime AS DATE) AS pickup_datetime' }, /"pickup_datetime" has the type date/i],
    [{ pickup_datetime: `'27/03/2018 18:00' AS pickup_datetime` }, /Pass --date-order day-first/],
    [{ tip_amount: `'2,5' AS tip_amount` }, /Pass --decimal-mark comma/],
  ])('refuses %j', async (storage, message) => {
    const file = await writeParquet(inNewFolder(), [trip()], storage);
    await expect(select(engine, [file])).rejects.toMatchObject({
      exitCode: 3,
      message: expect.stringMatching(message),
    });
  });
}
