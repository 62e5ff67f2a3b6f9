import { sql, type Sql } from '../../expression/sql-template';
import { InputError } from '../../basics/errors';
import { type Dialect, DUCKDB } from './dialects';

export type Cell = string | number | null;

/** Some rows of a result, by column. A column of doubles is a `Float64Array`, with NaN for NULL. */
export type Batch = (Float64Array | Cell[])[];

/** What the shared SQL needs of an engine. */
export interface Database {
  readonly dialect: Dialect;
  /** Fails with a `QueryFailure` when the engine cannot read the data. */
  query(statement: Sql): AsyncIterable<Batch>;
}

/** The engine ran a query and failed. The caller knows which file that was about. */
export class QueryFailure extends Error {}

/** How DuckDB and Spark say that a file uses a part of the format that they lack. */
const NOT_IMPLEMENTED =
  /only supported for|not implemented|unsupported (?:page )?encoding|unsupported compression codec/i;

const ENCRYPTED = /(?:is|with) encrypted|encrypted (?:footer|column)/i;

export const ENCRYPTION_ADVICE = 'Export it again without encryption, or without its encrypted columns.';

export function damaged(file: string, failure: QueryFailure): InputError {
  if (ENCRYPTED.test(failure.message))
    return new InputError(`Cannot read ${file}: it is encrypted. ${ENCRYPTION_ADVICE}`);
  const way = NOT_IMPLEMENTED.test(failure.message)
    ? "The file uses a Parquet encoding or codec that this engine cannot decode. Write it again with its writer's default settings, or as CSV."
    : 'If it is cut off or damaged, download or export it again.';
  return new InputError(`Cannot read ${file}: ${failure.message}. ${way}`);
}

export function rowsIn(batch: Batch): Cell[][] {
  return Array.from(batch[0], (_, row) => batch.map((column) => column[row]));
}

/** For a result that is known to be small. */
export async function allRows<Row extends Cell[]>(database: Database, statement: Sql): Promise<Row[]> {
  const batches: Cell[][][] = [];
  for await (const batch of database.query(statement)) batches.push(rowsIn(batch));
  return batches.flat() as Row[];
}

/** DuckDB hands over the rows of a selective query a few at a time, which is slow. From a table they come in full batches. */
export async function gathered(database: Database, rows: Sql): Promise<Sql> {
  if (database.dialect !== DUCKDB) return rows;
  await allRows(database, sql`CREATE OR REPLACE TEMPORARY TABLE gathered AS ${rows}`);
  return sql`SELECT * FROM gathered`;
}
