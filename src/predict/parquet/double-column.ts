import * as PARQUET from './format';
import { BINARY, encodeStruct, I32, I64, integer, list, type Struct, struct, text, varintOf } from './thrift';

const { CHUNK, CHUNK_DETAILS, DATA_PAGE, ENCODING, PAGE, SCHEMA_ELEMENT } = PARQUET;

export function doubleColumnSchema(name: string): Struct {
  return {
    [SCHEMA_ELEMENT.type]: integer(I32, PARQUET.DOUBLE_TYPE),
    [SCHEMA_ELEMENT.repetition]: integer(I32, PARQUET.OPTIONAL),
    [SCHEMA_ELEMENT.name]: text(name),
  };
}

/** A page of values, in which NaN is null. It is not compressed, since predictions hardly repeat. */
export function doublePage(values: Float64Array): Buffer {
  const { levels, present } = values.includes(NaN)
    ? withoutNulls(values)
    : { levels: allPresent(values.length), present: values };
  const size = integer(I32, 4 + levels.length + present.byteLength);
  const header = encodeStruct({
    [PAGE.type]: integer(I32, PARQUET.DATA_PAGE_TYPE),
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
export function doubleChunk(name: string, rows: number, offset: number, bytes: number): Struct {
  return {
    [CHUNK.offset]: integer(I64, 0),
    [CHUNK.details]: struct({
      [CHUNK_DETAILS.type]: integer(I32, PARQUET.DOUBLE_TYPE),
      [CHUNK_DETAILS.encodings]: list(I32, Object.values(ENCODING).map(BigInt)),
      [CHUNK_DETAILS.path]: list(BINARY, [Buffer.from(name)]),
      [CHUNK_DETAILS.codec]: integer(I32, PARQUET.UNCOMPRESSED),
      [CHUNK_DETAILS.values]: integer(I64, rows),
      [CHUNK_DETAILS.plainBytes]: integer(I64, bytes),
      [CHUNK_DETAILS.storedBytes]: integer(I64, bytes),
      [CHUNK_DETAILS.dataOffset]: integer(I64, offset),
    }),
  };
}

/** As four bytes. */
export function lengthOf(bytes: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUint32LE(bytes.length);
  return length;
}
