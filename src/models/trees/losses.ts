import type { LossName } from '../model';
import { meanOf, medianOf } from '../statistics';
import { sumOfSizes } from './packed-totals';

/** What boosting minimises. A residual is a ride's tip less its prediction so far. */
export interface Loss {
  /** The best prediction without any feature. */
  start(tips: Float64Array): number;
  /** The next tree is grown to fit the residuals, clipped at this size. */
  limit(residuals: Float64Array, rows: Uint32Array): number;
  /** The correction for the rides of one leaf, whose rows come in parts. */
  correction(residuals: Float64Array, rows: readonly Uint32Array[], meanTarget: number): number;
  /** Boosting goes on while any of these errors still falls on the held-out rides. */
  watched: ((residual: number) => number)[];
  /** A round improves on the best so far if it leaves less than this share of such an error. */
  improved: number;
  /** A leaf needs more rides for its mean to withstand an outlier than for its median. */
  minLeafRides: number;
}

const { abs, floor } = Math;

const MAX_MEDIAN_SAMPLE = 1023;

export const LOSSES = {
  squared: {
    start: meanOf,
    limit: () => Infinity,
    correction: (_residuals, _rows, meanTarget) => meanTarget,
    // One huge held-out tip can hide all progress in the squared error.
    watched: [(residual) => residual * residual, abs],
    improved: 0.9999,
    minLeafRides: 10,
  },
  absolute: {
    start: (tips) => medianOf(tips.slice()),
    // The gradient of the absolute error is the residual's sign, by which a cash ride that is a cent off would steer
    // the splits as much as any other. Clipping at a fifth of the mean error gives the sign of large residuals only.
    limit: (residuals, rows) => sumOfSizes(residuals, rows, Infinity) / rows.length / 5,
    correction: (residuals, rows) => medianOf(evenSample(residuals, rows)),
    watched: [abs],
    improved: 0.9999,
    minLeafRides: 5,
  },
} satisfies Record<LossName, Loss>;

/**
 * For targets of 0 and 1, whose mean is a chance. They have no outliers, and most of their error is luck. Stopping this
 * early takes a fifth of the trees, for 0.3% more pinball loss.
 */
export const CHANCE_LOSS: Loss = { ...LOSSES.squared, watched: [(residual) => residual * residual], improved: 0.998 };

/** Evenly spaced values of the rows, the same however those are cut into parts. */
function evenSample(values: Float64Array, parts: readonly Uint32Array[]): Float64Array {
  const rides = parts.reduce((sum, { length }) => sum + length, 0);
  const sample = new Float64Array(Math.min(rides, MAX_MEDIAN_SAMPLE));
  for (let index = 0, part = 0, passed = 0; index < sample.length; index++) {
    const place = floor((index * rides) / sample.length);
    while (place - passed >= parts[part].length) passed += parts[part++].length;
    sample[index] = values[parts[part][place - passed]];
  }
  return sample;
}
