import type { ReadingOptions } from '../read/column-matcher';
import type { ThreadPool } from '../read/thread-pool';
import type { TripBatch } from '../read/trip-batch';
import { COLUMN } from '../trips/columns';
import type { Source } from '../read/source';
import type { BatchScorer, ScoredBatch } from './batch-scorer';
import type { CsvStyle, Placement } from './csv/csv-cells';
import type { Pass, Totals } from './pass';
import type { ScoringWork } from './scoring-work';

/** What the reading of every source shares. */
export interface Scoring {
  pass: Pass;
  reading: ReadingOptions;
  pool: ThreadPool<ScoringWork>;
  signal: AbortSignal;
  warn: (message: string) => void;
  /** Is told how many more bytes of the stored files have been read. */
  onBytes: (count: number) => void;
  /** Is given the totals of each block, in order. */
  onTotals: (totals: Totals) => void;
}

/** What a thread makes of one block of rows. */
export interface ScoredBlock<Piece = Uint8Array> {
  /** What is to be written. */
  pieces: Piece[];
  totals: Totals;
}

/** A source whose columns are known. Its rows are read once. */
export interface Input {
  readonly source: Source;
  readonly headers: readonly string[];
  readonly style: CsvStyle;
  /** Equal for inputs that write their times in the same way. */
  readonly timeForm: string;
  /** Equal for inputs whose columns are stored in the same way. */
  readonly schema: string;
  /** Runs the pass over the rows. With a placement, it yields them as lines of CSV, with the added columns. */
  score(placement?: Placement): AsyncIterable<Uint8Array>;
}

/** Scores a batch that has the scorer's columns. */
export function scoreBatch(scorer: BatchScorer, { columns, length, problems }: TripBatch): ScoredBatch {
  const misshapen = new Map<number, string>();
  for (const [row, { reason, isMisshapen }] of problems) if (isMisshapen) misshapen.set(row, reason);
  const trips = scorer.columns.map((name) => columns[COLUMN[name]]);
  return scorer.score(trips, length, misshapen);
}
