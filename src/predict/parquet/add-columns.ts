// Adds columns to Parquet files without decoding the others. Written through DuckDB, a month of trips takes a gigabyte
// of memory, and loses its time zones and some of its types.
import { InputError } from '../../runtime/errors';
import type { Source } from '../../sources/source';
import { doubleChunk, doublePage } from './double-column';
import { bytesOf, endOfFile, readFooter } from './footer';
import { CHUNK, CHUNK_DETAILS, FILE, MAGIC, ROW_GROUP } from './format';
import { I64, integer, list, numberIn, STRUCT, type Struct, struct, structIn, structsIn, without } from './thrift';

const COPIED_BYTES = 1 << 20;

/** The added columns' values for some rows, with NaN for null. */
type Columns = Float64Array[];

export interface Extension {
  source: Source;
  /** For all the file's rows, in order. */
  addedColumns(): AsyncIterable<Columns>;
}

/** One file with the rows of all the given ones, which must have the same stored types, and added columns of doubles. */
export async function* withAddedColumns(
  files: readonly Extension[],
  names: readonly string[],
): AsyncGenerator<Buffer, void> {
  const output = new RowGroupWriter(names);
  let firstFooter: Struct | undefined;
  yield MAGIC;
  for (const file of files) {
    const { source } = file;
    const footer = readFooter(source);
    firstFooter ??= footer;
    const groups = structsIn(footer[FILE.rowGroups]).filter((group) => rowsOf(group) > 0);
    let next = 0;
    for await (const pages of pagesByGroup(file.addedColumns(), groups.map(rowsOf), source.name)) {
      yield* output.write(source, groups[next++], pages);
    }
  }
  yield endOfFile(firstFooter ?? {}, output.rowGroups, names);
}

const rowsOf = (group: Struct): number => numberIn(group[ROW_GROUP.rows]);

/** For each row group, each added column's pages. */
async function* pagesByGroup(
  batches: AsyncIterable<Columns>,
  sizes: number[],
  name: string,
): AsyncGenerator<Buffer[][]> {
  const mismatch = new InputError(
    `${name} does not have the rows that its footer counts. It is damaged or has changed.`,
  );
  let [group, filled] = [0, 0];
  let pages: Buffer[][] = [];
  for await (const columns of batches) {
    for (let start = 0; start < columns[0].length;) {
      if (group === sizes.length) throw mismatch;
      const end = Math.min(columns[0].length, start + sizes[group] - filled);
      columns.forEach((values, column) => (pages[column] ??= []).push(doublePage(values.subarray(start, end))));
      filled += end - start;
      start = end;
      if (filled < sizes[group]) continue;
      yield pages;
      [group, filled, pages] = [group + 1, 0, []];
    }
  }
  if (group < sizes.length) throw mismatch;
}

/** Gives the bytes of one row group after another, and keeps their entries for the footer. */
class RowGroupWriter {
  readonly rowGroups: Struct[] = [];
  private offset = MAGIC.length;

  constructor(private readonly names: readonly string[]) {}

  *write(source: Source, group: Struct, addedPages: Buffer[][]): Generator<Buffer> {
    const chunks: Struct[] = [];
    for (const chunk of structsIn(group[ROW_GROUP.chunks])) chunks.push(yield* this.copy(source, chunk));
    for (const [column, pages] of addedPages.entries()) {
      const bytes = pages.reduce((sum, page) => sum + page.length, 0);
      chunks.push(doubleChunk(this.names[column], rowsOf(group), this.offset, bytes));
      this.offset += bytes;
      yield* pages;
    }
    const sizes = chunks.map((chunk) => numberIn(structIn(chunk[CHUNK.details])[CHUNK_DETAILS.plainBytes]));
    const plainBytes = sizes.reduce((sum, bytes) => sum + bytes);
    this.rowGroups.push({
      [ROW_GROUP.chunks]: list(STRUCT, chunks),
      [ROW_GROUP.plainBytes]: integer(I64, plainBytes),
      [ROW_GROUP.rows]: group[ROW_GROUP.rows],
    });
  }

  /** Page indexes and Bloom filters lie outside the chunk. They are optional, and are left behind. */
  private *copy(source: Source, chunk: Struct): Generator<Buffer, Struct> {
    const { dataOffset, dictionaryOffset, storedBytes, indexOffset, bloomOffset, bloomBytes } = CHUNK_DETAILS;
    const details = structIn(chunk[CHUNK.details]);
    // Some writers give a chunk that has no dictionary one at 0.
    const offsets = [dataOffset, dictionaryOffset].filter((id) => numberIn(details[id]) >= MAGIC.length);
    const start = Math.min(...offsets.map((id) => numberIn(details[id])));
    const length = numberIn(details[storedBytes]);
    const moved = without(details, dictionaryOffset, indexOffset, bloomOffset, bloomBytes);
    for (const id of offsets) moved[id] = integer(I64, numberIn(details[id]) - start + this.offset);
    for (let done = 0; done < length; done += COPIED_BYTES) {
      yield bytesOf(source, start + done, Math.min(COPIED_BYTES, length - done));
    }
    this.offset += length;
    return { [CHUNK.offset]: integer(I64, 0), [CHUNK.details]: struct(moved) };
  }
}
