import { checkpointFor } from '../basics/checkpoint';
import { everyRow, partitionRows, takeValues } from '../trips/ride-table';
import { predictAll, subsetOf } from './dataset';
import type { Dataset, FittedModel, Trainer, TrainingContext } from './model';
import { sampleIndexes, seededRandom } from './random';
import { evenRows } from './statistics';

/** Some rows of a table of rides, each predicted by a model that did not learn from it. */
export interface HeldOut {
  rows: Uint32Array;
  tips: Float64Array;
  predictions: Float64Array;
}

export function joinHeldOut(first: HeldOut, second: HeldOut | undefined): HeldOut {
  if (!second) return first;
  const join = <Values extends Uint32Array | Float64Array>(a: Values, b: Values, into: Values): Values => {
    into.set(a);
    into.set(b, a.length);
    return into;
  };
  const length = first.rows.length + second.rows.length;
  return {
    rows: join(first.rows, second.rows, new Uint32Array(length)),
    tips: join(first.tips, second.tips, new Float64Array(length)),
    predictions: join(first.predictions, second.predictions, new Float64Array(length)),
  };
}

/** Two folds cost about as much as training once more. */
const FOLDS = 2;

/** Cross-validates a model on at most `maxRides` of its training rides, which are the `rows` of a table. */
export async function crossValidate(
  { model, trainer, training }: { model: FittedModel; trainer: Trainer; training: Dataset },
  rows: Uint32Array,
  maxRides: number,
  context: TrainingContext,
): Promise<HeldOut> {
  const sample = evenRows(rows.length, maxRides);
  const data = subsetOf(training, sample);
  const predictions = model.contest
    ? takeValues(model.contest.predictions, sample)
    : await predictOutOfFold(data, trainer, FOLDS, context);
  return { rows: sample.map((index) => rows[index]), tips: data.tips, predictions };
}

/**
 * Each ride's prediction by a model that has not seen it. The seed decides the folds, which are of equal size, give or
 * take a ride; with few rides, each is a fold.
 */
export async function predictOutOfFold(
  data: Dataset,
  trainer: Trainer,
  wantedFolds: number,
  context: TrainingContext,
): Promise<Float64Array> {
  const { seed, signal, onProgress, threads } = context;
  const checkpoint = checkpointFor(signal);
  const rides = data.tips.length;
  const folds = Math.min(wantedFolds, rides);
  const places = sampleIndexes(rides, rides, seededRandom(seed));
  const allRows = everyRow(rides);
  const predictions = new Float64Array(rides);
  for (let fold = 0; fold < folds; fold++) {
    onProgress?.(fold / folds);
    const [heldOut, others] = partitionRows(allRows, (row) => places[row] % folds === fold);
    const model = await trainer(subsetOf(data, others), { seed, signal, threads });
    const tips = await predictAll(model, subsetOf(data, heldOut), checkpoint);
    tips.forEach((tip, index) => (predictions[heldOut[index]] = tip));
  }
  return predictions;
}
