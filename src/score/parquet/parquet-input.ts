import { allRows, type Batch, damaged, ENCRYPTION_ADVICE, QueryFailure } from '../../read/sql/database';
import { DUCKDB } from '../../read/sql/dialects';
import { Connection } from '../../read/duckdb/connection';
import { columnsOf, describeParquetFiles } from '../../read/duckdb/files';
import {
  type TypedFile,
  type TypedScan,
  typedScan,
  typedSignatureOf,
  warnOfUnclearFlags,
} from '../../read/sql/typed-scan';
import type { BlockWorker } from '../../read/thread-pool';
import { COLUMN, COLUMNS, TRIP_COLUMNS } from '../../trips/columns';
import { throwIfCancelled } from '../../basics/checkpoint';
import { InputError } from '../../basics/errors';
import { excerpt } from '../../basics/format';
import type { Source } from '../../read/source';
import { join, sql, type Sql } from '../../expression/sql-template';
import { BATCH_ROWS } from '../batch-scorer';
import { ISO_TIMES } from '../csv/conventions';
import type { CsvStyle, Placement } from '../csv/csv-cells';
import type { Input, ScoredBlock, Scoring } from '../input';
import type { CellForm } from './parquet-block-scorer';
import { csvCellsOf } from './parquet-cells';
import { arrowMeaningsIn } from './arrow-schema';
import { encryptedColumnsIn, readFooter, rowsIn, storedTypesOf } from './footer';
import { columnsReadIn } from '../pass';
import type { ScoringWork } from '../scoring-work';

const NO_CELLS = { forms: [], cells: [] };

/** DuckDB decodes the rows in order, and the pool's threads score them. */
export class ParquetInput implements Input {
  readonly headers: string[];
  readonly style: CsvStyle = { delimiter: ',', decimalMark: 'point', guardsFormulas: true };
  readonly timeForm: string;
  readonly schema: string;
  readonly scan: TypedScan;
  private readonly rows: number;
  private readonly encrypted: string[];

  private constructor(
    readonly source: Source,
    readonly file: TypedFile,
    private readonly connection: Connection,
    private readonly scoring: Scoring,
  ) {
    const footer = readFooter(source);
    this.rows = rowsIn(footer);
    this.encrypted = encryptedColumnsIn(footer);
    this.schema = JSON.stringify([storedTypesOf(footer), arrowMeaningsIn(footer), typedSignatureOf(file)]);
    this.scan = typedScan([file], columnsOf([file]), DUCKDB, { ...scoring, ...scoring.pass });
    this.headers = this.scan.files[0].headers;
    const hasText = TRIP_COLUMNS.some(
      (name, column) =>
        COLUMNS[name].type !== 'flag' && this.scan.columns[this.scan.positions[column]]?.kind === 'text',
    );
    this.timeForm = hasText ? 'stored as text' : ISO_TIMES;
  }

  /**
   * DuckDB decodes a batch while the one before it is scored. More threads spend what they gain on keeping the rows in
   * order, and with a larger buffer, decoding and scoring would take turns instead of overlapping.
   */
  static async connect(signal: AbortSignal): Promise<Connection> {
    const connection = await Connection.open({ inOrder: true, threads: 2 }, signal);
    await allRows(connection, sql`SET max_streaming_buffer_size = '256KB'`);
    return connection;
  }

  static async openAll(sources: readonly Source[], connection: Connection, scoring: Scoring): Promise<ParquetInput[]> {
    const inputs: ParquetInput[] = [];
    for (const file of await describeParquetFiles(connection, sources)) {
      await throwIfCancelled(scoring.signal);
      inputs.push(new ParquetInput(sources[inputs.length], file, connection, scoring));
    }
    return inputs;
  }

  /** False if partitioning has moved a column out into folder names, or a Delta table's columns differ from the file's. */
  get storesAllColumns(): boolean {
    const stored = this.file.columns.map(({ name }) => name);
    const isRenamed = this.file.tableColumns?.some(({ name, storedName }) => name !== storedName);
    return !isRenamed && JSON.stringify(this.headers) === JSON.stringify(stored);
  }

