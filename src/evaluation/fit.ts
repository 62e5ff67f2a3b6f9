import { calibrateModel } from '../models/calibration';
import { crossValidate, type HeldOut } from '../models/cross-validation';
import { datasetOf } from '../models/dataset';
import { INTERVAL_FEATURES, type Intervals } from '../models/intervals';
import { learntFrom } from '../models/learnt-from';
import type { Dataset, Trainer, TrainingContext } from '../models/model';
import type { Feature } from '../pipeline/features';
import { kindOf, type ModelToSave } from '../models/saved-model';
import type { RideTable } from '../table/ride-table';

/** What to fit. */
export interface Recipe {
  features: readonly Feature[];
  trainer: Trainer;
  /** The trainer is the user's own. It is called only once, so its model gets no intervals. */
  isCustom: boolean;
  /** With too few test rides to judge the model by, every training ride is cross-validated in place of a sample. */
  hasSmallTestSet?: boolean;
}

/** Enough for hundreds of card rides in each band of the intervals, and few enough that fitting them again costs little. */
const CROSS_VALIDATED_RIDES = 5000;

export interface Fit extends Omit<ModelToSave, 'rawFeatures'> {
  training: Dataset;
  intervals?: Intervals;
  crossValidated?: HeldOut;
  isCustom: boolean;
}

/** Fits a model to some rows of a table, and calibrates its intervals on them. It reads and writes no file. */
export async function fit(
  rides: RideTable,
  rows: Uint32Array,
  { features, trainer, isCustom, hasSmallTestSet }: Recipe,
  contextFor: (step: 'Training' | 'Calibrating') => TrainingContext,
): Promise<Fit> {
  const training = datasetOf(rides, rows, features);
  const model = await trainer(training, contextFor('Training'));
  const fitted = { features, training, model, kind: kindOf(model, isCustom), isCustom };
  if (isCustom) return fitted;
  const maxRides = hasSmallTestSet ? rows.length : CROSS_VALIDATED_RIDES;
  const crossValidated = await crossValidate({ model, trainer, training }, rows, maxRides, contextFor('Calibrating'));
  const calibration = calibrateModel(rides, crossValidated);
  return {
    ...fitted,
    crossValidated,
    calibration,
    intervals: { calibration, features: INTERVAL_FEATURES },
    learntFrom: learntFrom(training),
  };
}
