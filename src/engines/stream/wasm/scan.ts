// Reads the keys of rows from their bytes. This folder is AssemblyScript, compiled to WebAssembly for its vector
// instructions: the same scan in JavaScript takes four times as long.
import { CR, fieldEnd, fieldStart, findFields, LF, setDialect, valueEnd, valueStart } from './fields';
import { BATCH_ROWS, BLOCK, ENDS, KEY, KEY_BYTES, KEYS, STARTS } from './layout';
import { ISO_LENGTH, NO_TIME, readIsoTime, readTime, setDateOrder } from './times';

export { copyFields, packCandidates, setOutput } from './copy';
export { findFields } from './fields';
export { datesStartingWith, sawConfirmingDate } from './times';
export { readValues, setColumns } from './values';

const ZERO = 48;
const POINT_ZERO = 0x302e;

let pickupField: i32;
let dropoffField: i32;
let pickupLocationField: i32;
let dropoffLocationField: i32;

export function configure(delimiter: u8, minFields: i32, maxFields: i32, dayFirst: bool): void {
  setDialect(delimiter, minFields, maxFields);
  setDateOrder(dayFirst);
}

export function setKeyFields(pickup: i32, dropoff: i32, pickupLocation: i32, dropoffLocation: i32): void {
  pickupField = pickup;
  dropoffField = dropoff;
  pickupLocationField = pickupLocation;
  dropoffLocationField = dropoffLocation;
}

/** What `readKey` makes of a row. */
const UNREAD = 0;
const LOCATIONS_READ = 1;
const READ = 2;

/**
 * Gives the address of the row's line end, or -1 if it cannot vouch for the row's shape and locations. It stores the key
 * at `KEY`, with NaN for the pickup if either time is in a form that is not read here.
 */
export function scanRow(start: i32): i32 {
  const end = findFields(start);
  const found = end < 0 ? UNREAD : readKey(KEY, 8);
  if (found === LOCATIONS_READ) store<f64>(KEY, NaN);
  return found === UNREAD ? -1 : end;
}

/**
 * Fills a batch with the rows from `start` in a block of this length, up to the first whose key it cannot read whole.
 * Gives their number, and stores where the next row starts too.
 */
export function scanRows(start: i32, length: i32): i32 {
  let row = 0;
  let at = start;
  for (; row < BATCH_ROWS && at < length; row++) {
    const end = findFields(BLOCK + at) - BLOCK;
    if (end < 0 || readKey(KEYS + 8 * row, KEY_BYTES) !== READ) break;
    store<i32>(4 * row, at, STARTS);
    store<i32>(4 * row, end, ENDS);
    at = end + 1;
    if (load<u16>(end, BLOCK) === ((u16(LF) << 8) | CR) && at < length) at++;
  }
  store<i32>(4 * row, at, STARTS);
  return row;
}

/** Stores four doubles, each `step` bytes after the last. */
function readKey(key: usize, step: usize): i32 {
  return readPlainKey(key, step) ? READ : readAnyKey(key, step);
}

/** Most files have ISO times and nothing around their values. Looking for no more is quicker. */
function readPlainKey(key: usize, step: usize): bool {
  const pickupAt = fieldStart(pickupField);
  if (fieldEnd(pickupField) - pickupAt !== ISO_LENGTH) return false;
  const dropoffAt = fieldStart(dropoffField);
  if (fieldEnd(dropoffField) - dropoffAt !== ISO_LENGTH) return false;
  const pickupLocation = readLocation(fieldStart(pickupLocationField), fieldEnd(pickupLocationField));
  const dropoffLocation = readLocation(fieldStart(dropoffLocationField), fieldEnd(dropoffLocationField));
  const pickup = readIsoTime(pickupAt);
  const dropoff = readIsoTime(dropoffAt);
  storeKey(key, step, pickup, dropoff, pickupLocation, dropoffLocation);
  return (pickup | dropoff | i64(pickupLocation | dropoffLocation)) >= 0;
}

function readAnyKey(key: usize, step: usize): i32 {
  const pickupLocation = readLocation(valueStart(pickupLocationField), valueEnd(pickupLocationField));
  const dropoffLocation = readLocation(valueStart(dropoffLocationField), valueEnd(dropoffLocationField));
  if ((pickupLocation | dropoffLocation) < 0) return UNREAD;
  const pickup = readTime(valueStart(pickupField), valueEnd(pickupField));
  const dropoff = readTime(valueStart(dropoffField), valueEnd(dropoffField));
  storeKey(key, step, pickup, dropoff, pickupLocation, dropoffLocation);
  return pickup !== NO_TIME && dropoff !== NO_TIME ? READ : LOCATIONS_READ;
}

function storeKey(key: usize, step: usize, pickup: i64, dropoff: i64, from: i32, to: i32): void {
  store<f64>(key, f64(pickup));
  store<f64>(key + step, f64(dropoff));
  store<f64>(key + 2 * step, f64(from));
  store<f64>(key + 3 * step, f64(to));
}

/** One to four digits, read all at once, or -1. pandas writes whole numbers as 142.0. */
function readLocation(from: i32, end: i32): i32 {
  const length = end - from - (load<u16>(end - 2) === POINT_ZERO ? 2 : 0);
  if (u32(length - 1) > 3) return readLongLocation(from, length);
  // Shifting drops the bytes after the number and puts zeros before it.
  const digits = (load<u32>(from) ^ 0x30303030) << (32 - 8 * length);
  if ((digits | (digits + 0x76767676)) & 0x80808080) return -1;
  return ((((digits * 0xa01) >> 8) & 0xff00ff) * 0x640001) >> 16;
}

function readLongLocation(from: i32, length: i32): i32 {
  if (u32(length - 1) > 7) return -1;
  let location = 0;
  for (let at = from; at < from + length; at++) {
    if (u32(i32(load<u8>(at)) - ZERO) > 9) return -1;
    location = 10 * location + i32(load<u8>(at)) - ZERO;
  }
  return location;
}
