import { availableParallelism } from 'node:os';
import { sql } from '../../expression/sql-template';
import type { Source } from '../../read/source';
import type { Engine, Selection, SelectionContext, SelectionRequest } from '../engine';
import { allRows, damaged } from '../../read/sql/database';
import { type FileDatabase, selectFiles } from './select-files';
import { type TypedFile, typedScan, typedSignatureOf } from '../../read/sql/typed-scan';
import { Connection, type DuckDbOptions } from '../../read/duckdb/connection';
import { columnsOf, describeParquetFiles } from '../../read/duckdb/files';

/** Enough row groups to keep a thread busy: about two months of TLC's yellow trips. */
const BYTES_PER_THREAD = 128 << 20;

/** Runs the SQL rules in an embedded DuckDB, on Parquet. */
export class DuckDbEngine implements Engine {
  readonly name = 'duckdb';

  constructor(private readonly options: DuckDbOptions = {}) {}

  async select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    const connection = await Connection.open(this.options, context.signal);
    try {
      // Reading ahead holds whole row groups in memory, and gains nothing on a local file.
      await allRows(connection, sql`SET disable_parquet_prefetching = true`);
      await allRows(connection, sql`SET read_ahead_depth = 0`);
      const { dialect } = connection;
      const database: FileDatabase<TypedFile & Pick<Source, 'bytes'>> = {
        dialect,
        query: (statement) => connection.query(statement),
        bytesPerScan: BYTES_PER_THREAD * (this.options.threads || availableParallelism()),
        signatureOf: typedSignatureOf,
        scan: (files) => typedScan(files, columnsOf(files), dialect, request),
        blame: ({ name }, failure) => damaged(name, failure),
      };
      const described = await describeParquetFiles(database, sources);
      const files = described.map((file, index) => ({ ...file, bytes: sources[index].bytes }));
      return await selectFiles(database, files, request, context);
    } finally {
      connection.close();
    }
  }

  /** A connection lasts one selection. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}
