import { Worker } from 'node:worker_threads';
import { messageOf } from '../../runtime/errors';
import { type Answer, type BlockWorker, type Call, reviveFailure } from './worker-protocol';

/** What a worker allocates on the heap dies young, so a larger nursery only costs memory. */
const YOUNG_GENERATION_MB = 8;

/** A worker on a worker thread. If the worker dies, every open and later call fails. */
export class ThreadWorker<Work> implements BlockWorker<Work> {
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
