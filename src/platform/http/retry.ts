import { STATUS_CODES } from 'node:http';
import { setTimeout } from 'node:timers/promises';

const FIRST_PAUSE_MS = 500;
const MAX_PAUSE_MS = 30_000;
/** A job that is told to wait longer is better left to its scheduler's next attempt. */
const MAX_RETRY_AFTER_MS = 5 * 60_000;

/** A request that failed. The message holds no URL. */
export class HttpFailure extends Error {
  constructor(
    message: string,
    /** Whether trying again may help. */
    readonly isTransient: boolean,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

export const describeStatus = (status: number): string => `HTTP ${status} ${STATUS_CODES[status] ?? ''}`.trim();

export const isTransientStatus = (status: number): boolean => status === 408 || status === 429 || status >= 500;

export interface RetryPolicy {
  retries: number;
  signal: AbortSignal;
  onRetry: (problem: string, pauseMs: number) => void;
}

/** Repeats an attempt after transient failures, pausing as the server asks or else with backoff and jitter. */
export async function withRetries<T>(attempt: () => Promise<T>, { retries, signal, onRetry }: RetryPolicy): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof HttpFailure) || !error.isTransient) throw error;
      if (failures === retries)
        throw new HttpFailure(retries > 0 ? `${error.message}, after ${retries + 1} attempts` : error.message, false);
      const { retryAfterMs = 0 } = error;
      if (retryAfterMs > MAX_RETRY_AFTER_MS) {
        throw new HttpFailure(
          `${error.message}, and the server asks for a wait of ${Math.round(retryAfterMs / 60_000)} minutes`,
          false,
        );
      }
      const pauseMs = Math.max(retryAfterMs, backoffMs(failures, Math.random()));
      onRetry(error.message, pauseMs);
      await setTimeout(pauseMs, undefined, { signal });
    }
  }
}

/** Doubles with each failure; `jitter` in [0, 1) spreads clients that failed together. */
export function backoffMs(failures: number, jitter: number): number {
  return (Math.min(FIRST_PAUSE_MS * 2 ** failures, MAX_PAUSE_MS) * (1 + jitter)) / 2;
}

/** `Retry-After` is a number of seconds or a date. */
export function parseRetryAfter(header: string | undefined, nowMs: number): number | undefined {
  if (header === undefined) return undefined;
  // HTTP's dates are all in GMT, but the asctime form, which ends in the year, does not say so.
  const date = header.trim().replace(/ \d{4}$/, '$& GMT');
  const pauseMs = /^\s*\d+(?:\.\d+)?\s*$/.test(header) ? Number(header) * 1000 : Date.parse(date) - nowMs;
  return Number.isNaN(pauseMs) ? undefined : Math.max(pauseMs, 0);
}
