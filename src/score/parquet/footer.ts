// A Parquet file's footer, with the ids that parquet.thrift gives to the fields used here.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError, isSystemError, messageOf } from '../../basics/errors';
import type { Source } from '../../read/source';
import { decodeStruct, encodeStruct, list, numberIn, STRUCT, type Struct, structsIn, textIn } from './thrift';

export const MAGIC = Buffer.from('PAR1');

export const FILE = {
  schema: 2,
  rows: 3,
  rowGroups: 4,
  metadata: 5,
  writer: 6,
  columnOrders: 7,
  encryption: 8,
  signingKey: 9,
};
export const KEY_VALUE = { key: 1, value: 2 };
export const SCHEMA_ELEMENT = { type: 1, repetition: 3, name: 4, children: 5 };
export const ROW_GROUP = { chunks: 1, plainBytes: 2, rows: 3 };
export const CHUNK = { offset: 2, details: 3, encryption: 8 };
export const CHUNK_DETAILS = {
  type: 1,
  encodings: 2,
  path: 3,
  codec: 4,
  values: 5,
  plainBytes: 6,
  storedBytes: 7,
  dataOffset: 9,
  indexOffset: 10,
  dictionaryOffset: 11,
  bloomOffset: 14,
  bloomBytes: 15,
};
export const PAGE = { type: 1, plainBytes: 2, storedBytes: 3, dataPage: 5 };
export const DATA_PAGE = { values: 1, encoding: 2, definitionEncoding: 3, repetitionEncoding: 4 };
export const COLUMN_ORDER = { byType: 1 };

/** Some bytes of a file. A negative `start` counts from its end. */
export function readBytes({ name, path }: Source, start: number, length: number): Buffer {
  const cannotRead = (why: string): InputError =>
    new InputError(`Cannot read ${name}: ${why}. Download or copy it again.`);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const bytes = Buffer.allocUnsafe(length);
    if (readSync(file, bytes, 0, length, start < 0 ? fstatSync(file).size + start : start) === length) return bytes;
    throw cannotRead('it is shorter than its footer says');
  } catch (error) {
    throw isSystemError(error) ? cannotRead(messageOf(error)) : error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

export function readFooter(source: Source): Struct {
  const end = readBytes(source, -8, 8);
  if (!end.subarray(4).equals(MAGIC)) throw new InputError(`${source.name} is cut off. Download or copy it again.`);
  const length = end.readUint32LE();
  return decodeStruct(readBytes(source, -8 - length, length));
}

export function rowsIn(footer: Struct): number {
  return numberIn(footer[FILE.rows]);
}

/** The value under a key of the file's metadata, or an empty text. */
export function metadataIn(footer: Struct, key: string): string {
  const entry = structsIn(footer[FILE.metadata]).find((each) => textIn(each[KEY_VALUE.key]) === key);
  return textIn(entry?.[KEY_VALUE.value]);
}

export function encryptedColumnsIn(footer: Struct): string[] {
  const leaves = structsIn(footer[FILE.schema]).filter((element) => SCHEMA_ELEMENT.type in element);
  const groups = structsIn(footer[FILE.rowGroups]).map((group) => structsIn(group[ROW_GROUP.chunks]));
  return leaves
    .filter((_, position) => groups.some((chunks) => chunks[position]?.[CHUNK.encryption]))
    .map((element) => textIn(element[SCHEMA_ELEMENT.name]));
}

/** Files whose row groups can stand in one file give the same text. */
export function storedTypesOf(footer: Struct): string {
  const columns = structsIn(footer[FILE.schema]).slice(1);
  return encodeStruct({ [FILE.schema]: list(STRUCT, columns) }).toString('base64');
}
