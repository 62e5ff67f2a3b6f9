// The pages of one column of one row group, as the Parquet format lays them out. Whatever is unexpected here throws.
import { decompress } from '@foxglove/wasm-zstd';
import { readSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

export interface StoredChunk {
  start: number;
  bytes: number;
  codec: string;
  isNullable: boolean;
}

export interface Page {
  isDictionary: boolean;
  /** Its rows, or the entries of a dictionary. */
  count: number;
  usesDictionary: boolean;
  /** Unpacks it. `presence` says which rows have a value, unless the column has no gaps by its schema. */
  read(): { presence: Buffer | undefined; values: Buffer };
}

const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [PLAIN, PLAIN_DICTIONARY, RLE, RLE_DICTIONARY] = [0, 2, 3, 8];
const MAX_HEADER_BYTES = 1024;
/** Most writers stop at 1 MB. Each thread would hold a larger page several times over, where DuckDB holds it once. */
const MAX_PAGE_BYTES = 8 << 20;

const UNPACKERS: Record<string, (packed: Buffer, bytes: number) => Buffer> = {
  UNCOMPRESSED: (packed) => Buffer.from(packed),
  GZIP: (packed, bytes) => gunzipSync(packed, { chunkSize: bytes + 64 }),
  ZSTD: decompress,
};

export function* pagesOf(file: number, { start, bytes, codec, isNullable }: StoredChunk): Generator<Page> {
  for (let at = start; at < start + bytes;) {
    const input = new ByteInput(readAt(file, at, Math.min(MAX_HEADER_BYTES, start + bytes - at)));
    // The fields of Parquet's PageHeader, and of its DataPageHeader or DictionaryPageHeader, by number.
    const {
      1: type,
      2: size,
      3: packedSize,
      5: data,
      7: dictionary,
    } = readStruct(input) as Record<number, number> & Record<5 | 7, never>;
    const { 1: count, 2: encoding, 3: presenceEncoding } = (data ?? dictionary) as Record<number, number>;
    const isDictionary = type === DICTIONARY_PAGE;
    const hasPresence = isNullable && !isDictionary;
    const isKnown =
      [PLAIN, PLAIN_DICTIONARY, RLE_DICTIONARY].includes(encoding) && (!hasPresence || presenceEncoding === RLE);
    if (!isKnown || !(isDictionary || type === DATA_PAGE) || !(packedSize >= 0 && count >= 0 && size <= MAX_PAGE_BYTES))
      throw new Error('another kind of page');
    const from = at + input.at;
    at = from + packedSize;
    const read: Page['read'] = () => {
      const body = UNPACKERS[codec](readAt(file, from, packedSize), size);
      if (body.length !== size) throw new Error('a page of the wrong size');
      const end = hasPresence ? 4 + body.readUInt32LE(0) : 0;
      return { presence: hasPresence ? body.subarray(4, end) : undefined, values: body.subarray(end) };
    };
    yield { isDictionary, count, usesDictionary: encoding !== PLAIN, read };
  }
}

let scratch = Buffer.alloc(0);

/** The bytes last until the next call. */
function readAt(file: number, position: number, length: number): Buffer {
  if (length > scratch.length) scratch = Buffer.allocUnsafe(2 * length);
  const bytes = scratch.subarray(0, length);
  if (readSync(file, bytes, 0, length, position) < length) throw new Error('a page past the end of the file');
  return bytes;
}

export class ByteInput {
  at = 0;
  constructor(readonly bytes: Buffer) {}

  byte(): number {
    return this.bytes.readUInt8(this.at++);
  }

  varint(): number {
    let value = 0;
    for (let scale = 1, byte = 128; byte > 127; scale *= 128) value += ((byte = this.byte()) & 127) * scale;
    return value;
  }
}

const [LAST_BOOLEAN, I32, I64, BINARY, STRUCT] = [2, 5, 6, 8, 12];

/** A struct in Thrift's compact protocol, of the few types that page headers have. Texts and booleans are skipped. */
function readStruct(input: ByteInput): Record<number, unknown> {
  const fields: Record<number, unknown> = {};
  const zigzag = (value: number): number => (value % 2 ? -(value + 1) / 2 : value / 2);
  for (let id = 0, head; (head = input.byte()) !== 0;) {
    id = head >> 4 ? id + (head >> 4) : zigzag(input.varint());
    const type = head & 15;
    if (type === I32 || type === I64) fields[id] = zigzag(input.varint());
    else if (type === STRUCT) fields[id] = readStruct(input);
    else if (type === BINARY) input.at = input.varint() + input.at;
    else if (type > LAST_BOOLEAN) throw new Error('another kind of page header');
  }
  return fields;
}
