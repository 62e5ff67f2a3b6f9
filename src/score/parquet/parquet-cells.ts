// What is selected from a Parquet file to write its columns in another form.
import { allRows, type Database } from '../../read/sql/database';
import { DUCKDB } from '../../read/sql/dialects';
import type { AvailableColumn, TypedScan } from '../../read/sql/typed-scan';
import { isInCalendar } from '../../read/sql/values';
import { join, sql, type Sql } from '../../expression/sql-template';
import type { Placement } from '../csv/csv-cells';
import type { CellForm } from './parquet-block-scorer';

const asDouble = (number: Sql): Sql => sql`CAST(${number} AS DOUBLE)`;

/** A timestamp with a zone shows the clock time that it is read as. */
export function asShown({ stored, kind, type, isZoned }: AvailableColumn): Sql {
  const inNewYork = (time: Sql): Sql => (isZoned ? DUCKDB.toNewYork(time, 'UTC') : time);
  if (kind === 'otherTimestamp') return inNewYork(DUCKDB.asWritten(stored));
  if (type !== 'TIMESTAMPTZ_NS') return stored;
  const microseconds = sql`epoch_us(${inNewYork(DUCKDB.fromNanoseconds(stored))})`;
  return sql`make_timestamp_ns(${microseconds} * 1000 + epoch_ns(${stored}) % 1000)`;
}

/** The form of each output column, and the SQL of those that the file has. */
export async function csvCellsOf(
  database: Database,
  scan: TypedScan,
  { order, delimiter }: Placement,
): Promise<{ forms: CellForm[]; cells: Sql[] }> {
  const numbers = scan.columns.map(asNumber);
  const checks = numbers.map(
    (number) => sql`CAST(coalesce(bool_and(${number?.isExact ?? sql`FALSE`}), TRUE) AS INTEGER)`,
  );
  const [areExact] = await allRows(database, sql`SELECT ${join(checks)} FROM (${scan.rows})`);
  // Any other delimiter could occur in a number or a time.
  const quick = numbers.map((number, position) =>
    areExact[position] && /[,;|\t]/.test(delimiter) ? number : undefined,
  );
  const textOf = (position: number): Sql => sql`coalesce(CAST(${asShown(scan.columns[position])} AS VARCHAR), '')`;
  return {
    forms: order.map((position) => (position < 0 ? 'absent' : (quick[position]?.form ?? 'text'))),
    cells: order.filter((position) => position >= 0).map((position) => quick[position]?.value ?? textOf(position)),
  };
}

/** `isExact` tells whether a double holds all of a value. */
function asNumber(column: AvailableColumn): { form: CellForm; value: Sql; isExact: Sql } | undefined {
  const { stored, kind } = column;
  if (kind === 'double' || kind === 'null') return { form: 'double', value: asDouble(stored), isExact: sql`TRUE` };
  if (kind === 'integer') {
    return { form: 'integer', value: asDouble(stored), isExact: sql`abs(CAST(${stored} AS DOUBLE)) < 1e15` };
  }
  if (kind === 'nanoseconds') {
    const nanoseconds = sql`epoch_ns(${asShown(column)})`;
    return {
      form: 'seconds',
      value: asDouble(sql`${nanoseconds} // 1000000000`),
      isExact: sql`${nanoseconds} % 1000000000 = 0`,
    };
  }
  if (kind !== 'timestamp' && kind !== 'otherTimestamp') return undefined;
  const time = asShown(column);
  const isExact = sql`${isInCalendar(time)} AND epoch_us(${time}) % 1000000 = 0`;
  return { form: 'seconds', value: asDouble(DUCKDB.seconds(time)), isExact };
}
