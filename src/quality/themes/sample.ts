// The two samples of rides that themes are found on and confirmed on, and what each asks of a theme.
import { seededRandom } from '../../models/random';
import { evenSample, meanOf, spreadOf } from '../../models/statistics';
import { LABEL } from '../../trips/columns';
import type { Split } from '../../pipeline/split';
import { columnOf, type RideTable, takeValues } from '../../trips/ride-table';

export const MIN_RIDES = 8;
const MAX_SAMPLE = 8000;
/** Few enough to sort in no time, and enough for quantiles. */
export const MAX_SORTED = 1000;
/** Errors are capped at this quantile, so that a few absurd tips neither create a theme nor hide one. */
const CLIP_QUANTILE = 0.95;
const MIN_CLIP_DOLLARS = 4;
/** A gap must reach this share of the errors' standard deviation, and this many dollars. */
const MIN_EFFECT = 0.2;
const MIN_GAP_DOLLARS = 0.25;
/** The share of a theme's gap that neither earlier themes nor the model's overall bias may account for. */
const MIN_OWN_SHARE = 0.6;
/** Noise passes this once in some 4,000 attempts. */
const MIN_STANDARD_ERRORS = 3.5;

export interface ScoredRides {
  rides: RideTable;
  split: Split;
  predictions: Record<keyof Split, Float64Array>;
}

/** Some rides with their errors: tip less prediction. A group of them is given by its indexes in `rows`. */
export class Sample {
  /** The errors less the overall bias, which is no theme, and less what the themes so far account for. */
  readonly unexplained: Float64Array;
  readonly variance: number;
  readonly minGap: number;

  constructor(
    readonly rows: Uint32Array,
    private readonly errors: Float64Array,
  ) {
    const clip = Math.max(largeErrorOf(errors), MIN_CLIP_DOLLARS);
    for (let index = 0; index < errors.length; index++) errors[index] = Math.min(Math.max(errors[index], -clip), clip);
    const { mean, deviation } = spreadOf(errors);
    this.unexplained = errors.slice();
    for (let index = 0; index < errors.length; index++) this.unexplained[index] -= mean;
    this.variance = deviation ** 2;
    this.minGap = Math.max(MIN_EFFECT * deviation, MIN_GAP_DOLLARS);
  }

  /** Whether a group's gap is large, and not mostly explained by earlier themes. */
  isClear(group: Uint32Array, sign: number): boolean {
    const [gap, ownGap] = [this.errors, this.unexplained].map((errors) => sign * meanOf(takeValues(errors, group)));
    return Math.min(gap, ownGap) >= this.minGap && ownGap >= MIN_OWN_SHARE * gap;
  }

  /** Whether a group that was chosen on other rides is off here too, and by more than chance. */
  confirms(group: Uint32Array, sign: number): boolean {
    if (group.length < MIN_RIDES || !this.isClear(group, sign)) return false;
    const { mean, deviation } = spreadOf(takeValues(this.unexplained, group));
    return sign * mean >= MIN_STANDARD_ERRORS * Math.sqrt(Math.max(deviation ** 2, this.variance) / group.length);
  }

  markExplained(group: Uint32Array): void {
    const mean = meanOf(takeValues(this.unexplained, group));
    for (let index = 0; index < group.length; index++) this.unexplained[group[index]] -= mean;
  }
}

/**
 * Two samples with no ride in common, of training and test rides alike, so that no test set is too small. A model that
 * has memorised its training rides only makes themes harder to find.
 */
export function drawSamples({ rides, split, predictions }: ScoredRides, seed: number): Sample[] {
  const tips = columnOf(rides, LABEL);
  const total = split.training.length + split.test.length;
  const size = Math.min(Math.floor(total / 2), MAX_SAMPLE);
  const random = seededRandom(seed);
  const drawn = [0, 1].map(() => ({ rows: new Uint32Array(size), errors: new Float64Array(size) }));
  for (let index = 0; index < size; index++) {
    // Each run of rides gives one to each sample.
    const start = Math.floor((index * total) / size);
    const length = Math.floor(((index + 1) * total) / size) - start;
    const first = Math.floor(random() * length);
    for (let side = 0; side < drawn.length; side++) {
      const place = start + ((first + side) % length);
      const set = place < split.training.length ? 'training' : 'test';
      const at = set === 'training' ? place : place - split.training.length;
      drawn[side].rows[index] = split[set][at];
      drawn[side].errors[index] = tips[split[set][at]] - predictions[set][at];
    }
  }
  return drawn.map(({ rows, errors }) => new Sample(rows, errors));
}

function largeErrorOf(errors: Float64Array): number {
  const sizes = evenSample(errors, MAX_SORTED).map(Math.abs).sort();
  return sizes[Math.floor((sizes.length - 1) * CLIP_QUANTILE)];
}
