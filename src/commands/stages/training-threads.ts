import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { TrainingThreads } from '../../models/trees/shards';
import { messageOf } from '../../basics/errors';

const MAX_DEFAULT_THREADS = 3;
const SCRIPT = join(__dirname, 'training-worker.js');

/** The worker threads that boosting may start. By default there is one for each core but the main thread's. */
export function trainingThreads(count = Math.min(availableParallelism() - 1, MAX_DEFAULT_THREADS)): TrainingThreads {
  return {
    count,
    start(shard) {
      // The parent's flags, such as a REPL's --input-type or a loader, are not meant for this script.
      const worker = new Worker(SCRIPT, { workerData: shard, execArgv: [] });
      let failure: Error | undefined;
      worker.on('error', (cause) => {
        failure = new Error(`A training thread died (${messageOf(cause)}). Try --threads 0.`, { cause });
      });
      return {
        throwIfFailed() {
          if (failure) throw failure;
        },
        stop: () => worker.terminate(),
      };
    },
  };
}
