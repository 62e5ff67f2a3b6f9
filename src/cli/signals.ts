// How SIGINT and SIGTERM stop a command.
import { constants } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Logger } from '../basics/logger';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** Time to cancel a remote query and tidy up, before the process ends regardless. */
const GRACE_MS = 2000;
/** Time for a main thread that is not stuck to take over, when two signals come together. */
const TAKEOVER_MS = 200;

/**
 * A handler runs only when its thread's event loop turns, so a thread that is never busy listens too. Node offers signals
 * to the main thread alone, and this is the call with which it does that.
 */
const WATCHDOG = `
  process.on('newListener', require('internal/process/signal').startListeningIfSignal);
  let signals = 0;
  for (const name of ${JSON.stringify(STOP_SIGNALS)})
    process.on(name, () => ++signals === 2 && setTimeout(() => process.kill(process.pid, 'SIGKILL'), ${TAKEOVER_MS}));
  require('node:worker_threads').parentPort.on('message', () => {});`;

/** One serves all the commands of a process. */
let watchdog: Worker | undefined;

export interface SignalWatch {
  signal: AbortSignal;
  received(): { name: string; exitCode: number } | undefined;
}

/** Turns the first SIGINT or SIGTERM into an abort. A second one ends the process, however busy it is. */
export function watchSignals(logger: Pick<Logger, 'debug'>): SignalWatch {
  const controller = new AbortController();
  let received: ReturnType<SignalWatch['received']>;
  const stop = (name: NodeJS.Signals): void => {
    // Once nothing listens, the system itself ends the process at the next signal.
    for (const each of STOP_SIGNALS) process.off(each, stop);
    void watchdog?.terminate();
    received = { name, exitCode: 128 + constants.signals[name] };
    controller.abort();
    // Unlike process.exit(), the signal does not wait for a thread that is blocked on a pipe.
    setTimeout(() => process.kill(process.pid, name), GRACE_MS).unref();
  };
  for (const name of STOP_SIGNALS) process.on(name, stop);
  watchdog ??= startWatchdog(logger);
  return { signal: controller.signal, received: () => received };
}

function startWatchdog(logger: Pick<Logger, 'debug'>): Worker {
  // It gets no variables, so that NODE_OPTIONS loads nothing into it, and it shares no stream with the command.
  const worker = new Worker(WATCHDOG, {
    eval: true,
    execArgv: ['--expose-internals'],
    env: {},
    stdout: true,
    stderr: true,
  });
  worker.on('error', (error: Error) =>
    logger.debug(`A second signal cannot end this command while it is busy: ${error.message}`),
  );
  worker.unref();
  return worker;
}
