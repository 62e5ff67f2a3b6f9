import type { Settings } from './schema';
import type { Logger } from '../runtime/logger';

/** How far the reading of the trips has come. The total is unknown for pipes and clusters. */
export interface Progress {
  bytesRead: number;
  totalBytes: number | undefined;
}

/** What every stage is given. */
export interface StageContext {
  settings: Settings;
  logger: Logger;
  signal: AbortSignal;
  /** Logs a warning and keeps it for the run's record. */
  warn: (message: string) => void;
  onProgress: (progress: Progress) => void;
  /** Hears which step is under way, in a word or two for a person, and what share of it is done if that is known. */
  onStep: (step: string, shareDone?: number) => void;
}
