// A thread that reads its own part of a file has it in its own cache, and no thread has to read for all.
import { readSync } from 'node:fs';
import { LF, wholeRecordsLength } from './framing';

/** Bytes of an open file that end with a line end. That it also ends a record is a guess, until they are read. */
export interface Span {
  file: number;
  start: number;
  length: number;
}

/** A span ended inside quotes, or could not be read. Reading the file in order copes with the one and explains the other. */
export class WrongSpan extends Error {}

const tail = Buffer.allocUnsafe(4096);

/** Nothing if the file ends within `most` bytes, or no line ends near there. */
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
  } catch {
    return false;
  }
}
