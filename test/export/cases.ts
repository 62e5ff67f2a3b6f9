// The models and the awkward trips on which every export must equal `predict`.
import { parse } from 'csv-parse/sync';
import { DuckDBInstance } from '@duckdb/node-api';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readJson, readText } from '../support/files';
import { csvOf, forHireTrip, manyTrips, type Row } from '../support/trips';

const UNMETERED = { passenger_count: '', rate_code: '' };
const CHANGES: Row[] = [
  UNMETERED,
  { ...UNMETERED, payment_type: '', vendor_id: '' },
  { ...UNMETERED, vendor_id: 1, congestion_surcharge: 2.5 },
  ...['rate_code', 'passenger_count', 'payment_type', 'fare_amount', 'extra', 'vendor_id'].map((name) => ({
    [name]: '',
  })),
  ...['pickup_datetime', 'dropoff_datetime', 'pickup_location_id', 'tolls_amount'].map((name) => ({ [name]: '' })),
  ...['', 'Y', ' n ', 'No', 'f', 'FALSE', '0', '0.0', 'maybe'].map((word) => ({ store_and_fwd_flag: word })),
  ...[0, -9, 90_000].map((fare) => ({ fare_amount: fare })),
  ...[{ payment_type: 77 }, { rate_code: 42 }, { pickup_location_id: 999 }, { vendor_id: 7 }, { passenger_count: 0 }],
  ...[{ trip_distance: 0 }, { trip_distance: 'Infinity' }, { extra: 'NaN' }, { airport_fee: 'NaN' }],
  { vendor_id: 1, mta_tax: 1.5, imp_surcharge: 1 },
  { pickup_datetime: '2018-01-31 23:59:59.999', dropoff_datetime: '2018-02-01 00:10:00.6' },
  // New York's clocks skip the first of these times, and show the second twice.
  { pickup_datetime: '2018-03-11 02:30:00', dropoff_datetime: '2018-03-11 03:10:00' },
  { pickup_datetime: '2018-11-04 01:30:00', dropoff_datetime: '2018-11-04 02:10:00' },
  { pickup_datetime: '2024-02-29 18:00:00', dropoff_datetime: '2024-02-29 18:00:00' },
  { pickup_datetime: '2098-12-31 16:59:59', dropoff_datetime: '2099-01-01 00:00:00' },
];
/** What only a column of text can hold. */
const SPELLINGS: Row[] = [
  ...['Credit card', 'CRD', 'cash', 'No-Charge', 'barter', '1.0'].map((word) => ({ payment_type: word })),
  ...['2018-01-05T18:00:00Z', '2018-01-05 18:00:00-05:00', '1515175200', '1515175199999999999', 'soon'].map((time) => ({
    pickup_datetime: time,
  })),
  { trip_distance: 'far' },
  { fare_amount: ' 8 ' },
];

const TLC_NAMES = {
  vendor_id: 'VendorID',
  pickup_datetime: 'tpep_pickup_datetime',
  dropoff_datetime: 'tpep_dropoff_datetime',
  rate_code: 'RatecodeID',
  imp_surcharge: 'improvement_surcharge',
  pickup_location_id: 'PULocationID',
  dropoff_location_id: 'DOLocationID',
  airport_fee: 'Airport_fee',
};

const tripsWith = (changes: Row[]) =>
  manyTrips(250, { seed: 7 }).map((row, id) => ({
    id,
    ...row,
    congestion_surcharge: [2.5, 0, ''][id % 3],
    airport_fee: id % 11 ? '' : 1.75,
    ...changes[id],
  }));
const withTlcNames = (rows: Row[]) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [TLC_NAMES[name] ?? name, value])));
const forHire = manyTrips(60).map(({ fare_amount }, id) => ({
  id,
  ...forHireTrip({ base_passenger_fare: fare_amount, bcf: id % 5 ? 0.61 : '', sales_tax: 1.9 }),
}));

export const folder = folderWith({
  'training.csv': csvOf(manyTrips(3000).map((row, id) => ({ ...row, ...(id % 9 === 0 && UNMETERED) }))),
  'own-names.csv': csvOf(tripsWith(CHANGES)),
  'tlc.csv': csvOf(withTlcNames(tripsWith(CHANGES))),
  'words.csv': csvOf(withTlcNames(tripsWith([...CHANGES, ...SPELLINGS]))),
  'for-hire.csv': csvOf(forHire),
});

const SECONDS = (name: string) => `epoch_us(${name}::TIMESTAMP) // 1000000 AS ${name}`;
/** Each is a Parquet file, made from a CSV file. `sample` is the file that `export --trips` is given, if any. */
export const TABLES = {
  tlc: { from: "FROM 'tlc.csv'", sample: 'tlc.parquet' },
  words: { from: "FROM read_csv('words.csv', all_varchar = true)", sample: 'words.csv' },
  for_hire: { from: "FROM 'for-hire.csv'", sample: 'for_hire.parquet' },
  own_names: { from: "FROM 'own-names.csv'", sample: undefined },
  double_times: {
    from: "SELECT * REPLACE (epoch(tpep_pickup_datetime) * 1e3 AS tpep_pickup_datetime) FROM 'tlc.csv'",
    sample: 'double_times.parquet',
  },
  odd_types: {
    from: `SELECT * REPLACE (
      trip_distance::FLOAT AS trip_distance, fare_amount::DECIMAL(9, 2) AS fare_amount, ${SECONDS('tpep_dropoff_datetime')},
      store_and_fwd_flag = 'Y' AS store_and_fwd_flag, timezone('UTC', tpep_pickup_datetime) AS tpep_pickup_datetime
    ) FROM 'tlc.csv'`,
    sample: 'odd_types.parquet',
  },
};
export type TableName = keyof typeof TABLES;

