import type { ByteQueue } from './byte-queue';
import { isLineEnd, LF, LineFault, measureRecord, UNCLOSED_QUOTE, wholeRecordsLength } from './framing';
import { type Dialect, parseRecord } from './records';

export const MAX_LINE_BYTES = 1 << 20;
const CUT_OFF = 'the file ends in the middle of a row, so it is cut off. Download or export it again.';
export const LINE_TOO_LONG = 'the line is longer than the limit of 1 MB. Check that this is a CSV file with line ends.';

/** Room for the longest line and a CRLF. */
export const BLOCK_CAPACITY = MAX_LINE_BYTES + 2;

/**
 * Moves whole records, about `blockBytes` of them, into the start of `buffer`, and gives their length: 0 at the end of
 * the file. A block always ends with a line end. The buffer must hold `BLOCK_CAPACITY` bytes.
 */
export async function readBlock(
  bytes: ByteQueue,
  buffer: Buffer,
  dialect: Dialect,
  blockBytes: number,
): Promise<number> {
  const { delimiter } = dialect;
  let filled = 0;
  for (let wanted = blockBytes; filled < BLOCK_CAPACITY; wanted = Math.min(2 * wanted, BLOCK_CAPACITY)) {
    filled = await bytes.fill(buffer, filled, wanted);
    if (filled === 0) return 0;
    const ended = filled < wanted;
    // Ends the last line; if it had its end already, this adds a blank line, which is no row.
    if (ended) buffer[filled] = LF;
    const length = wholeRecordsLength(buffer.subarray(0, ended ? filled + 1 : filled), delimiter);
    if (length > filled)
      refuseCutOff(buffer.subarray(0, filled), dialect, wholeRecordsLength(buffer.subarray(0, filled), delimiter));
    if (length > 0) {
      if (length < filled) bytes.putBack(Buffer.from(buffer.subarray(length, filled)));
      return length;
    }
    if (ended) throw new LineFault(0, UNCLOSED_QUOTE);
  }
  throw new LineFault(
    0,
    measureRecord(buffer.subarray(0, filled), 0, delimiter).breaks > 0 ? UNCLOSED_QUOTE : LINE_TOO_LONG,
  );
}

/** Refuses a file whose last record, from `start` on, stops within a row.
 * A footer such as `(500 rows)` or `Total,12.5` is only unreadable. */
export function refuseCutOff(
  end: Buffer,
  { delimiter, minFields }: Dialect,
  start = end.findLastIndex(isLineEnd) + 1,
): void {
  const line = end.subarray(start);
  const fields = /\d/.test(line.toString()) ? parseRecord(line, delimiter) : undefined;
  if (!fields || fields.length >= minFields) return;
  if (/\p{L}{3}/u.test(fields[0]) && !fields.slice(1).some((field) => /\d:\d\d/.test(field))) return;
  throw new LineFault(end.toString('latin1', 0, start).match(/\r\n?|\n/g)?.length ?? 0, CUT_OFF);
}
