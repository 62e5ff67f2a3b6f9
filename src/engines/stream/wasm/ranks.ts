// How early a row is within its day, in the few bits that suit the processor's cache. Both languages compile this file.
import { DAYS, ZONES } from './layout';

const DURATION_BITS = 14;
const LONGEST_DURATION = (1 << DURATION_BITS) - 1;

/**
 * Orders the rides of one day by their second of pickup and then by their duration. Durations below 0, and those over
 * four hours and a half, tie. That is safe, since a tie is settled by the rows' values.
 */
export function rankOf(second: i32, duration: i32): i32 {
  return (second << DURATION_BITS) | (duration < 0 ? 0 : duration > LONGEST_DURATION ? LONGEST_DURATION : duration);
}

/** In steps of two seconds from the end of the day, so that it fits 16 bits and is never below 0. */
export function earlinessOf(rank: i32): i32 {
  return (86_400 - (rank >> DURATION_BITS)) >> 1;
}

/** Whether a day and zone are like those of real trips, which have their places in tables. */
export function isListed(day: i32, zone: i32): boolean {
  return day >= 0 && day < DAYS && zone >= 0 && zone < ZONES;
}
