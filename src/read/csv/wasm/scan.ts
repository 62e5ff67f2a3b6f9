// Reads the keys of rows from their bytes. This folder is AssemblyScript, compiled to WebAssembly for its vector
// instructions: the same scan in JavaScript takes four times as long.
import { CR, fieldEnd, fieldStart, findFields, LF, setDialect, valueEnd, valueStart } from './fields';
import { BATCH_ROWS, BLOCK, KEY_BYTES, KEYS, STARTS } from './layout';
import { ISO_LENGTH, NO_TIME, readIsoTime, readTime, setDateOrder } from './times';

export { copyFields, setOutput } from './copy';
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
 * Adds keys to a batch that has `rows` already, from a block of this length, and gives how many it then has. It stops
 * before a row whose shape or locations it cannot vouch for. It stops after one whose times are in a form that is not
 * read here, and leaves NaN as that row's pickup.
 */
export function scanKeys(rows: i32, length: i32): i32 {
  let row = rows;
  let at = load<i32>(4 * row, STARTS);
  while (row < BATCH_ROWS && at < length) {
    const end = findFields(BLOCK + at) - BLOCK;
    const found = end < 0 ? UNREAD : readKey(KEYS + 8 * row, KEY_BYTES);
    if (found === UNREAD) break;
    at = end + 1;
    if (load<u16>(end, BLOCK) === ((u16(LF) << 8) | CR) && at < length) at++;
    store<i32>(4 * ++row, at, STARTS);
    if (found === LOCATIONS_READ) {
      store<f64>(8 * (row - 1), NaN, KEYS);
      break;
    }
  }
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
