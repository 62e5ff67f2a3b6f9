import { fstatSync, writeFileSync } from 'node:fs';
import { CommanderError } from 'commander';
import { codeOf, EXIT_CODE, messageOf, TipModelError } from '../basics/errors';
import { printable } from '../basics/format';
import { createProgram } from './program';

/** Runs the command line. It sets the exit code rather than exiting, so that no output is cut short. */
export async function main(args: string[]): Promise<void> {
  if (fstatSync(process.stdout.fd).isFile()) process.stdout._write = writeWhole;
  process.stdout.on('error', onStdoutError);
  // Losing the log is no reason to lose the run, and there is nowhere to say so.
  process.stderr.on('error', () => {});
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander has printed its own message. Errors after the settings are known go through the log instead.
    if (error instanceof CommanderError) process.exitCode ||= error.exitCode === 0 ? EXIT_CODE.done : EXIT_CODE.usage;
    else {
      // Several bad settings take a line each. Indented, no such line can pass for an entry of the log.
      process.stderr.write(`error: ${messageOf(error).split('\n').map(printable).join('\n       ')}\n`);
      process.exitCode = error instanceof TipModelError ? error.exitCode : EXIT_CODE.fault;
    }
  }
}

/** When stdout is a file, Node ignores a write that stores only some of the bytes, as one does when the disk fills. */
function writeWhole(bytes: Buffer, _: BufferEncoding, done: (error?: Error) => void): void {
  try {
    writeFileSync(process.stdout.fd, bytes);
  } catch (error) {
    return done(error as Error);
  }
  done();
}

/** A reader such as `head` that has seen enough is no fault. */
function onStdoutError(error: Error): void {
  if (codeOf(error) === 'EPIPE') return;
  process.once('beforeExit', () => {
    // A command that waits for its writes, as predict does, has reported the failure itself.
    if (process.exitCode === EXIT_CODE.fault) return;
    process.stderr.write(`error: Cannot write to stdout: ${error.message}\n`);
    process.exitCode ||= EXIT_CODE.fault;
  });
}
