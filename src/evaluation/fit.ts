import { calibrateModel } from '../models/calibration';
import { datasetOf } from '../models/dataset';
import { INTERVAL_FEATURES, type Intervals } from '../models/intervals';
import { learntFrom } from '../models/learnt-from';
import type { Dataset, Trainer, TrainingContext } from '../models/model';
import type { Feature } from '../pipeline/features';
import { kindOf, type ModelToSave } from '../runs/model-file';
import type { RideTable } from '../table/ride-table';

/** What to fit. */
export interface Recipe {
  features: readonly Feature[];
  trainer: Trainer;
  /** The trainer is the user's own. It is called only once, so its model gets no intervals. */
  isCustom: boolean;
}

export interface Fit extends Omit<ModelToSave, 'rawFeatures'> {
  training: Dataset;
  intervals?: Intervals;
  isCustom: boolean;
}

/** Fits a model to some rows of a table, and calibrates its intervals on them. It reads and writes no file. */
export async function fit(
  rides: RideTable,
  rows: Uint32Array,
  { features, trainer, isCustom }: Recipe,
  contextFor: (step: 'Training' | 'Calibrating') => TrainingContext,
): Promise<Fit> {
  const training = datasetOf(rides, rows, features);
  const model = await trainer(training, contextFor('Training'));
  const fitted = { features, training, model, kind: kindOf(model, isCustom), isCustom };
  if (isCustom) return fitted;
  const calibration = await calibrateModel({ model, trainer, training }, { rides, rows }, contextFor('Calibrating'));
  return {
    ...fitted,
    calibration,
    intervals: { calibration, features: INTERVAL_FEATURES },
    learntFrom: learntFrom(training),
  };
}
