import { availableParallelism } from 'node:os';
import { sql } from '../../../expression/sql-template';
import type { Source } from '../../../sources/source';
import type { Engine, Selection, SelectionContext, SelectionRequest } from '../../engine';
import { allRows } from '../database';
import { type DescribedFile, type FileDatabase, selectFiles } from '../select-files';
import { describeTextFile } from '../text-file';
import { Connection, type DuckDbOptions } from './connection';
import { columnsOf, describeParquetFiles, linesOf } from './files';

/** Enough row groups to keep a thread busy: about two months of TLC's yellow trips. */
const BYTES_PER_THREAD = 128 << 20;

/** Runs the SQL rules in an embedded DuckDB, on Parquet or plain CSV. */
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
      const bytesPerScan = BYTES_PER_THREAD * (this.options.threads || availableParallelism());
      const database: FileDatabase = {
        dialect,
        query: (statement) => connection.query(statement),
        columnsOf,
        linesOf,
        bytesPerScan,
      };
      const parquet = sources.filter(({ format }) => format === 'parquet');
      const described = new Map((await describeParquetFiles(database, parquet)).map((file) => [file.path, file]));
      const files: DescribedFile[] = [];
      for (const source of sources) {
        context.signal.throwIfAborted();
        const file = described.get(source.path) ?? (await describeTextFile(source, request));
        files.push({ ...file, bytes: source.bytes });
      }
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
