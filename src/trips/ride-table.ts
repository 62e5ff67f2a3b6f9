import { COLUMN, TRIP_COLUMNS, type TripColumn, type TripValues } from './columns';

/** After the values come a ride's file, as an index into the selection's files, and its line there. */
export const FILE = TRIP_COLUMNS.length;
export const LINE = FILE + 1;
export const TABLE_WIDTH = LINE + 1;

/** Rides as `TABLE_WIDTH` columns of equal length: plain data, so that it can cross threads. */
export interface RideTable {
  readonly length: number;
  readonly columns: readonly Float64Array[];
}

export function createTable(length: number, Memory: new (bytes: number) => ArrayBufferLike = ArrayBuffer): RideTable {
  return { length, columns: Array.from({ length: TABLE_WIDTH }, () => new Float64Array(new Memory(8 * length))) };
}

/** A view, not a copy. */
export function partOf({ columns }: RideTable, start: number, end: number): RideTable {
  return { length: end - start, columns: columns.map((values) => values.subarray(start, end)) };
}

export function columnOf(table: RideTable, name: TripColumn): Float64Array {
  return table.columns[COLUMN[name]];
}

export function tripAt(table: RideTable, row: number): TripValues {
  const trip = new Float64Array(TRIP_COLUMNS.length);
  for (let column = 0; column < trip.length; column++) trip[column] = table.columns[column][row];
  return trip;
}

export function takeValues(values: Float64Array, rows: Uint32Array): Float64Array {
  const taken = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) taken[index] = values[rows[index]];
  return taken;
}

/** A copy of some rows, given in ascending order, or the table itself if they are all of its rows. */
export function takeRows(table: RideTable, rows: Uint32Array): RideTable {
  if (rows.length === table.length) return table;
  return { length: rows.length, columns: table.columns.map((values) => takeValues(values, rows)) };
}

/** The row numbers below `length` that pass a test. */
export function rowsWhere(length: number, passes: (row: number) => boolean): Uint32Array {
  const rows = new Uint32Array(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (passes(row)) rows[count++] = row;
  return rows.subarray(0, count);
}

export function everyRow(length: number): Uint32Array {
  const rows = new Uint32Array(length);
  for (let row = 0; row < length; row++) rows[row] = row;
  return rows;
}

/** Row numbers by their group, which is a number. The groups come in ascending order, with NaN last. */
export function groupRows(rows: Uint32Array, groupOf: (row: number) => number): [group: number, rows: Uint32Array][] {
  const members = new Map<number, number[]>();
  for (const row of rows) {
    const group = groupOf(row);
    if (!members.get(group)?.push(row)) members.set(group, [row]);
  }
  return Array.from(Float64Array.from(members.keys()).sort(), (group) => [
    group,
    new Uint32Array(members.get(group) ?? []),
  ]);
}

/** Splits row numbers into those that pass a test and those that do not. */
export function partitionRows(rows: Uint32Array, passes: (row: number) => boolean): [Uint32Array, Uint32Array] {
  const [passed, failed] = [new Uint32Array(rows.length), new Uint32Array(rows.length)];
  let passing = 0;
  for (let index = 0; index < rows.length; index++) {
    if (passes(rows[index])) passed[passing++] = rows[index];
    else failed[index - passing] = rows[index];
  }
  return [passed.subarray(0, passing), failed.subarray(0, rows.length - passing)];
}
