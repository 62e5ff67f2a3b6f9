import { DuckDBInstance } from '@duckdb/node-api';
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { IDENTITY_COLUMNS } from '../../../src/trips/columns';
import { fileWith } from '../../support/files';
import { csvOf, manyTrips, type Row, trip } from '../../support/trips';

/** Seeded trips from December and January, and around the night that New York's clocks skipped 02:00 to 03:00. */
export function awkwardTrips(): Row[] {
  const ordinary = manyTrips(3000);
  const ties = ordinary.slice(0, 400).flatMap((row) => [
    { ...row, fare_amount: Number(row.fare_amount) - 1 },
    { ...row, vendor_id: '' },
    { ...row, dropoff_datetime: `${String(row.dropoff_datetime).slice(0, 17)}00` },
  ]);
  const duplicates = ordinary.slice(200, 700);
  const gaps = ordinary.slice(700, 900).map((row) => ({ ...row, passenger_count: '', store_and_fwd_flag: '' }));
  const clockChanges = ['2018-03-11 02:30:00', '2018-03-11 23:59:59', '2018-03-12 00:00:00', '2018-11-04 01:30:00'].map(
    (time) => trip({ pickup_datetime: time, dropoff_datetime: `${time.slice(0, 10)} 17:00:00` }),
  );
  const edgesOfHistory = [
    '2017-03-31 23:59:59',
    '2017-04-01 00:00:00',
    '2018-11-30 23:59:59',
    '2018-12-01 00:00:00',
  ].map((time) => trip({ pickup_datetime: time }));
  const unreadable = [trip({ pickup_datetime: '' }), trip({ dropoff_location_id: '' })];
  return [...ties, ...ordinary, ...duplicates, ...gaps, ...clockChanges, ...edgesOfHistory, ...unreadable];
}

/** By column: a type, or a whole SELECT item in terms of the text columns, or null to leave it out. */
export type Storage = Record<string, string | null>;

const USUAL_TYPES: Storage = {
  ...Object.fromEntries(IDENTITY_COLUMNS.map((name) => [name, 'DOUBLE'])),
  pickup_datetime: 'TIMESTAMP',
  dropoff_datetime: 'TIMESTAMP',
  store_and_fwd_flag: 'VARCHAR',
  pickup_location_id: 'BIGINT',
  dropoff_location_id: 'BIGINT',
};

export async function writeParquet(path: string, rows: Row[], storage: Storage = {}, options = 'COMPRESSION snappy') {
  const items = Object.entries({ ...USUAL_TYPES, ...storage }).flatMap(([name, type]) =>
    type === null ? [] : type.includes(' AS ') ? type : `CAST(${name} AS ${type}) AS ${name}`,
  );
  const source = `read_csv(${quoted(fileWith(csvOf(rows, '\t')))}, delim = '\t', all_varchar = true)`;
  return copyToParquet(path, `SELECT ${items.join()} FROM ${source}`, `ROW_GROUP_SIZE 2048, ${options}`);
}

export async function copyToParquet(path: string, query: string, options = 'COMPRESSION snappy') {
  mkdirSync(dirname(path), { recursive: true });
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run(`SET TimeZone = 'UTC'; COPY (${query}) TO ${quoted(path)} (FORMAT parquet, ${options})`);
  connection.closeSync();
  instance.closeSync();
  return path;
}

const quoted = (text: string) => `'${text.replaceAll("'", "''")}'`;
