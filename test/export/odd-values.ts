// Trips with one odd text each, for which an export must give `predict`'s tip or none.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { manyTrips } from '../support/trips';
import { askDuckdb, folder, parquetOf, predictionsOf } from './cases';

const textsOf = (texts: Record<string, string[]>) =>
  Object.entries(texts).flatMap(([name, each]) => each.map((text) => ({ [name]: text })));

const READ = textsOf({
  pickup_datetime: [
    ...['2018-01-05 18:47', '2018-01-05', '2018-01-05T18:59:59.999999999Z', '2018-01-05 18:47:16 -0500'],
    ...['2000-02-29 18:00:00 UTC', '2018-01-31 18:00:00+05:30', '1515175200.0', '1515175200123'],
  ],
  airport_fee: ['1.75', '+175e-2', ' 2. ', 'NaN', 'NA', ''],
  store_and_fwd_flag: ['0.00', 'yes', '1'],
});
const UNREAD = textsOf({
  pickup_datetime: [
    ...['2018-01-05 06:47:16 PM', '01/05/2018 06:47:16 PM', '2018-01-05 18:47:16 or so', '2018-01-05 18:47:16.5 pm'],
    ...['0000-00-00', '0000-00-00 00:00:00', '2018-02-30 18:00:00', '1900-02-29', '2018-04-31', '2018-13-01'],
    ...['2018-01-05 24:00:00', '2018-01-05 18:47:60', '2018-01-05 99:::', '1515175200.x', '43186.53', '9'.repeat(30)],
  ],
  dropoff_datetime: ['2018-01-05 06:57:16 PM'],
  airport_fee: [
    'N/A',
    'Infinity',
    '$1.75',
    '1.75 USD',
    '(1.75)',
    '１',
    '1_0',
    '2d',
    '0x10',
    '1e999',
    '1e-999',
    '9'.repeat(400),
  ],
  // If these counted as missing, the trip would pass for an unmetered one.
  passenger_count: ['\t2'],
  payment_type: ['ｃａｓｈ', '$2'],
  fare_amount: ['1e308', '1e-320', `0.${'0'.repeat(400)}1`],
  store_and_fwd_flag: ['N\t', '"N"'],
});

/** Writes `odd_values.parquet`, all text, and returns the outputs' names and the rows that a model must give. */
export async function oddValuesFor(model: string) {
  const changes = [...READ, ...UNREAD];
  const trips = manyTrips(150, { seed: 3 }).map((row, id) => ({ id, ...row, airport_fee: 0, ...changes[id] }));
  writeFileSync(join(folder, 'odd_values.json'), JSON.stringify(trips.map(asTexts)));
  const columns = Object.keys(trips[0]).map((name) => `${name}: 'VARCHAR'`);
  await askDuckdb(`COPY (FROM read_json('odd_values.json', columns = {${columns}})) TO '${parquetOf('odd_values')}'`);
  const { names, rows } = await predictionsOf(model, 'odd_values');
  const isUnread = (id: number) => id >= READ.length && id < changes.length;
  return { names, rows: rows.map((row, id) => (isUnread(id) ? [id, ...names.map(() => NaN)] : row)) };
}

const asTexts = (row: object) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, String(value)]));
