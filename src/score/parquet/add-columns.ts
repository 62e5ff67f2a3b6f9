// Adds columns to Parquet files without decoding the others. Written through DuckDB, a month of trips takes a gigabyte
// of memory, and loses its time zones and some of its types.
import { InputError } from '../../basics/errors';
import type { Source } from '../../read/source';
import { ARROW_SCHEMA, arrowSchemaWith } from './arrow-schema';
import {
  CHUNK,
  CHUNK_DETAILS,
  COLUMN_ORDER,
  DATA_PAGE,
  FILE,
  KEY_VALUE,
  MAGIC,
  PAGE,
  readBytes,
  readFooter,
  ROW_GROUP,
  SCHEMA_ELEMENT,
} from './footer';
import {
  BINARY,
  encodeStruct,
  I32,
  I64,
  integer,
  list,
  numberIn,
  STRUCT,
  type Struct,
  struct,
  structIn,
  structsIn,
  text,
  textIn,
  varintOf,
  without,
} from './thrift';

const COPIED_BYTES = 1 << 20;

// Constants of parquet.thrift.
const DOUBLE_TYPE = 5;
const OPTIONAL = 1;
const UNCOMPRESSED = 0;
const DATA_PAGE_TYPE = 0;
const ENCODING = { plain: 0, runLength: 3 };

/** Other tools' lists of the columns. One that lacked the added columns would hide them from that tool. */
const OTHER_SCHEMA = /schema|row\.metadata/i;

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
  yield endOfFile(firstFooter ?? {}, output.rowGroups, names, files.length > 1);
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
      yield readBytes(source, start + done, Math.min(COPIED_BYTES, length - done));
    }
    this.offset += length;
    return { [CHUNK.offset]: integer(I64, 0), [CHUNK.details]: struct(moved) };
  }
}

/** The end of a file that has these row groups, and the columns of `footer` followed by the added columns of doubles. */
function endOfFile(footer: Struct, rowGroups: Struct[], added: readonly string[], isJoined: boolean): Buffer {
  const [root, ...columns] = structsIn(footer[FILE.schema]);
  const width = numberIn(root[SCHEMA_ELEMENT.children]);
  const children = integer(I32, width + added.length);
  const schema = [{ ...root, [SCHEMA_ELEMENT.children]: children }, ...columns, ...added.map(doubleColumnSchema)];
  const rows = rowGroups.reduce((sum, group) => sum + numberIn(group[ROW_GROUP.rows]), 0);
  const orders = [...structsIn(footer[FILE.columnOrders]), ...added.map(() => ({ [COLUMN_ORDER.byType]: struct({}) }))];
  const bytes = encodeStruct({
    ...without(footer, FILE.encryption, FILE.signingKey),
    [FILE.schema]: list(STRUCT, schema),
    [FILE.rows]: integer(I64, rows),
    [FILE.rowGroups]: list(STRUCT, rowGroups),
    [FILE.metadata]: list(STRUCT, metadataWith(footer, added, isJoined)),
    ...(FILE.columnOrders in footer && { [FILE.columnOrders]: list(STRUCT, orders) }),
  });
  return Buffer.concat([bytes, lengthOf(bytes), MAGIC]);
}

function metadataWith(footer: Struct, added: readonly string[], isJoined: boolean): Struct[] {
  return structsIn(footer[FILE.metadata]).flatMap((entry): Struct[] => {
    const key = textIn(entry[KEY_VALUE.key]);
    if (key === ARROW_SCHEMA) return [{ ...entry, [KEY_VALUE.value]: text(arrowSchemaWith(footer, added, isJoined)) }];
    return OTHER_SCHEMA.test(key) ? [] : [entry];
  });
}

function doubleColumnSchema(name: string): Struct {
  return {
    [SCHEMA_ELEMENT.type]: integer(I32, DOUBLE_TYPE),
    [SCHEMA_ELEMENT.repetition]: integer(I32, OPTIONAL),
    [SCHEMA_ELEMENT.name]: text(name),
  };
}

/** A page of values, in which NaN is null. It is not compressed, since predictions hardly repeat. */
function doublePage(values: Float64Array): Buffer {
  const { levels, present } = values.includes(NaN)
    ? withoutNulls(values)
    : { levels: allPresent(values.length), present: values };
  const size = integer(I32, 4 + levels.length + present.byteLength);
  const header = encodeStruct({
    [PAGE.type]: integer(I32, DATA_PAGE_TYPE),
    [PAGE.plainBytes]: size,
    [PAGE.storedBytes]: size,
    [PAGE.dataPage]: struct({
      [DATA_PAGE.values]: integer(I32, values.length),
      [DATA_PAGE.encoding]: integer(I32, ENCODING.plain),
      [DATA_PAGE.definitionEncoding]: integer(I32, ENCODING.runLength),
      [DATA_PAGE.repetitionEncoding]: integer(I32, ENCODING.runLength),
    }),
  });
  return Buffer.concat([
    header,
    lengthOf(levels),
    levels,
    Buffer.from(present.buffer, present.byteOffset, present.byteLength),
  ]);
}

/** One run that repeats a 1. */
const allPresent = (rows: number): Buffer => Buffer.of(...varintOf(BigInt(2 * rows)), 1);

function withoutNulls(values: Float64Array): { levels: Buffer; present: Float64Array } {
  const isPresent = Buffer.alloc(Math.ceil(values.length / 8));
  const present = new Float64Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    isPresent[row >> 3] |= 1 << (row & 7);
    present[count++] = values[row];
  }
  const bitPackedRun = Buffer.from(varintOf(BigInt(2 * isPresent.length + 1)));
  return { levels: Buffer.concat([bitPackedRun, isPresent]), present: present.subarray(0, count) };
}

/** The footer's entry for one row group's pages of a column. */
function doubleChunk(name: string, rows: number, offset: number, bytes: number): Struct {
  return {
    [CHUNK.offset]: integer(I64, 0),
    [CHUNK.details]: struct({
      [CHUNK_DETAILS.type]: integer(I32, DOUBLE_TYPE),
      [CHUNK_DETAILS.encodings]: list(I32, Object.values(ENCODING).map(BigInt)),
      [CHUNK_DETAILS.path]: list(BINARY, [Buffer.from(name)]),
      [CHUNK_DETAILS.codec]: integer(I32, UNCOMPRESSED),
      [CHUNK_DETAILS.values]: integer(I64, rows),
      [CHUNK_DETAILS.plainBytes]: integer(I64, bytes),
      [CHUNK_DETAILS.storedBytes]: integer(I64, bytes),
      [CHUNK_DETAILS.dataOffset]: integer(I64, offset),
    }),
  };
}

/** As four bytes. */
function lengthOf(bytes: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUint32LE(bytes.length);
  return length;
}
