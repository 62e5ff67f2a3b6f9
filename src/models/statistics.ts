import { takeValues } from '../trips/ride-table';

export interface Spread {
  mean: number;
  /** The standard deviation around the mean; exactly 0 when all values are equal. */
  deviation: number;
}

export function meanOf(values: Float64Array): number {
  // Summing differences from one value makes the mean of equal values exact, so constants are recognised.
  const origin = values[0];
  let sum = 0;
  for (let index = 0; index < values.length; index++) sum += values[index] - origin;
  return origin + sum / values.length;
}

export function spreadOf(values: Float64Array): Spread {
  const mean = meanOf(values);
  let squares = 0;
  for (let index = 0; index < values.length; index++) squares += (values[index] - mean) * (values[index] - mean);
  return { mean, deviation: Math.sqrt(squares / values.length) };
}

/** Scales scores to add up to 1, or leaves them all 0. */
export function sharesOf(scores: readonly number[]): number[] {
  const total = scores.reduce((sum, score) => sum + score, 0);
  return scores.map((score) => (total > 0 ? score / total : 0));
}

/** A copy of at most `count` values, evenly spaced. */
export function evenSample(values: Float64Array, count: number): Float64Array {
  return takeValues(values, evenRows(values.length, count));
}

/** At most `count` row numbers below `length`, evenly spaced. */
export function evenRows(length: number, count: number): Uint32Array {
  const rows = new Uint32Array(Math.min(length, count));
  for (let index = 0; index < rows.length; index++) rows[index] = (index * length) / rows.length;
  return rows;
}

/** Returns the median, and leaves `values` sorted. */
export function medianOf(values: Float64Array): number {
  values.sort();
  return values[(values.length - 1) >> 1] / 2 + values[values.length >> 1] / 2;
}

/** The indexes of the largest values, largest first, without sorting them all. NaN is passed over. */
export function largest(values: Float64Array, count: number): number[] {
  const best: number[] = [];
  for (let index = 0; index < values.length && count > 0; index++) {
    if (!(values[index] > (best.length < count ? -Infinity : values[best[count - 1]]))) continue;
    best.splice(best.findLastIndex((other) => values[other] >= values[index]) + 1, 0, index);
    best.length = Math.min(best.length, count);
  }
  return best;
}
