import { availableParallelism } from 'node:os';
import {
  DOUBLE,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBInstance,
  INTEGER,
  ResultReturnType,
  VARCHAR,
} from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { messageOf, OutputError, UsageError } from '../../basics/errors';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../platform/temporary-folder';
import { printable } from '../../basics/format';
import { type Batch, type Cell, type Database, QueryFailure } from '../sql/database';
import { DUCKDB } from '../sql/dialects';
import { isInt32, type Sql, toStatement } from '../../expression/sql-template';

export interface DuckDbOptions {
  threads?: number;
  /** Such as `512MB`. Beyond it DuckDB spills to the temporary folder. */
  memoryLimit?: string;
  /** Gives rows in file order, which costs speed and memory. */
  inOrder?: boolean;
}

/** An interrupt is lost if it comes between two phases of a query, so it is repeated. */
const INTERRUPT_INTERVAL_MS = 50;

/** What a thread holds of a file and of a sort cannot spill. */
const MEGABYTES_PER_THREAD = 125;

/** An embedded DuckDB that downloads nothing and leaves nothing behind. It runs one query at a time. */
export class Connection implements Database {
  readonly dialect = DUCKDB;
  private readonly others: DuckDBConnection[] = [];

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly spillFolder: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(
    { threads, memoryLimit, inOrder = false }: DuckDbOptions,
    signal?: AbortSignal,
  ): Promise<Connection> {
    threads ??= memoryLimit === undefined ? undefined : threadsWithin(memoryLimit);
    const spillFolder = makeTemporaryFolder('spill');
    try {
      const instance = await DuckDBInstance.create(':memory:', {
        autoinstall_known_extensions: 'false',
        autoload_known_extensions: 'false',
        temp_directory: spillFolder,
        preserve_insertion_order: String(inOrder),
        // Its cache of file contents would fill all the memory that it is allowed.
        enable_external_file_cache: 'false',
        ...(threads !== undefined && { threads: String(Math.max(1, threads)) }),
        ...(memoryLimit !== undefined && { memory_limit: memoryLimit }),
      });
      const connection = await instance.connect();
      // Reading ahead holds whole row groups in memory, and gains nothing on a local file.
      await connection.run('SET GLOBAL disable_parquet_prefetching = true; SET GLOBAL read_ahead_depth = 0');
      return new Connection(instance, connection, spillFolder, signal);
    } catch (error) {
      removeTemporaryFolder(spillFolder);
      throw error;
    }
  }

  /** One more connection to the same database, with temporary tables of its own. It closes with this one. */
  async another(): Promise<Database> {
    const connection = await this.instance.connect();
    this.others.push(connection);
    return new Connection(this.instance, connection, this.spillFolder, this.signal);
  }

  async *query(statement: Sql): AsyncGenerator<Batch> {
    const { text, parameters } = toStatement(statement, this.dialect.marker);
    const types = Object.entries(parameters).map(
      ([name, value]) => [name, typeof value === 'string' ? VARCHAR : isInt32(value) ? INTEGER : DOUBLE] as const,
    );
    const watch = setInterval(() => this.signal?.aborted && this.connection.interrupt(), INTERRUPT_INTERVAL_MS).unref();
    let next: Promise<DuckDBDataChunk | null> | undefined;
    try {
      this.signal?.throwIfAborted();
      const result = await this.connection.stream(text, parameters, Object.fromEntries(types));
      const areDoubles = result.columnTypes().map(({ typeId }) => typeId === DOUBLE.typeId);
      // DuckDB works on the next chunk while the caller handles this one.
      next = result.fetchChunk();
      for (let chunk; (chunk = await next) && chunk.rowCount > 0; yield batchOf(chunk, areDoubles)) {
        next = result.fetchChunk();
        // A failure is thrown where the chunk is awaited.
        next.catch(() => {});
      }
      // A stream that fails midway just ends, and this is the only sign of it.
      if (result.returnType === ResultReturnType.INVALID) throw new Error('reading failed partway through');
    } catch (error) {
      this.signal?.throwIfAborted();
      throw explain(error, this.spillFolder);
    } finally {
      // A caller that stops early may close the connection, which must be idle by then.
      await Promise.allSettled([next]);
      clearInterval(watch);
    }
  }

  close(): void {
    for (const connection of [this.connection, ...this.others]) connection.closeSync();
    this.instance.closeSync();
    removeTemporaryFolder(this.spillFolder);
  }
}

function threadsWithin(memoryLimit: string): number {
  const megabytes = parseFloat(memoryLimit) * (/g/i.test(memoryLimit) ? 1e3 : /t/i.test(memoryLimit) ? 1e6 : 1);
  return Math.min(availableParallelism(), Math.floor(megabytes / MEGABYTES_PER_THREAD));
}

function batchOf(chunk: DuckDBDataChunk, areDoubles: readonly boolean[]): Batch {
  const rows = chunk.rowCount;
  const batch = areDoubles.map((isDouble, column) => {
    if (isDouble) return doublesOf(bindings.data_chunk_get_vector(chunk.chunk, column), rows);
    return chunk.getColumnValues(column).map((value) => (typeof value === 'bigint' ? Number(value) : (value as Cell)));
  });
  // This frees its memory for the next chunk, long before the garbage collector would.
  chunk.reset();
  return batch;
}

/** The package above the bindings only offers one value at a time, which takes longer than decoding the column. */
function doublesOf(vector: bindings.Vector, rows: number): Float64Array {
  const bytes = bindings.vector_get_data(vector, 8 * rows);
  const values = new Float64Array(bytes.buffer, bytes.byteOffset, rows);
  const isValid = bindings.vector_get_validity(vector, 8 * Math.ceil(rows / 64));
  if (isValid) markMissing(values, isValid);
  return values;
}

function markMissing(values: Float64Array, isValid: Uint8Array): void {
  for (let byte = 0; byte < isValid.length; byte++) {
    for (let gaps = ~isValid[byte] & 0xff; gaps !== 0; gaps &= gaps - 1) {
      const row = 8 * byte + 31 - Math.clz32(gaps & -gaps);
      if (row < values.length) values[row] = NaN;
    }
  }
}

function explain(error: unknown, spillFolder: string): unknown {
  // DuckDB throws plain errors. A TypeError, say, is a fault in our own code and says nothing about the file.
  if ((error as Error).name !== 'Error') return error;
  const message = messageOf(error);
  const summary = printable(message.split('\n')[0]).replace(/\.$/, '');
  if (message.includes(spillFolder) || message.includes('max_temp_directory_size')) {
    return new OutputError(
      `DuckDB cannot spill to disk (${summary}). Free some space, or set TMPDIR to a larger disk.`,
    );
  }
  if (message.includes('Out of Memory Error')) {
    return new UsageError(`DuckDB needs more memory (${summary}). Raise --memory-limit, or lower --threads.`);
  }
  return /^(?:Parser|Binder|Catalog) Error/.test(message) ? error : new QueryFailure(summary);
}
