import type { Source } from '../../read/source';
import type { Engine, Selection, SelectionContext, SelectionRequest } from '../engine';
import { damaged } from '../../read/sql/database';
import { type FileDatabase, selectFiles } from './select-files';
import { type TypedFile, typedScan, typedSignatureOf } from '../../read/sql/typed-scan';
import { Connection, type DuckDbOptions } from '../../read/duckdb/connection';
import { columnsOf, describeParquetFiles } from '../../read/duckdb/files';

/**
 * A month of TLC's yellow trips is larger, and so is scanned alone. DuckDB then plans with that file's statistics, and
 * drops the tests for unreadable keys where it has none.
 */
const BYTES_PER_SCAN = 32 << 20;

/** Runs the SQL rules in an embedded DuckDB, on Parquet. */
export class DuckDbEngine implements Engine {
  readonly name = 'duckdb';

  constructor(private readonly options: DuckDbOptions = {}) {}

  async select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    const connection = await Connection.open(this.options, context.signal);
    try {
      // Each connection works on a thread of its own, and in memory of its own.
      const isLimited = this.options.threads !== undefined || this.options.memoryLimit !== undefined;
      const { dialect } = connection;
      const database: FileDatabase<TypedFile & Pick<Source, 'bytes'>> = {
        dialect,
        query: (statement) => connection.query(statement),
        bytesPerScan: BYTES_PER_SCAN,
        others: isLimited ? [] : [await connection.another()],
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
