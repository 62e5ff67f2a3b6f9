// Small queries on one Parquet file before an engine is chosen, such as for its headers or a Delta checkpoint.
import { type InputError, messageOf } from '../basics/errors';

let database: Promise<import('@duckdb/node-api').DuckDBInstance> | undefined;

/** Runs a query whose columns are all text, with the file as `$1`. */
export async function queryParquet(
  query: string,
  file: string,
  damaged: (reason: string) => InputError,
): Promise<string[][]> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  database ??= DuckDBInstance.create(':memory:', {
    autoinstall_known_extensions: 'false',
    enable_external_file_cache: 'false',
    threads: '1',
  });
  const connection = await (await database).connect();
  try {
    // DuckDB takes every path as a glob.
    return (await connection.runAndReadAll(query, [file.replace(/[*?[]/g, '[$&]')])).getRows() as string[][];
  } catch (error) {
    if (/^(?:Parser|Binder|Catalog) Error/.test(messageOf(error))) throw error;
    throw damaged(messageOf(error).split('\n')[0]);
  } finally {
    connection.closeSync();
  }
}
