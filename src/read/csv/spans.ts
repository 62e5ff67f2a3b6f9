// Lets each worker thread read its own block of a file, which is faster than the main thread reading for all of them.
import { readSync } from 'node:fs';
import { isSystemError } from '../../basics/errors';
import { LF, wholeRecordsLength } from './framing';

/** A byte range of an open file that ends with a line end. That line end may turn out to be inside a quoted field. */
export interface Span {
  file: number;
  start: number;
  length: number;
}

/** A span ended inside quotes, or could not be read. The file must then be read again from its start, in order. */
export class WrongSpan extends Error {}

const tail = Buffer.allocUnsafe(4096);

/** Returns a span of at most `most` bytes, or undefined if the file ends sooner or no line ends near that length. */
export function spanAt(file: number, start: number, most: number): Span | undefined {
  const length = Math.min(most, tail.length);
  const bytes = tail.subarray(0, length);
  const lineEnd = readWhole(file, start + most - length, bytes) ? bytes.lastIndexOf(LF) : -1;
  return lineEnd < 0 ? undefined : { file, start, length: most - length + lineEnd + 1 };
}

/** Fills `block`, and tells whether it holds whole records, given that the span before did. */
export function readSpan({ file, start }: Span, block: Buffer, delimiter: number): boolean {
  return readWhole(file, start, block) && wholeRecordsLength(block, delimiter) === block.length;
}

function readWhole(file: number, start: number, into: Buffer): boolean {
  try {
    return readSync(file, into, 0, into.length, start) === into.length;
  } catch (error) {
    if (!isSystemError(error)) throw error;
    // The file is then read in order, which reports the failure with the file's name.
    return false;
  }
}
