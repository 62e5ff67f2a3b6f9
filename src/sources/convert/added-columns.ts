import { stringify } from 'csv-stringify/sync';
import { BLOCK_CAPACITY, MAX_LINE_BYTES, readBlock } from '../../read/csv/blocks';
import type { CsvFile } from '../../read/csv/csv-file';
import { afterLineEnd, LineFault, measureRecord } from '../../read/csv/framing';

/** A CSV file with more columns, each of which has one value in all rows. Rows keep their bytes and their lines. */
export async function* withColumns(file: CsvFile, names: string[], values: unknown[]): AsyncGenerator<Buffer | string> {
  const { header, bytes, hasAddedHeader } = file;
  const { delimiter } = header.dialect;
  const lineOf = (fields: unknown[]): string => stringify([fields], { delimiter: String.fromCharCode(delimiter) });
  yield lineOf([...header.names, ...names]) + '\n'.repeat(header.firstRowLine - (hasAddedHeader ? 1 : 2));
  const [headerEnding, ending] = [names, values].map((added) => Buffer.from(lineOf(['', ...added])).toString('latin1'));
  const buffer = Buffer.allocUnsafe(BLOCK_CAPACITY);
  let line = header.firstRowLine;
  try {
    for (let length; (length = await readBlock(bytes, buffer, header.dialect, MAX_LINE_BYTES)) > 0;) {
      const block = buffer.subarray(0, length);
      let rows = '';
      for (let start = 0; start < length;) {
        const { end, breaks } = measureRecord(block, start, delimiter);
        const row = block.toString('latin1', start, end);
        // Every trip has digits. A blank line or a repeated header must not become a row.
        rows += /\d/.test(row) ? row + ending : /^[\s",;|]*$/.test(row) ? '\n' : row + headerEnding;
        [start, line] = [afterLineEnd(block, end), line + breaks + 1];
      }
      yield Buffer.from(rows, 'latin1');
    }
  } catch (error) {
    throw error instanceof LineFault ? error.inFile(file.name, line) : error;
  }
}
