import { type SettingsInput, settingsSchema } from '../../../src/config/schema';
import { trainerFor } from '../../../src/models/kinds';
import { scoreOf } from '../../../src/models/score-sums';
import type { Dataset, FittedModel } from '../../../src/models/model';
import { seededRandom } from '../../../src/models/random';
import type { Ensemble } from '../../../src/expression/trees/ensemble';
import { predictionsOf } from '../../support/models';

export const dataOf = (columns: Record<string, number[]>, tips: number[]): Dataset => ({
  featureNames: Object.keys(columns),
  columns: Object.values(columns).map((values) => Float64Array.from(values)),
  tips: Float64Array.from(tips),
});

/** Rides with a fare, a card flag and a feature that means nothing. By default a card pays about a fifth. */
export function rides(
  length: number,
  tipOf = (fare: number, card: number, luck: number) => card * fare * (0.15 + 0.1 * luck),
  seed = 1,
) {
  const random = seededRandom(seed);
  const column = (value: (row: number) => number) => Array.from({ length }, (_, row) => value(row));
  const [fare, card] = [column(() => 5 + 45 * random()), column(() => Number(random() < 0.7))];
  const tips = column((row) => tipOf(fare[row], card[row], random()));
  return dataOf({ fare, card, noise: column(random) }, tips);
}

export async function fit(data: Dataset, settings: SettingsInput, signal = new AbortController().signal) {
  const resolved = settingsSchema.parse(settings);
  return (await trainerFor(resolved)(data, { seed: resolved.seed, signal })) as FittedModel & { parameters: Ensemble };
}

export const score = (model: FittedModel, data: Dataset) => scoreOf(data.tips, predictionsOf(model, data));
