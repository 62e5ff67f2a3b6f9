import { checkpointFor } from '../runtime/checkpoint';
import { everyRow, partitionRows } from '../table/ride-table';
import { predictAll, subsetOf } from './dataset';
import type { Dataset, Trainer, TrainingContext } from './model';
import { sampleIndexes, seededRandom } from './random';

/**
 * Each ride's prediction by a model that has not seen it. The seed decides the folds, which are of equal size, give or
 * take a ride; with few rides, each is a fold.
 */
export async function predictOutOfFold(
  data: Dataset,
  trainer: Trainer,
  wantedFolds: number,
  { seed, signal, onProgress, threads }: TrainingContext,
): Promise<Float64Array> {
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
