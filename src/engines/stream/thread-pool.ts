import { availableParallelism } from 'node:os';
import { BLOCK_CAPACITY } from '../../csv/blocks';
import { throwIfCancelled } from '../../runtime/checkpoint';
import type { Source } from '../../sources/source';
import { ThreadWorker } from './thread-worker';
import { type BlockWorker, localWorker } from './worker-protocol';

/** On a busy machine a thread can wait tens of milliseconds for its core, and the others need work for that long. */
const MIN_OPEN_BLOCKS = 32;
const OPEN_BLOCKS_PER_WORKER = 4;
/** The workers are behind when they hold this share of the open blocks. The rest is the most that this thread can take. */
const BEHIND = 1 / 2;
const PACKING_RATIO = 5;

/** Below this much text, starting workers costs more than they save. */
export const MIN_BYTES_FOR_WORKERS = 8 << 20;

/** A worker, and a piece of shared memory in which to send it a block. */
interface Assignment<Work> {
  worker: BlockWorker<Work>;
  buffer: Buffer;
}

/** Work that is under way; wrapped, so that awaiting its start does not await its end. */
type Started<T> = { result: Promise<T> } | undefined;

export type Start<Work, T> = (assignment: Assignment<Work>) => Started<T> | Promise<Started<T>>;

/** Deals blocks to worker threads, and to this thread while they are behind. No result may depend on who gets which. */
export class ThreadPool<Work> {
  readonly allWorkers: readonly BlockWorker<Work>[];
  private readonly local: BlockWorker<Work>;
  readonly workers: readonly ThreadWorker<Work>[];
  private readonly maxOpen: number;
  private readonly buffers: Buffer[] = [];

  /** `work` serves this thread, and `script` is the file that serves the same on another. */
  constructor(workers: number, work: Work, script: string) {
    this.local = localWorker(work);
    this.workers = Array.from({ length: workers }, () => new ThreadWorker(script));
    this.allWorkers = [...this.workers, this.local];
    this.maxOpen = workers === 0 ? 1 : Math.max(MIN_OPEN_BLOCKS, OPEN_BLOCKS_PER_WORKER * workers);
  }

  /**
   * Starts work on one assignment after another until `start` has no more, and yields the results, or the first fault, in
   * that order. An assignment's buffer is not used again until its result has been handled.
   */
  async *inTurn<T>(signal: AbortSignal, start: Start<Work, T>): AsyncGenerator<T> {
    const open: Promise<T>[] = [];
    try {
      yield* this.deal(open, signal, start);
    } finally {
      // Work that nobody waits for any more must not go on writing to the buffers.
      await Promise.allSettled(open);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.close()));
  }

  private async *deal<T>(open: Promise<T>[], signal: AbortSignal, start: Start<Work, T>): AsyncGenerator<T> {
    for (let turn = 0; ; turn++) {
      // Signals, the progress bar and the workers' answers need a turn of the event loop, which a local worker never gives.
      await throwIfCancelled(signal);
      const buffer = (this.buffers[turn % this.maxOpen] ??= Buffer.from(new SharedArrayBuffer(BLOCK_CAPACITY)));
      let started: Started<T>;
      try {
        started = await start({ worker: this.nextWorker(), buffer });
      } catch (error) {
        yield* drain(open, signal);
        throw error;
      }
      if (!started) break;
      // Its failure is reported in its turn, or not at all if an earlier one has failed.
      started.result.catch(() => {});
      open.push(started.result);
      if (open.length === this.maxOpen) yield await open.splice(0, 1)[0];
    }
    yield* drain(open, signal);
  }

  private nextWorker(): BlockWorker<Work> {
    const backlog = this.workers.reduce((sum, worker) => sum + worker.backlog, 0);
    if (this.workers.length === 0 || backlog >= this.maxOpen * BEHIND) return this.local;
    return this.workers.reduce((idlest, worker) => (worker.backlog < idlest.backlog ? worker : idlest));
  }
}

/** Roughly, and without the pipes. */
export function textBytesOf(sources: readonly Source[]): number {
  const isPacked = ({ format, path }: Source): boolean => format === 'parquet' || /\.gz$/i.test(path);
  return sources.reduce((sum, source) => sum + (source.bytes ?? 0) * (isPacked(source) ? PACKING_RATIO : 1), 0);
}

/** One for each core but the main thread's, which has a core's worth of work itself. */
export function spareCores(most: number): number {
  return Math.min(availableParallelism() - 1, most);
}

async function* drain<T>(open: readonly Promise<T>[], signal: AbortSignal): AsyncGenerator<T> {
  for (const result of open) {
    signal.throwIfAborted();
    yield await result;
  }
}
