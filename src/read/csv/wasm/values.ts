// Reads a row's plain numbers and common times. `TripParser` defines what they mean, and is given every other text.
import { valueEnd, valueStart } from './fields';
import { COLUMN_ENTRIES, TRIP } from './layout';
import { NO_TIME, readTime } from './times';

// A column's entry, as `row-scanner.ts` writes it: four integers, then the values of the shortest texts as doubles,
// each infinite until it is known.
const FIELD = 0;
const PLACE = 4;
const FORM = 8;
const SHORT_TEXTS = 16;
const EMPTY_TEXT = 256;
const ENTRY_BYTES = SHORT_TEXTS + 8 * 257;

const DECIMAL = 1;
const TIME = 2;

const MINUS = 45;
const ZERO = 48;
/** Up to here both the digits and their power of ten are exact doubles, so one division rounds correctly. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14]);

let entryCount: i32;
export let decimalMark: i32;

export function setColumns(count: i32, mark: i32): void {
  entryCount = count;
  decimalMark = mark;
}

/**
 * Stores the values of the row that was split last at `TRIP`, and gives a bit for each place that it leaves unread.
 * Gives -1 if no value starts with a digit, as in a blank row or a repeated header.
 */
export function readValues(): i32 {
  let unread = 0;
  let hasDigit = false;
  for (let entry = COLUMN_ENTRIES; entry < COLUMN_ENTRIES + entryCount * ENTRY_BYTES; entry += ENTRY_BYTES) {
    const field = load<i32>(entry, FIELD);
    const place = load<i32>(entry, PLACE);
    const into = TRIP + 8 * place;
    const from = valueStart(field);
    const to = valueEnd(field);
    if (!hasDigit) hasDigit = from < to && u32(i32(load<u8>(from)) - ZERO) <= 9;
    if (!readValue(entry, from, to, into)) unread |= 1 << place;
  }
  return hasDigit ? unread : -1;
}

function readValue(entry: usize, from: i32, to: i32, into: usize): bool {
  if (to - from <= 1) {
    const known = load<f64>(entry + 8 * (to <= from ? EMPTY_TEXT : i32(load<u8>(from))), SHORT_TEXTS);
    store<f64>(into, known);
    return known !== Infinity;
  }
  const form = load<i32>(entry, FORM);
  if (form !== TIME) return form === DECIMAL && readDecimal(from, to, into);
  const time = readTime(from, to);
  store<f64>(into, f64(time));
  return time !== NO_TIME;
}

/** Digits, perhaps after a minus sign, and perhaps with a decimal mark that a digit follows. */
function readDecimal(start: i32, to: i32, into: usize): bool {
  const isNegative = load<u8>(start) === MINUS;
  const from = start + i32(isNegative);
  if (to - from > MAX_EXACT_DIGITS) return false;
  let digits: i64 = 0;
  let decimals = 0;
  for (let at = from; at < to; at++) {
    const byte = i32(load<u8>(at));
    if (u32(byte - ZERO) <= 9) digits = digits * 10 + i64(byte - ZERO);
    else if (byte === decimalMark && decimals === 0 && at < to - 1) decimals = to - 1 - at;
    else return false;
  }
  store<f64>(into, f64(isNegative ? -digits : digits) / load<f64>(POWERS_OF_TEN + 8 * decimals));
  return true;
}
