// Thrift's compact protocol, in which Parquet writes its footer and page headers. Every value keeps its type, so a
// struct that is read can be written again with the fields that this program does not know. hyparquet's structs
// keep no types, and its footer rounds the statistics by which readers skip rows.

/** The protocol's codes. Types 1 and 2 are true and false. */
export const [BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [3, 4, 5, 6, 7, 8, 9, 10, 12];

export type Struct = Record<number, Field>;

export interface Field {
  type: number;
  value: Value;
}

interface List {
  type: number;
  items: Value[];
}

/** A boolean field has all that it says in its type. */
type Value = bigint | Buffer | List | Struct | undefined;

export const integer = (type: number, value: number): Field => ({ type, value: BigInt(value) });
export const text = (value: string): Field => ({ type: BINARY, value: Buffer.from(value) });
export const list = (type: number, items: Value[]): Field => ({ type: LIST, value: { type, items } });
export const struct = (value: Struct): Field => ({ type: STRUCT, value });

export const numberIn = (field: Field | undefined): number => Number(field?.value ?? 0);
export const textIn = (field: Field | undefined): string => (field?.value as Buffer | undefined)?.toString() ?? '';
export const structIn = (field: Field): Struct => field.value as Struct;
export const structsIn = (field: Field | undefined): Struct[] => ((field?.value as List)?.items ?? []) as Struct[];

export function without(fields: Struct, ...ids: number[]): Struct {
  return Object.fromEntries(Object.entries(fields).filter(([id]) => !ids.includes(Number(id))));
}

const LONG_LIST = 15;

export function decodeStruct(bytes: Buffer): Struct {
  let at = 0;
  const take = (length: number): Buffer => bytes.subarray(at, (at += length));
  const varint = (): bigint => {
    const byte = bytes.readUint8(at++);
    return byte < 0x80 ? BigInt(byte) : BigInt(byte & 0x7f) | (varint() << 7n);
  };
  const valueOf = (type: number): Value => {
    if (type <= BYTE) return take(1);
    if (type <= I64) {
      const zigzag = varint();
      return (zigzag >> 1n) ^ -(zigzag & 1n);
    }
    if (type === DOUBLE) return take(8);
    if (type === BINARY) return take(Number(varint()));
    if (type === STRUCT) return fields();
    if (type !== LIST && type !== SET) throw new Error(`its footer has a value of the unknown type ${type}`);
    const head = bytes.readUint8(at++);
    const length = head >> 4 === LONG_LIST ? Number(varint()) : head >> 4;
    return { type: head & 15, items: Array.from({ length }, () => valueOf(head & 15)) };
  };
  const fields = (): Struct => {
    const found: Struct = {};
    for (let id = 0, head; (head = bytes.readUint8(at++)) !== 0;) {
      const type = head & 15;
      id = head >> 4 === 0 ? Number(valueOf(I16)) : id + (head >> 4);
      found[id] = { type, value: type < BYTE ? undefined : valueOf(type) };
    }
    return found;
  };
  return fields();
}

/** Seven bits a byte, the lowest first. */
export function varintOf(value: bigint): number[] {
  return value < 0x80n ? [Number(value)] : [Number(value & 0x7fn) | 0x80, ...varintOf(value >> 7n)];
}

export function encodeStruct(fields: Struct): Buffer {
  const bytes: number[] = [];
  const varint = (value: bigint): void => void bytes.push(...varintOf(value));
  const write = (type: number, value: Value): void => {
    if (value === undefined) return;
    if (typeof value === 'bigint') return varint((value << 1n) ^ (value >> 63n));
    if (Buffer.isBuffer(value)) {
      if (type === BINARY) varint(BigInt(value.length));
      return value.forEach((byte) => bytes.push(byte));
    }
    if ('items' in value) {
      bytes.push((Math.min(value.items.length, LONG_LIST) << 4) | value.type);
      if (value.items.length >= LONG_LIST) varint(BigInt(value.items.length));
      return value.items.forEach((item) => write(value.type, item));
    }
    let last = 0;
    for (const id of Object.keys(value).map(Number)) {
      const isNear = id > last && id - last <= 15;
      bytes.push((isNear ? (id - last) << 4 : 0) | value[id].type);
      if (!isNear) write(I16, BigInt(id));
      write(value[id].type, value[id].value);
      last = id;
    }
    bytes.push(0);
  };
  write(STRUCT, fields);
  return Buffer.from(bytes);
}
