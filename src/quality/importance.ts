import { predictAll, subsetOf } from '../models/dataset';
import type { CodeEffect, Dataset, FittedModel } from '../models/model';
import { sampleIndexes, seededRandom } from '../models/random';
import { scoreOf } from '../models/score-sums';
import { sharesOf } from '../models/statistics';
import type { Checkpoint } from '../basics/checkpoint';
import { takeValues } from '../trips/ride-table';

/** How much each feature matters, largest first. */
export interface FeatureImportance {
  method: string;
  /** Shares that add up to 1, or all 0 if the model uses no feature. Linear models add dollars of tip per unit, or by code. */
  features: { name: string; importance: number; coefficient?: number; byCode?: CodeEffect[] }[];
  /** The rise in test RMSE, in dollars, when one feature is shuffled: comparable across models. Null with no test set. */
  permutation: { rows: number; features: { name: string; rmseIncrease: number }[] } | null;
}

/** Every feature costs one prediction per ride, so larger sets are sampled. */
const MAX_PERMUTED_ROWS = 10_000;

export async function importanceOf(
  model: FittedModel,
  training: Dataset,
  test: Dataset,
  seed: number,
  checkpoint: Checkpoint,
): Promise<FeatureImportance> {
  const { method, scores, coefficients, byCode } = model.importance ?? {
    method: 'training-permutation',
    scores: (await rmseIncreases(model, training, seed, checkpoint)).map((increase) => Math.max(increase, 0)),
  };
  const names = training.featureNames;
  const features = sharesOf(scores)
    .map((importance, index) => ({
      name: names[index],
      importance,
      ...(coefficients && { coefficient: coefficients[index] }),
      ...(byCode?.[index] && { byCode: byCode[index] }),
    }))
    .sort((a, b) => b.importance - a.importance);
  if (test.tips.length === 0) return { method, features, permutation: null };
  const permuted = (await rmseIncreases(model, test, seed, checkpoint))
    .map((rmseIncrease, index) => ({ name: names[index], rmseIncrease }))
    .sort((a, b) => b.rmseIncrease - a.rmseIncrease);
  return { method, features, permutation: { rows: Math.min(test.tips.length, MAX_PERMUTED_ROWS), features: permuted } };
}

async function rmseIncreases(
  model: FittedModel,
  data: Dataset,
  seed: number,
  checkpoint: Checkpoint,
): Promise<number[]> {
  const random = seededRandom(seed);
  const sample = subsetOf(data, sampleIndexes(data.tips.length, MAX_PERMUTED_ROWS, random));
  const rmseWith = async (columns: readonly Float64Array[]): Promise<number> =>
    scoreOf(sample.tips, await predictAll(model, { ...sample, columns }, checkpoint)).rmse;
  const unshuffled = await rmseWith(sample.columns);
  const shuffle = sampleIndexes(sample.tips.length, sample.tips.length, random);
  const increases: number[] = [];
  for (const [feature, values] of sample.columns.entries()) {
    increases.push((await rmseWith(sample.columns.with(feature, takeValues(values, shuffle)))) - unshuffled);
  }
  return increases;
}
