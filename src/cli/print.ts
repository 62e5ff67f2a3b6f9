import { codeOf } from '../basics/errors';

/** Writes to stdout, and tells whether that went well. A reader such as `head` that has seen enough is no failure. */
export function print(text: string): Promise<boolean> {
  if (text === '') return Promise.resolve(true);
  return new Promise((resolve) => process.stdout.write(text, (error) => resolve(!error || codeOf(error) === 'EPIPE')));
}