/** Runs statements in DuckDB, in a zone far from UTC and New York, and returns the rows of the last. */
export async function askDuckdb(statements: string) {
  const instance = await DuckDBInstance.create();
  try {
    const connection = await instance.connect();
    await connection.run(`SET TimeZone = 'Asia/Kolkata'; SET file_search_path = '${folder}'`);
    return (await connection.runAndReadAll(statements)).getRowObjectsJson();
  } finally {
    instance.closeSync();
  }
}

export const parquetOf = (table: string) => join(folder, `${table}.parquet`);

beforeAll(() =>
  askDuckdb(
    Object.entries(TABLES)
      .map(([table, { from }]) => `COPY (${from}) TO '${parquetOf(table)}'`)
      .join(';'),
  ),
);

/** Between them they use every operator. */
const FEATURES = {
  per_mile: 'coalesce(fare_amount / trip_distance, -1)',
  Order: "pickup_borough = 'Manhattan' OR NOT (passenger_count BETWEEN 2 AND 3 AND extra <> 1)",
  late: "CASE WHEN dropoff_datetime > '2017-12-20 18:00' THEN minute(dropoff_datetime) ELSE hour(dropoff_datetime) END",
  odd: 'least(floor(abs(fare_amount - 20) / 3), greatest(coalesce(extra, 4), 1)) * (vendor_id IN (1, 7))',
  one: '1',
};
const OWN = Object.entries(FEATURES).flatMap(([name, text]) => ['--feature', `${name}=${text}`]);
const FEW_TREES = ['--boosting-rounds', '30'];
/** It boosts once for each class of tip. */
const TIP_SHARE = ['--model', 'tip-share', '--boosting-rounds', '5'];

const TRAINED: Record<string, string[]> = {
  linear: ['--feature-cols', 'all', ...OWN],
  raw: ['--raw-features'],
  scoped: ['--card-payments-only', '--where', "pickup_borough <> 'Bronx' AND extra < 1 AND tip_amount < 50"],
  'random-forest': ['--model', 'random-forest', '--feature-cols', 'all'],
  'one-leaf-trees': ['--model', 'random-forest', '--forest-min-leaf-rides', '100000', '--allow', 'poorModel'],
  'gradient-boosting': ['--model', 'gradient-boosting', '--feature-cols', 'extended', ...FEW_TREES],
  'tip-share': [...TIP_SHARE, '--feature-cols', 'all', ...OWN],
  'tip-share-median': [...TIP_SHARE, '--boosting-loss', 'absolute'],
  'tip-share-offer': [...TIP_SHARE, '--feature-cols', 'offer'],
};
const STORED = readdirSync(FIXTURES)
  .filter((name) => name.startsWith('format-'))
  .flatMap((format) => readdirSync(join(FIXTURES, format, 'runs')).map((run) => `${format}/${run}`));

export const MODELS = [...Object.keys(TRAINED), ...STORED];
/** Every model on one table, and on every table the model that is most sensitive to each column. */
export const CASES: [string, TableName][] = [
  ...MODELS.map((model): [string, TableName] => [model, 'tlc']),
  ...(Object.keys(TABLES).slice(1) as TableName[]).map((table): [string, TableName] => ['linear', table]),
];

export async function succeed(...args: string[]) {
  const { code, stdout, stderr } = await runCommand(args, { cwd: folder });
  expect([code, code === 0 ? '' : stderr]).toEqual([0, '']);
  return stdout;
}

const trainings = new Map<string, Promise<unknown>>();

/** Returns the flags that choose a model and all that it can give. It is trained when first asked for. */
export async function flagsOf(model: string) {
  const [format, run] = model.split('/');
  if (run) return flagsOfRun(join(FIXTURES, format), run);
  const flags = ['--trips', 'training.csv', '--first-evening-hour', '0', '--n-first-daily-rides-to-keep', '50'];
  if (!trainings.has(model)) trainings.set(model, succeed(...flags, '--output-dir', model, ...TRAINED[model]));
  await trainings.get(model);
  return flagsOfRun(join(folder, model), readdirSync(join(folder, model, 'runs'))[0]);
}

function flagsOfRun(outputDir: string, run: string) {
  const { intervals, parameters } = readJson(outputDir, 'runs', run, 'model.json');
  const outputs = parameters.classes ? ['--intervals', '--distribution'] : intervals ? ['--intervals'] : [];
  return ['--output-dir', outputDir, '--run', run, ...outputs];
}

export async function exportSql(model: string, table: string, dialect: string, sample = TABLES[table]?.sample) {
  const flags = ['--dialect', dialect, '--table', table, ...(sample ? ['--trips', sample] : [])];
  await succeed('export', ...(await flagsOf(model)), ...flags, '--out', 'model.sql');
  return readText(folder, 'model.sql');
}

/** What `predict` gives, as a matcher for rows of the id and each prediction, in which a gap is NaN. */
export async function predictionsOf(model: string, table: string) {
  const csv = await succeed('predict', ...(await flagsOf(model)), '--trips', parquetOf(table));
  const rows: Record<string, string>[] = parse(csv, { columns: true });
  const names = Object.keys(rows[0]).filter((name) => /^(?:prediction|chance_of_no_tip|tip_p\d)/.test(name));
  expect(rows.filter(({ prediction }) => prediction !== '').length).toBeGreaterThan(table === 'for_hire' ? 0 : 50);
  const near = (text: string) => (text === '' ? NaN : expect.closeTo(Number(text), 9));
  return { names, rows: rows.map((row) => [Number(row.id), ...names.map((name) => near(row[name]))]) };
}

/** A database's rows, in the same form. */
export const numbersOf = (rows: object[], names: string[]) =>
  rows.map((row) => ['id', ...names].map((name) => Number(row[name] ?? NaN)));
