// The three common forms of time. `TimeParser` defines what they mean, and is given whatever is not read here.

const SPACE = 32;
const PLUS = 43;
const DASH = 45;
const POINT = 46;
const SLASH = 47;
const ZERO = 48;
const COLON = 58;
const A = 65;
const M = 77;
const P = 80;
const T = 84;
const Z = 90;

export const ISO_LENGTH = 19;
export const NO_TIME: i64 = i64.MIN_VALUE;

/** What the slashed dates have shown about their order. */
export let sawConfirmingDate: bool;
const DATES = memory.data(4 * 13);

/** As in `OrderEvidence`. */
export function datesStartingWith(first: i32): i32 {
  return load<i32>(DATES + 4 * first);
}

let isDayFirst: bool;

export function setDateOrder(dayFirst: bool): void {
  isDayFirst = dayFirst;
  sawConfirmingDate = false;
  for (let first = 0; first <= 12; first++) store<i32>(DATES + 4 * first, 0);
}

/** Wall-clock seconds, or `NO_TIME`. */
export function readTime(from: i32, to: i32): i64 {
  if (byteAt(from + 4) !== DASH) return fourDigits(from) >= 0 ? readEpochTime(from, to) : readSlashedTime(from, to);
  const isoEnd = from + ISO_LENGTH;
  return to === isoEnd || (to > isoEnd && isFractionAndZone(isoEnd, to)) ? readIsoTime(from) : NO_TIME;
}

/** Vectors are read from memory, which is quicker than Node's way of building them. */
const LOWEST = memory.data<u16>([0x3030, 0x3030, 0x3030, 0x3030, 0x3030, 0x3030, 0x3030, 0x3a3a], 16);
const MOST_PER_DIGIT = memory.data<u16>([0x909, 0x909, 0x909, 0x909, 0x909, 0x909, 0x909, 0], 16);
const TENS_AND_ONES = memory.data<u16>([0xa01, 0xa01, 0xa01, 0xa01, 0xa01, 0xa01, 0xa01, 0], 16);
const MOST_PER_PAIR = memory.data<u16>([99, 99, 99, 99, 23, 59, 59, 0], 16);
const WEIGHTS = memory.data<u16>([100, 1, 256, 1, 3600, 60, 1, 0], 16);
const FROM_HEAD = memory.data<i8>([0, 1, 2, 3, 5, 6, 8, 9, 11, 12, 14, 15, -1, -1, 13, -1], 16);
const FROM_TAIL = memory.data<i8>([-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 14, 15, -1, 13], 16);

/** `2018-03-27 12:47:16`, perhaps with a `T`. */
export function readIsoTime(at: i32): i64 {
  const dashes = (load<u32>(at, 4) & 0xff0000ff) ^ ((DASH << 24) | DASH);
  const separator = byteAt(at + 10);
  if (dashes | ((separator ^ SPACE) * (separator ^ T))) return NO_TIME;
  // The digits in pairs from the century to the second, and then the two colons.
  const head = i8x16.swizzle(v128.load(at), v128.load(FROM_HEAD));
  const tail = i8x16.swizzle(v128.load(at, 3), v128.load(FROM_TAIL));
  const digits = i8x16.sub(v128.or(head, tail), v128.load(LOWEST));
  const pairs = i16x8.shr_u(i16x8.mul(digits, v128.load(TENS_AND_ONES)), 8);
  const badDigits = i8x16.sub_sat_u(digits, v128.load(MOST_PER_DIGIT));
  const badPairs = i16x8.sub_sat_u(pairs, v128.load(MOST_PER_PAIR));
  if (v128.any_true(v128.or(badDigits, badPairs))) return NO_TIME;
  const sums = i32x4.dot_i16x8_s(pairs, v128.load(WEIGHTS));
  const monthAndDay = i32x4.extract_lane(sums, 1);
  const second = i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  return timeOnDay(i32x4.extract_lane(sums, 0), monthAndDay >> 8, monthAndDay & 255, second);
}

function isFractionAndZone(from: i32, to: i32): bool {
  let at = from;
  if (byteAt(at) === POINT && oneDigit(at + 1) >= 0) for (at++; at < from + 10 && oneDigit(at) >= 0;) at++;
  const first = byteAt(at);
  if (to - at === 4) return load<u32>(at) === 0x43545520; // " UTC"
  if (to - at !== 6) return at === to || (to - at === 1 && first === Z);
  return (first === PLUS || first === DASH) && byteAt(at + 3) === COLON && (twoDigits(at + 1) | twoDigits(at + 4)) >= 0;
}