  /** Runs the pass over the rows, and yields what `ParquetBlockScorer.addedColumns` gives for each batch. */
  addedColumns(): AsyncGenerator<Float64Array[]> {
    this.refuseEncrypted();
    return this.scoreBatches(NO_CELLS, (worker, batch) => worker.call('parquetColumns', batch));
  }

  async *score(placement?: Placement): AsyncGenerator<Uint8Array> {
    if (placement) {
      this.refuseEncrypted();
      await this.warnOfRounding();
    }
    const shown = placement && (await csvCellsOf(this.connection, this.scan, placement).catch((e) => this.explain(e)));
    const blocks = this.scoreBatches(shown ?? NO_CELLS, (worker, batch) =>
      worker.call('parquetLines', batch, placement),
    );
    for await (const pieces of blocks) yield* pieces;
  }

  /** For an output that decodes the columns, which keeps 15 digits of a wide decimal: too few for a long id. */
  async warnOfRounding(): Promise<void> {
    for (const { name, stored } of this.scan.columns.filter(({ isWideDecimal }) => isWideDecimal)) {
      const statement = sql`SELECT 1 FROM (${this.scan.rows}) WHERE abs(${stored}) >= 1e15 LIMIT 1`;
      if ((await allRows(this.connection, statement).catch((error) => this.explain(error))).length === 0) continue;
      this.scoring.warn(
        `${this.source.name}: the output has only the first 15 digits of ${excerpt(name)}. ` +
          'To keep them all, export that column as text, or predict from this file alone to Parquet.',
      );
    }
  }

  /** An encrypted column is in the way only when rows are written. Its bytes cannot be moved to another file. */
  private refuseEncrypted(): void {
    if (this.encrypted.length === 0) return;
    throw new InputError(
      `${this.source.name}: the column ${excerpt(this.encrypted[0])} is encrypted, so it cannot be copied to the output. ${ENCRYPTION_ADVICE}`,
    );
  }

  private async *scoreBatches<Piece>(
    shown: { forms: CellForm[]; cells: Sql[] },
    work: (worker: BlockWorker<ScoringWork>, batch: Batch) => Promise<ScoredBlock<Piece>>,
  ): AsyncGenerator<Piece[]> {
    const { source, scan } = this;
    const { pass, pool, signal, reading, warn, onTotals } = this.scoring;
    if (columnsReadIn(pass).includes('store_and_fwd_flag'))
      await warnOfUnclearFlags(this.connection, scan).catch((error) => this.explain(error));
    const layout = { name: source.name, reading, positions: scan.positions, forms: shown.forms };
    await pool.callAll('startParquet', layout);
    const own = columnsReadIn(pass).map((name) => scan.absentValues[COLUMN[name]] ?? scan.cells[COLUMN[name]]);
    const batches = this.read([...own, ...shown.cells]);
    try {
      const scored = pool.inTurn(signal, async ({ worker }) => {
        const next = await batches.next();
        return next.done ? undefined : { result: work(worker, next.value) };
      });
      for await (const { pieces, totals } of scored) {
        onTotals(totals);
        yield pieces;
      }
    } finally {
      await batches.return(undefined);
    }
    const found = await pool.callAll('endParquet');
    new Set([...scan.files[0].warnings, ...found.flat()]).forEach((warning) => warn(warning));
  }

  /** A cell that is a number is that in every row. */
  private async *read(wanted: (Sql | number)[]): AsyncGenerator<Batch> {
    const cells = wanted.length > 0 ? wanted : [0];
    const fetched = cells.filter((cell) => typeof cell !== 'number');
    const constants = cells.map((cell) => typeof cell === 'number' && new Float64Array(BATCH_ROWS).fill(cell));
    const statement = sql`SELECT ${fetched.length > 0 ? join(fetched) : sql`0e0`} FROM (${this.scan.rows})`;
    try {
      for await (const batch of this.connection.query(statement)) {
        const rows = batch[0].length;
        let next = 0;
        this.onRows(rows);
        yield constants.map((values) => (values ? values.subarray(0, rows) : batch[next++]));
      }
    } catch (error) {
      this.explain(error);
    }
  }

  private onRows(rows: number): void {
    this.scoring.onBytes(((this.source.bytes ?? 0) * rows) / this.rows);
  }

  private explain(error: unknown): never {
    throw error instanceof QueryFailure ? damaged(this.source.name, error) : error;
  }
}
