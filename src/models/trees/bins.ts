import { takeValues } from '../../trips/ride-table';
import type { Checkpoint } from '../../basics/checkpoint';
import { type Random, sampleIndexes } from '../random';

/** A feature reduced to a byte a ride. */
export interface BinnedFeature {
  /** Ascending. A value is in bin `b` when `b` thresholds are below it. */
  thresholds: number[];
  bins: Uint8Array;
}

const MIN_SAMPLE_ROWS = 10_000;
const SAMPLE_ROWS_PER_BIN = 100;

/** Cuts each feature at the quantiles of a sample. */
export async function binFeatures(
  columns: readonly Float64Array[],
  maxBins: number,
  random: Random,
  checkpoint: Checkpoint,
): Promise<BinnedFeature[]> {
  const sample = sampleIndexes(columns[0].length, Math.max(maxBins * SAMPLE_ROWS_PER_BIN, MIN_SAMPLE_ROWS), random);
  const features: BinnedFeature[] = [];
  for (const values of columns) {
    await checkpoint();
    const thresholds = quantileThresholds(takeValues(values, sample).sort(), maxBins);
    features.push({ thresholds, bins: binsOf(values, thresholds) });
  }
  return features;
}

/** Cuts between all distinct values if they are few, else between those that lie nearest to each quantile. */
function quantileThresholds(sorted: Float64Array, maxBins: number): number[] {
  const steps: number[] = [];
  for (let rank = 1; rank < sorted.length; rank++) if (sorted[rank] > sorted[rank - 1]) steps.push(rank);
  const thresholds: number[] = [];
  steps.forEach((rank, index) => {
    const quantile = ((thresholds.length + 1) * sorted.length) / maxBins;
    const isNearest = quantile - rank < (steps[index + 1] ?? sorted.length) - quantile;
    if (steps.length < maxBins || isNearest) thresholds.push(between(sorted[rank - 1], sorted[rank]));
  });
  return thresholds;
}

function between(low: number, high: number): number {
  const middle = low / 2 + high / 2;
  // The middle of two neighbouring doubles can round up, and would no longer part them.
  return middle < high ? middle : low;
}

function binsOf(values: Float64Array, thresholds: readonly number[]): Uint8Array {
  const size = 1 << (32 - Math.clz32(thresholds.length));
  const padded = new Float64Array(size).fill(Infinity);
  padded.set(thresholds);
  const bins = sharedArray(Uint8Array, values.length);
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    let bin = 0;
    // A binary search without branches, which the processor could not predict.
    for (let step = size >> 1; step > 0; step >>= 1) bin += step * +(value > padded[bin + step - 1]);
    bins[row] = bin;
  }
  return bins;
}

interface ArrayKind<T> {
  BYTES_PER_ELEMENT: number;
  new (buffer: SharedArrayBuffer): T;
}

/** A typed array of zeros that worker threads can read and write without a copy. */
export function sharedArray<T>(Kind: ArrayKind<T>, length: number): T {
  return new Kind(new SharedArrayBuffer(length * Kind.BYTES_PER_ELEMENT));
}
