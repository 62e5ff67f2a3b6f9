// What the main thread tells the workers, so that they can drop a row that cannot be selected any more.

/** The table of cutoffs has the days from 1970 to 2059, and the zones from 0 to above TLC's highest. */
const DAYS = 1 << 15;
export const ZONES = 269;
const SAMPLE = DAYS * ZONES;
const HASH_STEPS = 0xffff;
const DURATION_BITS = 14;
const LONGEST_DURATION = (1 << DURATION_BITS) - 1;

/**
 * For each day and zone that has its first rides, the earliness below which a row is too late; else 0. The sample's cutoff
 * comes last. A cutoff only ever rises, so it does no harm if a thread sees an old one.
 */
export type Cutoffs = Uint16Array;

/** Threads share them. Pages that are never touched cost nothing. */
export function createCutoffs(): Cutoffs {
  return new Uint16Array(new SharedArrayBuffer(2 * (SAMPLE + 1)));
}

/** Whether a day and zone are like those of real trips, and so have a place in the table. */
function isListed(day: number, zone: number): boolean {
  return day >= 0 && day < DAYS && zone >= 0 && zone < ZONES;
}

/**
 * Orders the rides of one day by their second of pickup and then by their duration. Durations below 0, and those over
 * four hours and a half, tie. That is safe, since a tie is settled by the rows' values.
 */
export function rankOf(second: number, duration: number): number {
  return (second << DURATION_BITS) | (duration < 0 ? 0 : duration > LONGEST_DURATION ? LONGEST_DURATION : duration);
}

/** In steps of two seconds from the end of the day, so that it fits 16 bits and is never below 0. */
const earlinessOf = (rank: number): number => (86_400 - (rank >> DURATION_BITS)) >> 1;

export function setCutoff(cutoffs: Cutoffs, day: number, zone: number, rank: number): void {
  if (isListed(day, zone) && !isTooLate(cutoffs, day, zone, rank)) cutoffs[day * ZONES + zone] = earlinessOf(rank);
}

export function isTooLate(cutoffs: Cutoffs, day: number, zone: number, rank: number): boolean {
  return isListed(day, zone) && earlinessOf(rank) < cutoffs[day * ZONES + zone];
}

const smallnessOf = (hash: number): number => Math.max(0, Math.floor((1 - hash) * HASH_STEPS));

export function setSampleCutoff(cutoffs: Cutoffs, hash: number): void {
  cutoffs[SAMPLE] = Math.max(cutoffs[SAMPLE], smallnessOf(hash));
}

export const isOutsideSample = (cutoffs: Cutoffs, hash: number): boolean => smallnessOf(hash) < cutoffs[SAMPLE];
