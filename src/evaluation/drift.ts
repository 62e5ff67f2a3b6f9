import { LABEL } from '../pipeline/columns';
import type { Feature } from '../pipeline/features';
import { subsetOf } from '../models/dataset';
import type { Dataset } from '../models/model';
import { sampleIndexes, seededRandom } from '../models/random';
import { meanOf } from '../models/statistics';

/** A sample of a column in brief. */
export interface Distribution {
  /** The distinct deciles. */
  edges: number[];
  /** The values below the first edge, at it, between it and the next, and so on; codes thus get bins of their own. */
  counts: number[];
  mean: number;
}

const SAMPLE_ROWS = 4000;
/** The customary bound on the population stability index for "a major shift". */
const MAJOR_SHIFT = 0.25;

/** A sample of each feature and of the tip, by name. */
export function sampleColumns(data: Dataset): Record<string, Float64Array> {
  const { columns, tips } = subsetOf(data, sampleIndexes(data.tips.length, SAMPLE_ROWS, seededRandom(0)));
  return { ...Object.fromEntries(data.featureNames.map((name, index) => [name, columns[index]])), [LABEL]: tips };
}

export function distributionOf(values: Float64Array): Distribution {
  const sorted = values.toSorted();
  const deciles = Array.from({ length: 9 }, (_, index) => sorted[Math.floor(((index + 1) * sorted.length) / 10)]);
  const edges = [...new Set(deciles)];
  return { edges, counts: countsBetween(edges, values), mean: meanOf(values) };
}

/** Names the columns that are spread unlike an earlier run's. The calendar moves with the history, and is left out. */
export function driftWarnings(
  earlier: Record<string, Distribution>,
  samples: Record<string, Float64Array>,
  features: readonly Feature[],
): string[] {
  const brief = (value: number): number => Number(value.toPrecision(3));
  const drifted = Object.entries(samples)
    .filter(([name]) => Object.hasOwn(earlier, name) && !features.some((each) => each.name === name && each.seasonal))
    .filter(([name, values]) => hasDrifted(earlier[name], values))
    .map(([name, values]) => `${name} (mean ${brief(earlier[name].mean)}, now ${brief(meanOf(values))})`);
  return drifted.length > 0
    ? [`The data has drifted from the current model's training data in ${drifted.join(', ')}.`]
    : [];
}

/** Whether values are spread unlike an earlier sample, by more than samples of their sizes differ by chance. */
export function hasDrifted(earlier: Distribution, values: Float64Array): boolean {
  const [before, now] = [earlier.counts, countsBetween(earlier.edges, values)].map((counts) => {
    // Half a value in each bin keeps the logarithm finite.
    const total = counts.reduce((sum, count) => sum + count + 0.5, 0);
    return { total, shares: counts.map((count) => (count + 0.5) / total) };
  });
  const index = now.shares.reduce(
    (sum, share, bin) => sum + (share - before.shares[bin]) * Math.log(share / before.shares[bin]),
    0,
  );
  const byChance = now.shares.length * (1 / before.total + 1 / now.total);
  return index > MAJOR_SHIFT + 2 * byChance;
}

function countsBetween(edges: readonly number[], values: Float64Array): number[] {
  const counts = new Array<number>(2 * edges.length + 1).fill(0);
  for (let row = 0; row < values.length; row++) {
    let below = 0;
    while (below < edges.length && edges[below] < values[row]) below++;
    counts[2 * below + (below < edges.length && edges[below] === values[row] ? 1 : 0)]++;
  }
  return counts;
}