/** Seconds since 1970 from late 2001 to 2099, perhaps with three, six or nine more digits for smaller units. */
function readEpochTime(at: i32, to: i32): i64 {
  if (to - at < 10 || to - at > 19 || (to - at) % 3 !== 1) return NO_TIME;
  let seconds: i64 = 0;
  for (let index = 0; index < to - at; index++) {
    const digit = oneDigit(at + index);
    if (digit < 0) return NO_TIME;
    if (index < 10) seconds = seconds * 10 + i64(digit);
  }
  return seconds >= 1_000_000_000 && seconds < 4_102_444_800 ? seconds : NO_TIME;
}

/** `3/25/2017 8:55`, perhaps with leading zeros, seconds, and AM or PM. */
function readSlashedTime(at: i32, to: i32): i64 {
  const secondAt = at + 3 - i32(byteAt(at + 1) === SLASH);
  const yearAt = secondAt + 3 - i32(byteAt(secondAt + 1) === SLASH);
  const minuteAt = yearAt + 8 - i32(byteAt(yearAt + 6) === COLON);
  if (byteAt(secondAt - 1) !== SLASH || byteAt(yearAt - 1) !== SLASH) return NO_TIME;
  if (byteAt(yearAt + 4) !== SPACE || byteAt(minuteAt - 1) !== COLON) return NO_TIME;
  const hasSeconds = byteAt(minuteAt + 2) === COLON;
  const clockEnd = minuteAt + (hasSeconds ? 5 : 2);
  let hour = digitsBetween(yearAt + 5, minuteAt - 1);
  if (to !== clockEnd) {
    const half = byteAt(clockEnd + 1);
    if (to !== clockEnd + 3 || byteAt(clockEnd) !== SPACE || byteAt(to - 1) !== M) return NO_TIME;
    if (!(i32(half === A) | i32(half === P)) || hour < 1 || hour > 12) return NO_TIME;
    hour += 12 * (i32(half === P) - i32(hour === 12));
  }
  const a = digitsBetween(at, secondAt - 1);
  const b = digitsBetween(secondAt, yearAt - 1);
  const second = hasSeconds ? twoDigits(minuteAt + 3) : 0;
  const time = timeOf(fourDigits(yearAt), isDayFirst ? b : a, isDayFirst ? a : b, hour, twoDigits(minuteAt), second);
  if (time === NO_TIME || sawConfirmingDate) return time;
  sawConfirmingDate = max(a, b) > 12;
  if (!sawConfirmingDate) store<i32>(DATES + 4 * a, datesStartingWith(a) | (1 << b));
  return time;
}

/** From 1970 to 2099, where every fourth year is a leap year. */
const YEARS = 130;
const DAYS_IN_MONTH = memory.data<u8>([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);
/** For each of those months, and one more, its first day. */
const FIRST_DAYS = memory.data(2 * (12 * YEARS + 1));

for (let month = 0, day = 0; month < 12 * YEARS; month++) {
  day += i32(load<u8>(DAYS_IN_MONTH + (month % 12))) + i32(month % 48 === 25);
  store<u16>(FIRST_DAYS + 2 * month + 2, day);
}

function timeOf(year: i32, month: i32, day: i32, hour: i32, minute: i32, second: i32): i64 {
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59) return NO_TIME;
  return timeOnDay(year, month, day, hour * 3600 + minute * 60 + second);
}

function timeOnDay(year: i32, month: i32, day: i32, second: i32): i64 {
  if (u32(year - 1970) >= u32(YEARS) || u32(month - 1) > 11) return NO_TIME;
  const place = 2 * (12 * (year - 1970) + month - 1);
  const firstDay = i32(load<u16>(place, FIRST_DAYS));
  if (u32(day - 1) >= u32(i32(load<u16>(place, FIRST_DAYS + 2)) - firstDay)) return NO_TIME;
  return i64(firstDay + day - 1) * 86400 + i64(second);
}

// Each of these is negative unless all its bytes are digits.

function oneDigit(at: i32): i32 {
  const digit = byteAt(at) - ZERO;
  return select<i32>(digit, -100_000, u32(digit) <= 9);
}

function twoDigits(at: i32): i32 {
  return oneDigit(at) * 10 + oneDigit(at + 1);
}

function fourDigits(at: i32): i32 {
  return twoDigits(at) * 100 + twoDigits(at + 2);
}

function digitsBetween(from: i32, to: i32): i32 {
  return select<i32>(twoDigits(from), oneDigit(from), to - from === 2);
}

function byteAt(at: i32): i32 {
  return load<u8>(at);
}
