import { parentPort } from 'node:worker_threads';
import { InputError, messageOf } from '../../runtime/errors';
import { LineFault } from '../../csv/line-fault';

type ArgumentsOf<Method> = Method extends (...args: infer Arguments) => unknown ? Arguments : never;
type ResultOf<Method> = Method extends (...args: never[]) => infer Result ? Awaited<Result> : never;

/**
 * A thread that runs the methods of a `Work`, and answers calls in the order they were made. Bytes are sent in shared
 * memory, and must stay unchanged until the answer.
 */
export interface BlockWorker<Work> {
  call<Name extends keyof Work & string>(method: Name, ...args: ArgumentsOf<Work[Name]>): Promise<ResultOf<Work[Name]>>;
}

export interface Call {
  method: string;
  args: unknown[];
}

export type Answer = { value: unknown } | { failure: Failure };

/** An error as plain data: its class does not survive the way between threads. */
interface Failure {
  message: string;
  stack?: string;
  line?: number;
  isBadInput: boolean;
}

/** The worker that does the work on the calling thread. */
export function localWorker<Work>(work: Work): BlockWorker<Work> {
  return { call: (method, ...args) => new Promise((resolve) => resolve(perform(work, { method, args }) as never)) };
}

/** Answers the main thread's calls. The arrays that `largeArraysOf` finds in a result are moved, not copied. */
export function serve<Result>(
  work: object,
  largeArraysOf: (result: Partial<Result>) => readonly ArrayBufferView[] = () => [],
): void {
  const answer = (value: unknown): void => {
    const moved = largeArraysOf(value ?? {}).map((array) => array.buffer as ArrayBuffer);
    parentPort?.postMessage({ value } satisfies Answer, moved);
  };
  const fail = (error: unknown): void => parentPort?.postMessage({ failure: describeFailure(error) } satisfies Answer);
  parentPort?.on('message', (call: Call) => {
    try {
      const value = perform(work, call);
      if (value instanceof Promise) value.then(answer).catch(fail);
      else answer(value);
    } catch (error) {
      fail(error);
    }
  });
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
  };
}

export function reviveFailure({ message, stack, line, isBadInput }: Failure): Error {
  if (line !== undefined) return new LineFault(line, message);
  return isBadInput ? new InputError(message) : Object.assign(new Error(message), { stack });
}
