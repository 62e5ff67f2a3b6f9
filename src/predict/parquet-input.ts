import { LARGE_FILE_BYTES, rowGroupsOf } from '../engines/parquet/row-groups';
import { type Batch, QueryFailure } from '../engines/sql/database';
import { DUCKDB } from '../engines/sql/dialects';
import { Connection } from '../engines/sql/duckdb/connection';
import { columnsOf, describeParquetFiles } from '../engines/sql/duckdb/files';
import { damaged } from '../engines/sql/select-files';
import { type TypedFile, type TypedScan, typedScan, typedSignatureOf } from '../engines/sql/typed-scan';
import type { Start } from '../engines/stream/thread-pool';
import type { BlockWorker } from '../engines/stream/worker-protocol';
import { COLUMN, TRIP_COLUMNS } from '../pipeline/columns';
import { heed } from '../sources/heed';
import type { Source } from '../sources/source';
import { join, sql, type Sql } from '../sql';
import type { CsvStyle, Placement } from './csv-cells';
import type { Input, Scoring } from './input';
import type { CellForm } from './parquet-block-scorer';
import { csvCellsOf, tripCellsOf } from './parquet-cells';
import { readFooter, rowsIn, storedTypesOf } from './parquet/footer';
import type { RowRange } from './row-range-scorer';
import type { ScoringWork } from './scoring-work';

/** One decodes while the other hands over. More would only read further ahead of the writer. */
const DECODING_THREADS = 2;
const RANGE_ROWS = 1 << 16;

/** DuckDB decodes the rows in order, and the pool's threads score them. As SQL, even a linear model is no faster. */
export class ParquetInput implements Input {
  readonly headers: string[];
  readonly style: CsvStyle = { delimiter: ',', decimalMark: 'point', guardsFormulas: true };
  readonly schema: string;
  readonly scan: TypedScan;
  private readonly rows: number;
  private readonly warnings: Set<string>;

  private constructor(
    readonly source: Source,
    readonly file: TypedFile,
    private readonly connection: Connection,
    private readonly scoring: Scoring,
  ) {
    const footer = readFooter(source);
    this.rows = rowsIn(footer);
    this.schema = JSON.stringify([storedTypesOf(footer), typedSignatureOf(file)]);
    this.scan = typedScan([file], columnsOf([file]), DUCKDB, scoring);
    this.headers = this.scan.files[0].headers;
    this.warnings = new Set(this.scan.files[0].warnings);
  }

  static connect({ threads = DECODING_THREADS, signal }: Scoring): Promise<Connection> {
    return Connection.open({ inOrder: true, threads: Math.min(threads, DECODING_THREADS) }, signal);
  }

  static async openAll(sources: readonly Source[], connection: Connection, scoring: Scoring): Promise<ParquetInput[]> {
    const inputs: ParquetInput[] = [];
    for (const file of await describeParquetFiles(connection, sources)) {
      await heed(scoring.signal);
      inputs.push(new ParquetInput(sources[inputs.length], file, connection, scoring));
    }
    return inputs;
  }

  /** False if partitioning has moved a column out into the names of folders. */
  get storesAllColumns(): boolean {
    return this.headers.length === this.file.columns.length;
  }

  /** The threads decode what they can of a large file themselves, and DuckDB the rest. */
  async *predictions(): AsyncGenerator<Float64Array[]> {
    const { pool, signal } = this.scoring;
    const ranges = await this.planRanges().catch((error) => this.explain(error));
    const start: Start<ScoringWork, [RowRange, Float64Array[] | undefined]> = ({ worker }) => {
      const range = ranges.shift();
      return range && { result: worker.call('rangePredictions', range).then(({ pieces }) => [range, pieces]) };
    };
    let done = 0;
    for await (const [{ group, first, rows }, pieces] of pool.inTurn(signal, start, true)) {
      if (!pieces) ranges.length = 0;
      else {
        if (done < group.offset + first) yield* this.predictionsByDuckDb(done, group.offset + first);
        this.onRows(rows);
        yield pieces;
        done = group.offset + first + rows;
      }
    }
    if (done === 0 || done < this.rows) yield* this.predictionsByDuckDb(done);
    this.warnings.forEach((warning) => this.scoring.warn(warning));
  }

  async *scoredLines(placement: Placement): AsyncGenerator<Uint8Array> {
    const shown = await csvCellsOf(this.connection, this.scan, placement).catch((error) => this.explain(error));
    const style = { ...placement, order: undefined };
    for await (const { pieces } of this.score(shown, (worker, batch) => worker.call('parquetLines', batch, style)))
      yield* pieces;
    this.warnings.forEach((warning) => this.scoring.warn(warning));
  }

  private async planRanges(): Promise<RowRange[]> {
    const { pool, reading, readColumns } = this.scoring;
    if (pool.workers.length === 0 || (this.source.bytes ?? 0) < LARGE_FILE_BYTES) return [];
    const positions = this.scan.positions.map((at, column) => (readColumns.includes(TRIP_COLUMNS[column]) ? at : -1));
    const [groups = []] = await Promise.all([
      rowGroupsOf(this.connection, this.file, 0, positions, reading),
      ...pool.workers.map((worker) => worker.call('startRanges')),
    ]);
    return groups.flatMap((group) =>
      Array.from({ length: Math.ceil(group.rows / RANGE_ROWS) }, (_, index) => {
        const first = index * RANGE_ROWS;
        return { group, first, rows: Math.min(RANGE_ROWS, group.rows - first) };
      }),
    );
  }

  /** For the rows after the first `skipped`, up to the `last`. */
  private async *predictionsByDuckDb(skipped: number, last?: number): AsyncGenerator<Float64Array[]> {
    const isWanted = join(
      [skipped > 0 ? sql`line > ${skipped}` : sql`TRUE`, last ? sql`line <= ${last}` : sql`TRUE`],
      ' AND ',
    );
    const blocks = this.score(
      { forms: [], cells: [] },
      (worker, batch) => worker.call('parquetPredictions', batch),
      isWanted,
    );
    for await (const { pieces } of blocks) yield pieces;
  }

  private async *score<T>(
    shown: { forms: CellForm[]; cells: Sql[] },
    work: (worker: BlockWorker<ScoringWork>, batch: Batch) => Promise<T>,
    isWanted = sql`TRUE`,
  ): AsyncGenerator<T> {
    const { source, scan } = this;
    const { pool, signal, reading, readColumns } = this.scoring;
    const tripColumns = readColumns.map((name) => COLUMN[name]);
    const cells = tripCellsOf(scan, readColumns, reading);
    const layout = { name: source.name, reading, tripColumns, forms: shown.forms };
    await Promise.all(pool.allWorkers.map((worker) => worker.call('startParquet', layout)));
    const batches = this.read(sql`SELECT ${join([...cells, ...shown.cells])} FROM (${scan.rows}) WHERE ${isWanted}`);
    try {
      yield* pool.inTurn(signal, async ({ worker }) => {
        const next = await batches.next();
        return next.done ? undefined : { result: work(worker, next.value) };
      });
    } finally {
      await batches.return(undefined);
    }
    const found = await Promise.all(pool.allWorkers.map((worker) => worker.call('endParquet')));
    for (const warning of found.flat()) this.warnings.add(warning);
  }

  private async *read(statement: Sql): AsyncGenerator<Batch> {
    try {
      for await (const batch of this.connection.query(statement)) {
        this.onRows(batch[0].length);
        yield batch;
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
