import type { DateEvidence } from '../csv/times';
import type { TripLayout } from '../csv/trip-layout';
import type { Batch } from '../engines/sql/database';
import { readModelFile } from '../runs/model-file';
import { CsvBlockScorer, type ScoredBlock } from './csv-block-scorer';
import type { CsvStyle, Placement } from './csv-cells';
import { type BatchLayout, ParquetBlockScorer } from './parquet-block-scorer';
import type { RowRange, RowRangeScorer } from './row-range-scorer';
import { Scorer, type ScoringRequest } from './scorer';
import type { ScoringTotals } from './totals';

/** What each thread does with the blocks that it is dealt. */
export class ScoringWork {
  private scorer!: Scorer;
  private csv!: CsvBlockScorer;
  private parquet!: ParquetBlockScorer;
  private ranges: RowRangeScorer | undefined;

  start(modelPath: string, request: ScoringRequest): void {
    this.scorer = new Scorer(readModelFile(modelPath), request);
  }

  startCsv(layout: TripLayout, placement: Placement): void {
    this.csv = new CsvBlockScorer(layout, placement, this.scorer);
  }

  scoreCsv(block: Uint8Array): ScoredBlock {
    return this.csv.score(block);
  }

  endCsv(): DateEvidence {
    return this.csv.dateEvidence;
  }

  startParquet(layout: BatchLayout): void {
    this.parquet = new ParquetBlockScorer(layout, this.scorer);
  }

  parquetPredictions(batch: Batch): { pieces: Float64Array[] } {
    return { pieces: this.parquet.predictions(batch) };
  }

  parquetLines(batch: Batch, style: CsvStyle): { pieces: Uint8Array[] } {
    return { pieces: [this.parquet.lines(batch, style)] };
  }

  endParquet(): string[] {
    return this.parquet.warnings();
  }

  /** Await it before the next call. */
  async startRanges(): Promise<void> {
    this.ranges ??= await (await import('./row-range-scorer')).RowRangeScorer.create(this.scorer);
  }

  rangePredictions(range: RowRange): { pieces?: Float64Array[] } {
    return { pieces: this.ranges?.score(range) };
  }

  totals(): ScoringTotals {
    return this.scorer.counter.totals();
  }
}
