// Looks up what the filters make of a batch of keys. `KeySieve` fills the tables, and says what an outcome means.
import { BATCH_ROWS, BLOCK, BY_DROPOFF_HOUR, BY_PICKUP_HOUR, BY_ZONES, CANDIDATE_BYTES, CANDIDATES } from './layout';
import { COUNTS, CUTOFFS, DAY, DAYS, END, ENDS, KEY_BYTES, KEYS, LEFT_ROWS, LINE, OUTCOMES, OUTPUT } from './layout';
import { FIRST_OUTCOME, RANK, START, STARTS, UNLEARNT, ZONE, ZONES } from './layout';
import { earlinessOf, rankOf } from './ranks';

/** Added to this, a whole number from 0 becomes the low bits of the double. */
const SHIFT: f64 = 4503599627370496;
const COLUMN_BYTES = 4 * BATCH_ROWS;
/** Columns of integers: the key's four, each row's hour with its verdict, and four times each row that passes. */
const PICKUPS = memory.data(6 * COLUMN_BYTES, 16);
const DROPOFFS = PICKUPS + COLUMN_BYTES;
const FROMS = DROPOFFS + COLUMN_BYTES;
const TOS = FROMS + COLUMN_BYTES;
const VERDICTS = TOS + COLUMN_BYTES;
const PASSED = VERDICTS + COLUMN_BYTES;

let passedRows: i32;

/**
 * Gives the first hour that `KeySieve` has yet to learn, or else -1: then each row has its verdict. This and the next
 * steps are loops of their own, since the processor overlaps the turns of a short loop best.
 */
export function judge(rows: i32): i32 {
  toIntegers(KEYS, PICKUPS, rows, f64(DAYS) * 86400);
  toIntegers(KEYS + KEY_BYTES, DROPOFFS, rows, f64(DAYS) * 86400);
  toIntegers(KEYS + 2 * KEY_BYTES, FROMS, rows, ZONES);
  toIntegers(KEYS + 3 * KEY_BYTES, TOS, rows, ZONES);
  for (let at = 0; at < 4 * rows; at += 4) {
    const pickupHour = load<u32>(at, PICKUPS) / 3600;
    const dropoffHour = load<u32>(at, DROPOFFS) / 3600;
    const byPickup = u32(load<u8>(pickupHour, BY_PICKUP_HOUR));
    const byTimes = min(byPickup, u32(load<u8>(dropoffHour, BY_DROPOFF_HOUR)));
    if (byTimes === u32(UNLEARNT)) return byPickup === u32(UNLEARNT) ? pickupHour : dropoffHour;
    const zones = load<u32>(at, FROMS) * (ZONES + 1) + load<u32>(at, TOS);
    store<u32>(at, (pickupHour << 8) | min(byTimes, u32(load<u8>(zones, BY_ZONES))), VERDICTS);
  }
  return -1;
}

/** Counts the rows whose outcome is below `counted`, and notes those with `passing`. Lists the others; gives their number. */
export function count(rows: i32, passing: u32, counted: u32): i32 {
  let left = 0;
  let passed = 0;
  for (let row = 0; row < rows; row++) {
    const verdict = load<u32>(4 * row, VERDICTS);
    const outcome = (verdict & 255) - FIRST_OUTCOME;
    if (outcome >= counted) {
      store<i32>(4 * left++, row, LEFT_ROWS);
      continue;
    }
    const place = 4 * ((verdict >> 8) * OUTCOMES + outcome);
    store<u32>(place, load<u32>(place, COUNTS) + 1, COUNTS);
    store<i32>(passed, 4 * row, PASSED);
    passed += 4 * i32(outcome === passing);
  }
  passedRows = passed >> 2;
  return left;
}

/** Adds the rows that passed and are not too late to a list of `listed` candidates, and gives its new length. */
export function listCandidates(listed: i32, firstLine: i32): i32 {
  // The top bit marks the rows that are early enough.
  for (let index = 0; index < passedRows; index++) {
    const at = load<i32>(4 * index, PASSED);
    const pickup = load<u32>(at, PICKUPS);
    const cutoff = load<u16>(2 * ((pickup / 86400) * ZONES + load<u32>(at, FROMS)), CUTOFFS);
    store<i32>(4 * index, at | (i32(earlinessOf(rankOf(pickup % 86400, 0)) >= i32(cutoff)) << 31), PASSED);
  }
  let early = 0;
  for (let index = 0; index < passedRows; index++) {
    const marked = load<u32>(4 * index, PASSED);
    store<i32>(4 * early, marked & 0x7fffffff, PASSED);
    early += marked >> 31;
  }
  for (let index = 0; index < early; index++) {
    const at = load<i32>(4 * index, PASSED);
    const pickup = load<u32>(at, PICKUPS);
    const duration = max<i64>(min<i64>(i64(load<u32>(at, DROPOFFS)) - i64(pickup), i32.MAX_VALUE), 0);
    const entry = (listed + index) * CANDIDATE_BYTES;
    store<i32>(entry, pickup / 86400, CANDIDATES + 4 * DAY);
    store<i32>(entry, load<i32>(at, FROMS), CANDIDATES + 4 * ZONE);
    store<i32>(entry, rankOf(pickup % 86400, i32(duration)), CANDIDATES + 4 * RANK);
    store<i32>(entry, load<i32>(at, STARTS), CANDIDATES + 4 * START);
    store<i32>(entry, load<i32>(at, ENDS), CANDIDATES + 4 * END);
    store<i32>(entry, firstLine + (at >> 2), CANDIDATES + 4 * LINE);
  }
  return listed + early;
}

/** Copies the candidates' bytes from the block to `OUTPUT`, with no gaps, and makes the list say so. Gives their length. */
export function packCandidates(listed: i32): i32 {
  let packed = 0;
  for (let entry = 0; entry < listed * CANDIDATE_BYTES; entry += CANDIDATE_BYTES) {
    const start = load<i32>(entry, CANDIDATES + 4 * START);
    const length = load<i32>(entry, CANDIDATES + 4 * END) - start;
    for (let done = 0; done < length; done += 16) v128.store(packed + done, v128.load(start + done, BLOCK), OUTPUT);
    store<i32>(entry, packed, CANDIDATES + 4 * START);
    store<i32>(entry, (packed += length), CANDIDATES + 4 * END);
  }
  return packed;
}

/** Anything but a whole number from 0 to below `limit` becomes `limit`. */
function toIntegers(from: usize, to: usize, rows: i32, limit: f64): void {
  // Read from memory, since Node would build a constant vector anew in every turn.
  const constants = memory.data(32, 16);
  v128.store(constants, f64x2.splat(limit));
  v128.store(constants, f64x2.splat(SHIFT), 16);
  const limits = v128.load(constants);
  const shift = v128.load(constants, 16);
  for (let at = 0; at < 4 * rows; at += 16) {
    const low = shifted(v128.load(from + 2 * at), limits, shift);
    const high = shifted(v128.load(from + 2 * at, 16), limits, shift);
    v128.store(to + at, i32x4.shuffle(low, high, 0, 2, 4, 6));
  }
}

function shifted(values: v128, limits: v128, shift: v128): v128 {
  const isWhole = f64x2.eq(f64x2.floor(f64x2.abs(values)), values);
  return f64x2.add(v128.bitselect(f64x2.pmin(values, limits), limits, isWhole), shift);
}
