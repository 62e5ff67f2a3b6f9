import { type Logger, silentLogger } from '../basics/logger';
import type { Settings } from './schema';

/** How far the reading of the trips has come. The total is unknown for pipes and clusters. */
export interface Progress {
  bytesRead: number;
  totalBytes: number | undefined;
}

/** How a caller follows the work, and stops it. */
export interface Hooks {
  logger: Logger;
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
  /** Hears which step is under way, in a word or two for a person, and what share of it is done if that is known. */
  onStep: (step: string, shareDone?: number) => void;
}

/** What every stage is given. */
export interface StageContext extends Hooks {
  settings: Settings;
  /** Logs a warning and keeps it for the result. */
  warn: (message: string) => void;
}

/** Without hooks the work is silent, and cannot be stopped. Its warnings are added to `warnings`. */
export function createContext(settings: Settings, hooks: Partial<Hooks> = {}, warnings: string[] = []): StageContext {
  const { logger = silentLogger, signal = new AbortController().signal, onProgress = ignore, onStep = ignore } = hooks;
  const warn = (message: string): void => {
    warnings.push(message);
    logger.warn(message);
  };
  return { settings, logger, signal, onProgress, onStep, warn };
}

function ignore(): void {}
