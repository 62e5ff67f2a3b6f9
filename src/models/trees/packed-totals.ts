/**
 * A packed total holds a number of rides and the sum of their targets in one double, as `rides × perRide + sum / grain`.
 * Filling a histogram then takes one addition a bin instead of two. Totals are whole numbers below 2⁵³, so they add
 * and subtract exactly, in any order.
 */
export interface Packing {
  /** More than twice any sum, so that rounding recovers the number of rides. */
  perRide: number;
  /** Targets are rounded to this: about 0.00002 of their mean size with 200,000 rides, and 0.02 with 5 million. */
  grain: number;
  /** Residuals are clipped at this size, which may be infinite. */
  limit: number;
}

// Looking up a global is very slow in a `vm` context, which is where jest runs this.
const { abs, floor } = Math;
const { MAX_VALUE } = Number;

/** The scale at which the targets of `rows` can be added up. A ride's target is its residual, clipped at ±`limit`. */
export function packingFor(residuals: Float64Array, rows: Uint32Array, limit: number): Packing {
  const perRide = 2 ** (Math.clz32(rows.length + 1) + 21);
  // Rounding at most doubles a target's size.
  const grain = Math.max(sumOfSizes(residuals, rows, limit) / (perRide / 4 - 1), Number.MIN_VALUE);
  return { perRide, grain, limit };
}

/** Writes the total of each of `rows`. */
export function packRides(residuals: Float64Array, rows: Uint32Array, packing: Packing, totals: Float64Array): void {
  const { perRide, grain, limit } = packing;
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    totals[row] = perRide + floor(clip(residuals[row], limit) / grain + 0.5);
  }
}

export function ridesIn(total: number, perRide: number): number {
  return floor(total / perRide + 0.5);
}

export function meanIn(total: number, { perRide, grain }: Packing): number {
  const rides = ridesIn(total, perRide);
  return ((total - rides * perRide) / rides) * grain;
}

export function sumOfSizes(residuals: Float64Array, rows: Uint32Array, limit: number): number {
  let sum = 0;
  let index = 0;
  // Four rows a turn, for the same reason as in the histogram. Other threads wait for this sum.
  for (; index < rows.length - 3; index += 4) {
    const a = residuals[rows[index]];
    const b = residuals[rows[index + 1]];
    const c = residuals[rows[index + 2]];
    const d = residuals[rows[index + 3]];
    sum = sum + abs(clip(a, limit)) + abs(clip(b, limit)) + abs(clip(c, limit)) + abs(clip(d, limit));
  }
  for (; index < rows.length; index++) sum += abs(clip(residuals[rows[index]], limit));
  return sum;
}

/** The same as a minimum and a maximum, without their unpredictable branches. */
function clip(residual: number, limit: number): number {
  return limit > MAX_VALUE ? residual : (abs(residual + limit) - abs(residual - limit)) / 2;
}
