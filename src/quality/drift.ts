import { subsetOf } from '../models/dataset';
import type { Dataset } from '../models/model';
import { sampleIndexes, seededRandom } from '../models/random';
import { meanOf } from '../models/statistics';
import { LABEL } from '../trips/columns';
import type { Feature } from '../pipeline/features';
import { countInBins, type Distribution, findDeciles } from '../trips/histogram';

const SAMPLE_ROWS = 4000;
/** The customary bound on the population stability index for "a major shift". */
const MAJOR_SHIFT = 0.25;

/** A sample of each feature and of the tip, by name. */
export function sampleColumns(data: Dataset): Record<string, Float64Array> {
  const { columns, tips } = subsetOf(data, sampleIndexes(data.tips.length, SAMPLE_ROWS, seededRandom(0)));
  return { ...Object.fromEntries(data.featureNames.map((name, index) => [name, columns[index]])), [LABEL]: tips };
}

export function summarizeSample(values: Float64Array): Distribution {
  return { ...countInBins(findDeciles(values.toSorted()), values), mean: meanOf(values) };
}

/** Names the columns that are spread unlike an earlier run's. The calendar moves with the history, and is left out. */
export function describeDrift(
  earlier: Record<string, Distribution>,
  samples: Record<string, Float64Array>,
  features: readonly Feature[],
): string | undefined {
  const brief = (value: number): number => Number(value.toPrecision(3));
  const drifted = Object.entries(samples)
    .filter(([name]) => Object.hasOwn(earlier, name) && !features.some((each) => each.name === name && each.seasonal))
    .filter(([name, values]) => hasDrifted(earlier[name], values))
    .map(([name, values]) => `${name} (mean ${brief(earlier[name].mean)}, now ${brief(meanOf(values))})`);
  if (drifted.length === 0) return undefined;
  return `The data has drifted from the current model's training data in ${drifted.join(', ')}.`;
}

/** Whether values are spread unlike an earlier sample, by more than samples of their sizes differ by chance. */
export function hasDrifted(earlier: Distribution, values: Float64Array): boolean {
  const [before, now] = [earlier, countInBins(earlier.edges, values)].map(({ counts }) => {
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
