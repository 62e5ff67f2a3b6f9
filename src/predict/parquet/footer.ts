import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { InputError, isSystemError, messageOf } from '../../runtime/errors';
import type { Source } from '../../sources/source';
import { arrowSchemaWith } from './arrow-schema';
import { doubleColumnSchema, lengthOf } from './double-column';
import { COLUMN_ORDER, FILE, KEY_VALUE, MAGIC, ROW_GROUP, SCHEMA_ELEMENT } from './format';
import {
  decodeStruct,
  encodeStruct,
  I32,
  I64,
  integer,
  list,
  numberIn,
  STRUCT,
  type Struct,
  struct,
  structsIn,
  text,
  textIn,
  without,
} from './thrift';

const ARROW_SCHEMA = 'ARROW:schema';
/** Other tools' lists of the columns. One that lacked the added columns would hide them from that tool. */
const OTHER_SCHEMA = /schema|row\.metadata/i;

/** Some bytes of a file. A negative `start` counts from its end. */
export function bytesOf({ name, path }: Source, start: number, length: number): Buffer {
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
  const end = bytesOf(source, -8, 8);
  if (!end.subarray(4).equals(MAGIC)) throw new InputError(`${source.name} is cut off. Download or copy it again.`);
  const length = end.readUint32LE();
  return decodeStruct(bytesOf(source, -8 - length, length));
}

export function rowsIn(footer: Struct): number {
  return numberIn(footer[FILE.rows]);
}

/** Files whose row groups can stand in one file give the same text. */
export function storedTypesOf(footer: Struct): string {
  const columns = structsIn(footer[FILE.schema]).slice(1);
  return encodeStruct({ [FILE.schema]: list(STRUCT, columns) }).toString('base64');
}

/** The end of a file that has these row groups, and the columns of `footer` followed by the added columns of doubles. */
export function endOfFile(footer: Struct, rowGroups: Struct[], added: readonly string[]): Buffer {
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
    [FILE.metadata]: list(STRUCT, metadataWith(structsIn(footer[FILE.metadata]), width, added)),
    ...(FILE.columnOrders in footer && { [FILE.columnOrders]: list(STRUCT, orders) }),
  });
  return Buffer.concat([bytes, lengthOf(bytes), MAGIC]);
}

function metadataWith(entries: Struct[], width: number, added: readonly string[]): Struct[] {
  return entries.flatMap((entry): Struct[] => {
    const [key, value] = [KEY_VALUE.key, KEY_VALUE.value].map((id) => textIn(entry[id]));
    if (key === ARROW_SCHEMA) return [{ ...entry, [KEY_VALUE.value]: text(arrowSchemaWith(value, width, added)) }];
    return OTHER_SCHEMA.test(key) ? [] : [entry];
  });
}
