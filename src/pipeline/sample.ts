// With --all-rides there can be more rides than a model needs. The sample is those whose keys have the smallest hashes.
// That depends on nothing but the keys, so it is the same on every engine and in any order of rows.
import { formula } from '../expression/parse';
import { compileBatch } from '../expression/to-javascript';
import { column, type Expression } from '../expression/tree';
import { partOf, type RideTable, rowsWhere, takeRows } from '../trips/ride-table';
import { KEY_COLUMNS, isTimeColumn, TRIP_COLUMNS } from '../trips/columns';
import { keepFirstDailyRides } from './first-rides';

const [pickup, dropoff, from, to] = KEY_COLUMNS.map((name) => column(name, isTimeColumn(name)));
const byPickup = formula`${pickup} * 0.0075487766624669`;
const byRest = formula`(${dropoff} - ${pickup}) * 0.6180339887498949 + ${from} * 0.4142135623730951 + ${to} * 0.7320508075688772`;

/**
 * A key's hash, from 0 to 1 apart from rounding: the fraction of a sum. Multiples of irrational numbers spread evenly
 * over that range, and JavaScript, DuckDB and Spark round each step alike. The small term is added last to keep its digits.
 */
export const SAMPLE_HASH: Expression = formula`(${byPickup} - floor(${byPickup} + ${byRest})) + ${byRest}`;

const computeHashes = compileBatch([SAMPLE_HASH], TRIP_COLUMNS);

function hashesOf({ columns, length }: RideTable, rows?: Uint32Array): Float64Array {
  const hashes = new Float64Array(rows?.length ?? length);
  computeHashes(columns, [hashes], rows);
  return hashes;
}

/**
 * The hash up to which the tables hold `size` different keys, or Infinity if they hold fewer. No later row is sampled.
 * With `only`, just those rows of each table count.
 */
export function sampleCutoff(tables: readonly RideTable[], size: number, only?: readonly Uint32Array[]): number {
  const rows = tables.reduce((sum, table, index) => sum + (only?.[index] ?? table).length, 0);
  if (rows < size) return Infinity;
  const hashes = new Float64Array(rows);
  let filled = 0;
  for (const [index, table] of tables.entries()) {
    const part = hashesOf(table, only?.[index]);
    hashes.set(part, filled);
    filled += part.length;
  }
  hashes.sort();
  for (let index = 0, keys = 0; index < rows; index++) {
    if (hashes[index] !== hashes[index - 1] && ++keys === size) return hashes[index];
  }
  return Infinity;
}

export function dropAboveCutoff(table: RideTable, cutoff: number): RideTable {
  return cutoff === Infinity ? table : takeRows(table, rowsUpTo(table, cutoff));
}

/**
 * The `size` distinct rides with the smallest hashes, sorted, and any more that share the last one's hash, so that a key
 * is never split. `rows` counts their duplicates too. The tables must hold every row up to their `sampleCutoff`.
 */
export function takeSample(tables: readonly RideTable[], size: number): { rides: RideTable; rows: number } {
  const distinct = keepFirstDailyRides(tables, Infinity);
  const cutoff = distinct.length > size ? hashesOf(distinct).sort()[size - 1] : Infinity;
  const rows = tables.reduce((sum, table) => sum + rowsUpTo(table, cutoff).length, 0);
  const sampled = rowsUpTo(distinct, cutoff);
  // The caller may take another sample of its own table.
  if (tables.includes(distinct)) return { rides: takeRows(distinct, sampled), rows };
  // The rides move up within their table, since a third copy of a million would take nearly 200 MB.
  for (const values of distinct.columns)
    for (let row = 0; row < sampled.length; row++) values[row] = values[sampled[row]];
  return { rides: partOf(distinct, 0, sampled.length), rows };
}

/** The rows of a table, or those among some of them, whose hash is at most `cutoff`. */
export function rowsUpTo(table: RideTable, cutoff: number, among?: Uint32Array): Uint32Array {
  const hashes = hashesOf(table, among);
  const places = rowsWhere(hashes.length, (place) => hashes[place] <= cutoff);
  return among ? places.map((place) => among[place]) : places;
}
