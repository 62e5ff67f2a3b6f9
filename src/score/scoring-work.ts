import type { TripLayout } from '../read/csv/trip-layout';
import type { Batch } from '../read/sql/database';
import type { Block, BlockFindings } from '../read/csv/csv-reader';
import { BatchScorer } from './batch-scorer';
import { CsvBlockScorer } from './csv/csv-block-scorer';
import type { Placement } from './csv/csv-cells';
import type { ScoredBlock } from './input';
import { type BatchLayout, ParquetBlockScorer } from './parquet/parquet-block-scorer';
import type { Pass } from './pass';

/** What each thread does with the blocks that it is given. */
export class ScoringWork {
  private scorer!: BatchScorer;
  private csv!: CsvBlockScorer;
  private parquet!: ParquetBlockScorer;

  start(pass: Pass): void {
    this.scorer = new BatchScorer(pass);
  }

  startCsv(layout: TripLayout, placement?: Placement): void {
    this.csv = new CsvBlockScorer(layout, this.scorer, placement);
  }

  scoreCsv(block: Block): ScoredBlock & BlockFindings {
    return this.csv.score(block);
  }

  startParquet(layout: BatchLayout): void {
    this.parquet = new ParquetBlockScorer(layout, this.scorer);
  }

  parquetColumns(batch: Batch): ScoredBlock<Float64Array> {
    return this.parquet.addedColumns(batch);
  }

  parquetLines(batch: Batch, placement?: Placement): ScoredBlock {
    return this.parquet.lines(batch, placement);
  }

  endParquet(): string[] {
    return this.parquet.warnings();
  }
}
