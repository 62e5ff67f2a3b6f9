// One type for each output column, when the rows come from files that store it in different types.
import { allRows, type Database } from '../read/sql/database';
import { type AvailableColumn, columnAt } from '../read/sql/typed-scan';
import type { Kind } from '../read/sql/values';
import { join, raw, sql, type Sql } from '../expression/sql-template';

export type PartColumn = Pick<AvailableColumn, 'stored' | 'kind' | 'type'>;

/** The rows of some files that are alike. `columns` has an entry for each output column, unless the files lack it. */
export interface Part {
  rows: Sql;
  columns: (PartColumn | undefined)[];
}

const INTEGERS: Kind[] = ['integer', 'integerOrNanoseconds'];
const NUMBERS: Kind[] = [...INTEGERS, 'double', 'decimal'];
const TIMES: Kind[] = ['timestamp', 'otherTimestamp', 'nanoseconds'];

const NO_VALUE: PartColumn = { stored: sql`NULL`, kind: 'null', type: 'NULL' };

type Conversion = (column: PartColumn) => Sql;

const asStored: Conversion = ({ stored }) => stored;
const asText: Conversion = ({ stored }) => sql`CAST(${stored} AS STRING)`;
/** Widened directly, and not through its digits, the 32-bit float 12.3 would become 12.300000190734863. */
const asDouble: Conversion = (column) =>
  sql`CAST(${column.kind === 'decimal' ? asText(column) : column.stored} AS DOUBLE)`;

/**
 * The rows of all parts, with the output columns named by position and followed by `rest`. A column is widened if that
 * loses nothing, and is otherwise text: left to the database, 123456789012345678 beside 1.5 would be rounded.
 */
export async function unionOf(database: Database, parts: readonly Part[], rest: readonly Sql[] = []): Promise<Sql> {
  const conversions: Conversion[] = [];
  for (const place of parts[0].columns.keys()) conversions.push(await conversionOf(database, parts, place));
  const selects = parts.map(({ rows, columns }) => {
    const values = columns.map((column, place) => {
      const value = conversions[place](column && column.kind !== 'null' ? column : NO_VALUE);
      return sql`${value} AS ${columnAt(place)}`;
    });
    return sql`SELECT ${join([...values, ...rest])} FROM (${rows})`;
  });
  return join(selects, ' UNION ALL ');
}

async function conversionOf(database: Database, parts: readonly Part[], place: number): Promise<Conversion> {
  const typed = parts.flatMap(({ rows, columns: { [place]: column } }) =>
    column && column.kind !== 'null' ? { ...column, rows } : [],
  );
  // A column without any value needs a type too: Spark 3.5 cannot write one that has none.
  if (typed.length === 0) return asText;
  const areAll = (kinds: Kind[]): boolean => typed.every(({ kind }) => kinds.includes(kind));
  const fitBigint = areAll(INTEGERS) && typed.every(({ type }) => type !== 'UBIGINT');
  if (fitBigint || areAll(TIMES) || typed.every(({ type }) => type === typed[0].type)) return asStored;
  if (!areAll(NUMBERS)) return asText;
  for (const { stored, type, rows } of typed.filter((column) => /^(?:U?BIGINT|long|decimal)/i.test(column.type))) {
    const isRounded = sql`TRY_CAST(CAST(${stored} AS DOUBLE) AS ${raw(type)}) IS DISTINCT FROM ${stored}`;
    if ((await allRows(database, sql`SELECT 1 FROM (${rows}) WHERE ${isRounded} LIMIT 1`)).length > 0) return asText;
  }
  return asDouble;
}
