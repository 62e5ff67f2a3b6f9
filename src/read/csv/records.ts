import { isAscii, isUtf8 } from 'node:buffer';
import { CsvError, parse } from 'csv-parse/sync';
import { decode } from '../../platform/encodings';
import { isTime } from './time-columns';
import { afterLineEnd, LF, LineFault, measureRecord, QUOTE, UNCLOSED_QUOTE } from './framing';

/** How a file's records are cut into fields. */
export interface Dialect {
  /** The byte between fields. */
  delimiter: number;
  /** The header's fields, without and with its empty trailing ones. */
  minFields: number;
  maxFields: number;
}

/** A record's fields, or undefined if its quotes make no sense. */
export type Fields = string[] | undefined;

/** Where the record at `start` ends. Refuses one whose quotes have swallowed other rows. */
export function delimitRecord(
  block: Buffer,
  start: number,
  line: number,
  dialect: Dialect,
): { end: number; breaks: number } {
  const extent = measureRecord(block, start, dialect.delimiter);
  if (extent.swallowedDelimiters < Math.max(1, dialect.minFields - 1)) return extent;
  if (extent.swallowedDelimiters < Infinity && isOneTrip(block.subarray(start, extent.end), dialect)) return extent;
  throw new LineFault(line, UNCLOSED_QUOTE);
}

/**
 * Two stray quotes make valid CSV of the rows between them, so only the content tells them from a long note: with the
 * quotes ignored, several lines would each have a trip's number of fields and a time.
 */
function isOneTrip(record: Buffer, { delimiter, minFields }: Dialect): boolean {
  const lines = decode(record)
    .replaceAll('"', '')
    .split(/[\r\n]+/);
  const timed = lines.map((line) => line.split(String.fromCharCode(delimiter))).filter((fields) => fields.some(isTime));
  return timed.length > 0 && timed.filter((fields) => fields.length >= minFields).length <= 1;
}

/** Records on their way to csv-parse, which is much faster on many at once. */
export class RecordBatch {
  private bytes = Buffer.allocUnsafe(1 << 12);
  private length = 0;
  private starts = [0];
  /** The line of each record. */
  readonly lines: number[] = [];

  constructor(private readonly delimiter: number) {}

  get byteLength(): number {
    return this.length;
  }

  /** `end` is the position of the record's line end. */
  add(source: Uint8Array, start: number, end: number, line: number): void {
    const needed = this.length + end - start + 1;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * needed);
    const { bytes } = this;
    let at = this.length;
    for (let from = start; from < end; from++) bytes[at++] = source[from];
    bytes[at++] = LF;
    this.length = at;
    this.starts.push(at);
    this.lines.push(line);
  }

  /** Adds every record of a block, and gives the block's number of lines. */
  addBlock(block: Buffer, dialect: Dialect): number {
    let line = 0;
    for (let start = 0; start < block.length;) {
      const { end, breaks } = delimitRecord(block, start, line, dialect);
      if (end > start) this.add(block, start, end, line);
      line += breaks + 1;
      start = afterLineEnd(block, end);
    }
    return line;
  }

  /** The fields of each record, in order. */
  parse(): Fields[] {
    if (this.length === 0) return [];
    const bytes = this.bytes.subarray(0, this.byteLength);
    const together = isUtf8(bytes) ? parseRecords(bytes, this.delimiter) : undefined;
    if (together?.length === this.lines.length) return together;
    return this.lines.map((_, index) => parseRecord(this.bytesOf(index), this.delimiter));
  }

  bytesOf(index: number): Buffer {
    return this.bytes.subarray(this.starts[index], this.starts[index + 1] - 1);
  }

  textOf(index: number): string {
    return decode(this.bytesOf(index));
  }

  clear(): void {
    this.length = 0;
    this.starts = [0];
    this.lines.length = 0;
  }
}

/** The fields of a single record, given without its line end. */
export function parseRecord(bytes: Buffer, delimiter: number): Fields {
  const records = parseRecords(Buffer.from(`${decode(bytes)}\n`), delimiter);
  return records?.length === 1 ? records[0] : undefined;
}

function parseRecords(bytes: Buffer, delimiter: number): string[][] | undefined {
  // Trimming matters only for a quote after spaces, and Latin-1 is the faster decoder. The two must not meet:
  // csv-parse then cuts its Unicode spaces down to one byte each, and so trims ( ) / and _ as well.
  const hasQuotes = bytes.includes(QUOTE);
  try {
    return parse(bytes, {
      delimiter: String.fromCharCode(delimiter),
      record_delimiter: '\n',
      ltrim: hasQuotes,
      encoding: !hasQuotes && isAscii(bytes) ? 'latin1' : 'utf8',
      relax_quotes: true,
      relax_column_count: true,
    });
  } catch (error) {
    if (error instanceof CsvError) return undefined;
    throw error;
  }
}

/** A field without the padding, and the quotes inside padding, that csv-parse leaves on it. */
export function cleanField(field: string): string {
  const trimmed = field.trim();
  if (!trimmed.endsWith('"')) return trimmed;
  // `="..."` is how exports stop Excel from reformatting a value.
  return /^=?"([^]*)"$/.exec(trimmed)?.[1].trim() ?? trimmed;
}

/** Blank and separator-only lines are no rows. Nor is the Ctrl-Z of old DOS tools, or the code fence of pasted text. */
export function isBlank(fields: readonly string[]): boolean {
  return fields.every((field) => ['', '\x1a', '```'].includes(cleanField(field)));
}
