// Where records end, by the rules that csv-parse follows with `ltrim` and `relax_quotes`: a quote opens only at
// the start of a field, a doubled one is an escape, and any other closes.
import { InputError } from '../../basics/errors';

export const LF = 10;
export const CR = 13;
export const QUOTE = 34;
export const SPACE = 32;
const TAB = 9;

export interface RecordExtent {
  /** The position of the record's line end, or -1 if the bytes run out first. */
  end: number;
  /** Line breaks inside quotes. */
  breaks: number;
  /** The most delimiters in one quoted field that spans lines; infinite if such a field is closed in mid-field. */
  swallowedDelimiters: number;
}

export function measureRecord(bytes: Buffer, start: number, delimiter: number): RecordExtent {
  const extent = { end: -1, breaks: 0, swallowedDelimiters: 0 };
  const { length } = bytes;
  for (let at = start; at < length; at++) {
    at = skipSpaces(bytes, at, delimiter);
    if (at < length && bytes[at] === QUOTE) at = skipQuoted(bytes, at + 1, delimiter, extent);
    while (at < length && bytes[at] !== delimiter && !isLineEnd(bytes[at])) at++;
    if (at < length && bytes[at] !== delimiter) {
      extent.end = at;
      break;
    }
  }
  return extent;
}

/** The position after the line end at `end`. */
export function afterLineEnd(bytes: Buffer, end: number): number {
  return bytes[end] === CR && end + 1 < bytes.length && bytes[end + 1] === LF ? end + 2 : end + 1;
}

export function isLineEnd(byte: number): boolean {
  return byte === LF || byte === CR;
}

/** How many of the bytes are whole records. They start at the start of one, and more may follow them. */
export function wholeRecordsLength(allBytes: Buffer, delimiter: number): number {
  // A CR at the very end may be half of a CRLF.
  const bytes = allBytes.at(-1) === CR ? allBytes.subarray(0, -1) : allBytes;
  const lastLineEnd = bytes.findLastIndex(isLineEnd);
  if (!bytes.includes(QUOTE)) return lastLineEnd + 1;
  return (
    lastRecordEnd(bytes, findUnquotedSpot(bytes, lastLineEnd, delimiter), delimiter) ||
    lastRecordEnd(bytes, 0, delimiter)
  );
}

function lastRecordEnd(bytes: Buffer, from: number, delimiter: number): number {
  let last = 0;
  for (let { end } = measureRecord(bytes, from, delimiter); end >= 0; { end } = measureRecord(bytes, last, delimiter)) {
    last = afterLineEnd(bytes, end);
  }
  return last;
}

const SPOT_SEARCH_BYTES = 4096;

/**
 * A late position that is certainly outside quotes, or 0. A quote between a letter or digit and the end of a field
 * either closes that field or is plain text in it, so what came before does not matter.
 */
function findUnquotedSpot(bytes: Buffer, before: number, delimiter: number): number {
  for (let at = before; at >= Math.max(2, before - SPOT_SEARCH_BYTES); at--) {
    const endsField = bytes[at] === delimiter || isLineEnd(bytes[at]);
    if (endsField && bytes[at - 1] === QUOTE && /\w/.test(String.fromCharCode(bytes[at - 2]))) return at;
  }
  return 0;
}

function skipSpaces(bytes: Buffer, start: number, delimiter: number): number {
  let at = start;
  while (at < bytes.length && (bytes[at] === SPACE || bytes[at] === TAB) && bytes[at] !== delimiter) at++;
  return at;
}

/** From just inside a quoted field to just past its closing quote. */
function skipQuoted(bytes: Buffer, start: number, delimiter: number, extent: RecordExtent): number {
  let [at, breaks, delimiters] = [start, 0, 0];
  for (; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE && (++at === bytes.length || bytes[at] !== QUOTE)) break;
    if (byte === delimiter) delimiters++;
    else if (byte === CR || (byte === LF && bytes[at - 1] !== CR)) breaks++;
  }
  if (breaks === 0) return at;
  const next = bytes[skipSpaces(bytes, at, delimiter)];
  const closesField = next === delimiter || isLineEnd(next);
  extent.breaks += breaks;
  extent.swallowedDelimiters = Math.max(extent.swallowedDelimiters, closesField ? delimiters : Infinity);
  return at;
}

/** A fault that ends the reading of a file, at a line counted from 0 within the block being read. */
export class LineFault extends Error {
  constructor(
    readonly line: number,
    problem: string,
  ) {
    super(problem);
  }

  /** The error for the user, once the block's place in its file is known. */
  inFile(name: string, firstLineOfBlock: number): InputError {
    return new InputError(`${name}, line ${firstLineOfBlock + this.line}: ${this.message}`);
  }
}

export const UNCLOSED_QUOTE =
  'a quote opens here and is not closed, so the rows after it would be lost. Close or remove the quote.';
