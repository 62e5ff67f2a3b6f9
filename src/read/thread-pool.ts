// Runs the methods of one object on several threads. Each thread has its own copy, which keeps its state between calls.
import { availableParallelism } from 'node:os';
import { parentPort, Worker } from 'node:worker_threads';
import { BLOCK_CAPACITY } from './csv/blocks';
import { LineFault } from './csv/framing';
import { WrongSpan } from './csv/spans';
import { throwIfCancelled } from '../basics/checkpoint';
import { InputError, messageOf } from '../basics/errors';
import type { Source } from './source';

/** On a busy machine a thread can wait tens of milliseconds for its core, and the others need work for that long. */
const MIN_OPEN_BLOCKS = 32;
const OPEN_BLOCKS_PER_WORKER = 4;
/** The workers are behind when they hold this share of the open blocks. The rest is the most that this thread can take. */
const BEHIND = 1 / 2;
const PACKING_RATIO = 5;

/** Below this much text, starting workers costs more than they save. */
export const MIN_BYTES_FOR_WORKERS = 8 << 20;

type ArgumentsOf<Method> = Method extends (...args: infer Arguments) => unknown ? Arguments : never;
type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Result : never;

/**
 * A thread that runs the methods of a `Work`, and answers calls in the order they were made. Bytes are sent in shared
 * memory, and must stay unchanged until the answer.
 */
export interface BlockWorker<Work> {
  call<Name extends keyof Work & string>(method: Name, ...args: ArgumentsOf<Work[Name]>): Promise<ResultOf<Work[Name]>>;
}

/** A worker, and a piece of shared memory in which to send it a block. */
interface Assignment<Work> {
  worker: BlockWorker<Work>;
  buffer: Buffer;
}

/** Work that is under way; wrapped, so that awaiting its start does not await its end. */
type Started<T> = { result: Promise<T> } | undefined;

type Start<Work, T> = (assignment: Assignment<Work>) => Started<T> | Promise<Started<T>>;

/** Deals blocks to worker threads, and to this thread while they are behind. No result may depend on who gets which. */
export class ThreadPool<Work> {
  private readonly local: BlockWorker<Work>;
  private readonly workers: readonly ThreadWorker<Work>[];
  private readonly maxOpen: number;
  private readonly buffers: Buffer[] = [];

  /** `work` serves this thread, and `script` is the file that serves the same on another. */
  constructor(workers: number, work: Work, script: string) {
    this.local = {
      call: (method, ...args) => new Promise((resolve) => resolve(perform(work, { method, args }) as never)),
    };
    this.workers = Array.from({ length: workers }, () => new ThreadWorker(script));
    this.maxOpen = workers === 0 ? 1 : Math.max(MIN_OPEN_BLOCKS, OPEN_BLOCKS_PER_WORKER * workers);
  }

  /** Calls a method on every thread, this one included. */
  callAll<Name extends keyof Work & string>(
    method: Name,
    ...args: ArgumentsOf<Work[Name]>
  ): Promise<ResultOf<Work[Name]>[]> {
    return Promise.all([...this.workers, this.local].map((worker) => worker.call(method, ...args)));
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

/** What a worker allocates on the heap dies young, so a larger nursery only costs memory. */
const YOUNG_GENERATION_MB = 8;

/** A worker on a worker thread. If the worker dies, every open and later call fails. */
class ThreadWorker<Work> implements BlockWorker<Work> {
  private readonly worker: Worker;
  private readonly waiting: { resolve: (value: unknown) => void; reject: (error: Error) => void }[] = [];
  private death: Error | undefined;

  constructor(script: string) {
    // The parent's flags, such as a REPL's --input-type or a loader, are not meant for this file.
    this.worker = new Worker(script, {
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    this.worker.on('message', (answer: Answer) => {
      const caller = this.waiting.shift();
      if ('failure' in answer) caller?.reject(reviveFailure(answer.failure));
      else caller?.resolve(answer.value);
    });
    this.worker.on('error', (error) => this.die(messageOf(error), error));
    this.worker.on('exit', (code) => this.die(`exit code ${code}`));
  }

  /** The calls not yet answered. */
  get backlog(): number {
    return this.waiting.length;
  }

  readonly call: BlockWorker<Work>['call'] = (method, ...args) =>
    new Promise((resolve, reject) => {
      if (this.death) throw this.death;
      this.waiting.push({ resolve: resolve as (value: unknown) => void, reject });
      this.worker.postMessage({ method, args } satisfies Call);
    });

  async close(): Promise<void> {
    await this.worker.terminate();
  }

  private die(reason: string, cause?: Error): void {
    this.death ??= new Error(`A worker thread died (${reason}). Try --threads 0.`, { cause });
    for (const caller of this.waiting.splice(0)) caller.reject(this.death);
  }
}

/** Answers the main thread's calls. The arrays that `largeArraysOf` finds in a result are moved, not copied. */
export function serve<Result>(
  work: object,
  largeArraysOf: (result: Partial<Result>) => readonly ArrayBufferView[] = () => [],
): void {
  parentPort?.on('message', (call: Call) => {
    try {
      const value = perform(work, call);
      const moved = largeArraysOf(value ?? {}).map((array) => array.buffer as ArrayBuffer);
      parentPort?.postMessage({ value } satisfies Answer, moved);
    } catch (error) {
      parentPort?.postMessage({ failure: describeFailure(error) } satisfies Answer);
    }
  });
}

interface Call {
  method: string;
  args: unknown[];
}

type Answer = { value: unknown } | { failure: Failure };

/** An error as plain data: its class does not survive the way between threads. */
interface Failure {
  message: string;
  stack?: string;
  line?: number;
  isBadInput: boolean;
  isWrongSpan: boolean;
}

function perform(work: unknown, { method, args }: Call): unknown {
  return (work as Record<string, (...args: unknown[]) => unknown>)[method](...args);
}

function describeFailure(error: unknown): Failure {
  return {
    message: messageOf(error),
    stack: error instanceof Error ? error.stack : undefined,
    line: error instanceof LineFault ? error.line : undefined,
    isBadInput: error instanceof InputError,
    isWrongSpan: error instanceof WrongSpan,
  };
}

function reviveFailure({ message, stack, line, isBadInput, isWrongSpan }: Failure): Error {
  if (isWrongSpan) return new WrongSpan();
  if (line !== undefined) return new LineFault(line, message);
  return isBadInput ? new InputError(message) : Object.assign(new Error(message), { stack });
}
