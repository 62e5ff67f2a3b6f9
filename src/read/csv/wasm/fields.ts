// Splits a row into fields 16 bytes at a time. Each mask has one bit per byte, the lowest for the first.
import { BOUNDS, MAX_ROW_BYTES, POSITIONS, ROW_START } from './layout';

export const LF: u8 = 10;
export const CR: u8 = 13;
const SPACE: u8 = 32;
export const QUOTE: u8 = 34;

export let delimiter: u8;
let minFields: i32;
let maxFields: i32;
/** Of the row that was split last. */
export let fieldCount: i32;

/** Each byte that is looked for, sixteen times. Node would build a constant vector anew in every turn of a loop. */
const WANTED = memory.data(4 * 16, 16);

// For each mask, the places of its bits from 1: looking them up is quicker than finding them.
for (let mask = 1; mask < 1 << 16; mask++) {
  const highest = 31 - clz(mask);
  v128.store(16 * mask, v128.load(16 * (mask ^ (1 << highest)), POSITIONS), POSITIONS);
  store<u8>(16 * mask + popcnt(mask) - 1, highest + 1, POSITIONS);
}

export function setDialect(byte: u8, fewestFields: i32, mostFields: i32): void {
  delimiter = byte;
  minFields = fewestFields;
  maxFields = mostFields;
  v128.store(WANTED, i8x16.splat(byte));
  v128.store(WANTED, i8x16.splat(LF), 16);
  v128.store(WANTED, i8x16.splat(CR), 32);
  v128.store(WANTED, i8x16.splat(QUOTE), 48);
}

export function fieldStart(field: i32): i32 {
  return load<i32>(ROW_START) + i32(load<u16>(2 * field, BOUNDS));
}

export function fieldEnd(field: i32): i32 {
  return load<i32>(ROW_START) + i32(load<u16>(2 * field, BOUNDS + 2)) - 1;
}

/** Past the field's opening quote and spaces. */
export function valueStart(field: i32): i32 {
  let at = fieldStart(field);
  if (load<u8>(at) === QUOTE) at++;
  while (load<u8>(at) === SPACE) at++;
  return at;
}

/** May fall before `valueStart` in an empty field. */
export function valueEnd(field: i32): i32 {
  let at = fieldEnd(field);
  if (load<u8>(at - 1) === QUOTE) at--;
  while (load<u8>(at - 1) === SPACE) at--;
  return at;
}

/**
 * Gives the address of the line end, or -1 unless the row has the header's fields, each with no quote or with one at
 * both ends, and at most `MAX_ROW_BYTES`. On such a row csv-parse finds the same fields.
 */
export function findFields(start: i32): i32 {
  const delimiters = v128.load(WANTED);
  const lineFeeds = v128.load(WANTED, 16);
  const returns = v128.load(WANTED, 32);
  const quotes = v128.load(WANTED, 48);
  store<i32>(ROW_START, start);
  let done = 0;
  let found = 0;
  let stops: i32;
  let ends: i32;
  while (true) {
    const bytes = v128.load(start + done);
    stops = i8x16.bitmask(v128.or(either(bytes, lineFeeds, returns), i8x16.eq(bytes, quotes)));
    ends = i8x16.bitmask(i8x16.eq(bytes, delimiters));
    if (stops) break;
    found = storeEnds(ends, done, found);
    done += 16;
  }
  const end = start + done + ctz(stops);
  if (load<u8>(end) === QUOTE) return findQuotedFields(start);
  return endIfWellShaped(storeEnds((ends | stops) & (stops ^ (stops - 1)), done, found), start, end);
}

function findQuotedFields(start: i32): i32 {
  // What each step hands to the next: all ones inside quotes, and whether its last byte ended a field or a quotation.
  let inQuotes = 0;
  let afterDelimiter = 1;
  let afterQuotes = 0;
  for (let done = 0, found = 0; done < MAX_ROW_BYTES; done += 16) {
    const bytes = v128.load(start + done);
    const lineEnds = i8x16.bitmask(either(bytes, v128.load(WANTED, 16), v128.load(WANTED, 32)));
    const lineEnd = lineEnds & -lineEnds;
    const quotes = i8x16.bitmask(i8x16.eq(bytes, v128.load(WANTED, 48))) & (lineEnd - 1);
    const quoted = runningParity(quotes) ^ inQuotes;
    const closing = quotes & ~quoted;
    const ends = i8x16.bitmask(i8x16.eq(bytes, v128.load(WANTED))) & (lineEnd - 1) & ~quoted;
    const opensInMidField = quotes & quoted & ~((ends << 1) | afterDelimiter);
    const closesInMidField = ((closing << 1) | afterQuotes) & ~(ends | lineEnd) & 0xffff;
    if (opensInMidField | closesInMidField | (quoted & lineEnd)) return -1;
    found = storeEnds(ends | lineEnd, done, found);
    if (lineEnd) return endIfWellShaped(found, start, start + done + ctz(lineEnd));
    inQuotes = -((quoted >> 15) & 1);
    afterQuotes = closing >> 15;
    afterDelimiter = ends >> 15;
  }
  return -1;
}

/** Adds the ends of the fields in the 16 bytes after `done`, and gives how many there then are. It writes past the last. */
function storeEnds(mask: i32, done: i32, found: i32): i32 {
  const base = i16x8.splat(i16(done));
  const places = v128.load(16 * mask, POSITIONS);
  v128.store(2 * found, i16x8.add(i16x8.extend_low_i8x16_u(places), base), BOUNDS + 2);
  v128.store(2 * found, i16x8.add(i16x8.extend_high_i8x16_u(places), base), BOUNDS + 18);
  return found + popcnt(mask);
}

function endIfWellShaped(fields: i32, start: i32, end: i32): i32 {
  fieldCount = fields;
  if (fields < minFields || end - start > MAX_ROW_BYTES) return -1;
  if (fields <= maxFields) return end;
  const surplusIsEmpty = end - fieldEnd(maxFields - 1) === fields - maxFields;
  return surplusIsEmpty ? end : -1;
}

function either(bytes: v128, one: v128, other: v128): v128 {
  return v128.or(i8x16.eq(bytes, one), i8x16.eq(bytes, other));
}

/** Sets each of the 16 bits that has an odd number of set bits at or below it. */
function runningParity(bits: i32): i32 {
  let parity = bits ^ (bits << 1);
  parity ^= parity << 2;
  parity ^= parity << 4;
  return parity ^ (parity << 8);
}
