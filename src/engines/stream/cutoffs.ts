import { DAYS, ZONES } from './wasm/layout';
import { earlinessOf, isListed } from './wasm/ranks';

/**
 * For each day and zone that has its first rides, the earliness below which a row is too late; else 0. A cutoff only
 * moves earlier, so a stale one is harmless.
 */
export type Cutoffs = Uint16Array;

/** Threads can share them. Pages that are never touched cost nothing. */
export function createCutoffs(): Cutoffs {
  return new Uint16Array(new SharedArrayBuffer(2 * DAYS * ZONES));
}

export function setCutoff(cutoffs: Cutoffs, day: number, zone: number, rank: number): void {
  const place = day * ZONES + zone;
  if (isListed(day, zone) && earlinessOf(rank) > cutoffs[place]) cutoffs[place] = earlinessOf(rank);
}
