import { BLOCK_CAPACITY, readBlock } from './blocks';
import type { ColumnMatcher } from '../column-matcher';
import { LF, LineFault, wholeRecordsLength } from './framing';
import { findHeader, type Header } from './header';
import { type OpenText, openText, type ReadWatch } from './open-text';
import { type Dialect, RecordBatch } from './records';
import type { Source } from '../source';

/** A CSV file whose header has been read: `bytes` continue at its first row. */
export interface CsvFile extends OpenText {
  name: string;
  header: Header;
  /** The whole records within the file's first megabyte. */
  sample: Buffer;
  /** Whether the file goes on past that megabyte. */
  isLong: boolean;
}

/** Opens a CSV file and finds its header: the first line that names `enough` of the matcher's columns. */
export async function openCsv(
  source: Source,
  matcher: ColumnMatcher,
  enough: number,
  watch?: ReadWatch,
): Promise<CsvFile> {
  const text = await openText(source, watch);
  try {
    const start = await text.bytes.peek(BLOCK_CAPACITY);
    const isLong = start.length === BLOCK_CAPACITY;
    const head = isLong ? start : Buffer.concat([start, Buffer.of(LF)]);
    const header = findHeader(source.name, head, matcher, enough);
    if (text.hasAddedHeader) header.firstRowLine--;
    await text.bytes.skip(header.rowsStart);
    const rows = head.subarray(header.rowsStart);
    const sample = rows.subarray(0, wholeRecordsLength(rows, header.dialect.delimiter));
    return { ...text, name: source.name, header, sample, isLong };
  } catch (error) {
    text.close();
    throw error;
  }
}

const BATCH_BYTES = 1 << 16;

/** Reads a file's records in order, and gives what `convert` makes of each batch. The batch's lines count from `firstLine`. */
export async function* readBatches<T>(
  file: CsvFile,
  dialect: Dialect,
  convert: (batch: RecordBatch, firstLine: number) => T,
): AsyncGenerator<T> {
  const buffer = Buffer.allocUnsafe(BLOCK_CAPACITY);
  const batch = new RecordBatch(dialect.delimiter);
  let firstLine = file.header.firstRowLine;
  try {
    for (let length; (length = await readBlock(file.bytes, buffer, dialect, BATCH_BYTES)) > 0;) {
      batch.clear();
      const lines = batch.addBlock(buffer.subarray(0, length), dialect);
      yield convert(batch, firstLine);
      firstLine += lines;
    }
  } catch (error) {
    throw error instanceof LineFault ? error.inFile(file.name, firstLine) : error;
  } finally {
    file.close();
  }
}
