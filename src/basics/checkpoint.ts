import { setImmediate } from 'node:timers/promises';

/** Awaited between small steps of work. It rejects once the job is cancelled. */
export type Checkpoint = () => Promise<void>;

const MAX_BUSY_MS = 25;

/** Lets the event loop turn now and then: Ctrl-C is only delivered when it does. */
export function checkpointFor(signal: AbortSignal): Checkpoint {
  let busySince = -Infinity;
  return async () => {
    if (performance.now() - busySince > MAX_BUSY_MS) {
      await setImmediate();
      busySince = performance.now();
    }
    signal.throwIfAborted();
  };
}

/** Lets a pending Ctrl-C through, which synchronous reads never do, and rejects if the job has been cancelled. */
export async function throwIfCancelled(signal: AbortSignal | undefined): Promise<void> {
  await setImmediate();
  signal?.throwIfAborted();
}
