// Scores rows of a large Parquet file that it decodes itself. Taking them over from DuckDB costs more than scoring them.
import { isLoaded } from '@foxglove/wasm-zstd';
import { isDeepStrictEqual } from 'node:util';
import { type Column, type RowGroup, RowGroupReader } from '../engines/parquet/row-group-reader';
import { TRIP_COLUMNS } from '../pipeline/columns';
import { partOf } from '../table/ride-table';
import type { Scorer } from './scorer';

/** Some rows of a row group. */
export interface RowRange {
  group: RowGroup;
  first: number;
  rows: number;
}

/** Few enough for the processor's cache. */
const BATCH_ROWS = 4096;

/** For worker threads only: the decoder fails in the background where it has no memory, which would end the process. */
export class RowRangeScorer {
  private columns = TRIP_COLUMNS.map(() => new Float64Array());
  /** It stays open for the next range, since one page may hold the rows of many. The thread's end closes the last. */
  private open: { reader: RowGroupReader; columns: Column[]; nextRow: number } | undefined;

  private constructor(private readonly scorer: Scorer) {}

  static async create(scorer: Scorer): Promise<RowRangeScorer | undefined> {
    process.on('unhandledRejection', () => {});
    return isLoaded.then(
      () => new RowRangeScorer(scorer),
      () => undefined,
    );
  }

  /** For each added column, its values. Gives and counts nothing if the rows cannot be decoded here. */
  score(range: RowRange): Float64Array[] | undefined {
    const columns = this.decode(range);
    if (!columns) return undefined;
    const predictions = Array.from(this.scorer.predictions, () => new Float64Array(range.rows));
    this.scorer.startBlock();
    for (let start = 0; start < range.rows; start += BATCH_ROWS) {
      const trips = partOf({ length: range.rows, columns }, start, Math.min(start + BATCH_ROWS, range.rows));
      this.scorer.scoreTable(trips).forEach((values, column) => predictions[column].set(values, start));
    }
    return predictions;
  }

  private decode({ group, first, rows }: RowRange): Float64Array[] | undefined {
    if (this.columns[0].length < rows) this.columns = this.columns.map(() => new Float64Array(rows));
    try {
      const readers = this.readersFor({ group, first, rows });
      this.columns.forEach((values, column) => readers[column].readRange(first, values.subarray(0, rows)));
      return this.columns;
    } catch {
      this.close();
      return undefined;
    }
  }

  private readersFor({ group, first, rows }: RowRange): Column[] {
    if (this.open && (first < this.open.nextRow || !isDeepStrictEqual(group, this.open.reader.group))) this.close();
    if (!this.open) {
      const reader = new RowGroupReader(group);
      this.open = { reader, columns: TRIP_COLUMNS.map((_, column) => reader.column(column)), nextRow: 0 };
    }
    this.open.nextRow = first + rows;
    return this.open.columns;
  }

  private close(): void {
    this.open?.reader.close();
    this.open = undefined;
  }
}
