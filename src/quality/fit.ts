// Fits a model to rides in memory, and predicts with it. Nothing here reads or writes a file.
import { calibrateModel } from '../models/calibration';
import { crossValidate, type HeldOut } from '../models/cross-validation';
import { datasetOf, predictAll } from '../models/dataset';
import { boundColumns, INTERVAL_FEATURES, type Intervals } from '../models/intervals';
import { learntFrom } from '../models/learnt-from';
import type { Dataset, FittedModel, Trainer, TrainingContext } from '../models/model';
import { kindOf, type ModelToSave, type SavedModel } from '../models/saved-model';
import type { Predicted } from '../models/score-sums';
import type { Feature } from '../pipeline/features';
import type { Checkpoint } from '../basics/checkpoint';
import { featureColumn, valuesOf } from '../pipeline/feature-values';
import type { RideTable } from '../trips/ride-table';
import { type Payments, paymentsOf } from './rule-of-thumb';

/** What to fit. */
export interface Recipe {
  features: readonly Feature[];
  trainer: Trainer;
  /** The trainer is the user's own. It is called only once, so its model gets no intervals. */
  isCustom: boolean;
  /** With too few test rides to judge the model by, more training rides are cross-validated. */
  hasSmallTestSet?: boolean;
}

/** Enough for hundreds of card rides in each band of the intervals, and few enough that fitting them again costs little. */
const CROSS_VALIDATED_RIDES = 5000;
/** Enough to judge a model by. Cross-validating a million rides would double the time to train. */
const RIDES_IN_PLACE_OF_TEST_SET = 20_000;

export interface Fit extends Omit<ModelToSave, 'rawFeatures'> {
  training: Dataset;
  intervals?: Intervals;
  crossValidated?: HeldOut;
  isCustom: boolean;
}

/** Fits a model to some rows of a table, and calibrates its intervals on them. */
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
  const maxRides = hasSmallTestSet ? RIDES_IN_PLACE_OF_TEST_SET : CROSS_VALIDATED_RIDES;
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

/** A model that was just fitted, or one read from a run folder. */
export interface Scorable {
  model: FittedModel;
  features: readonly Feature[];
  intervals?: Intervals;
}

export type Scored = Predicted & Payments & { data: Dataset };

/** Predicts some rows of a table. A ride that lacks one of the model's features gets NaN. */
export async function score(
  { model, features, intervals }: Scorable,
  rides: RideTable,
  rows: Uint32Array,
  checkpoint: Checkpoint,
): Promise<Scored> {
  const data = datasetOf(rides, rows, features);
  const predictions = await predictAll(model, data, checkpoint);
  for (const values of data.columns.filter((column) => column.includes(NaN))) {
    for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) predictions[row] = NaN;
  }
  const payments = paymentsOf(rides, rows);
  const intervalColumns = intervals?.features.map((feature) => featureColumn(feature, rides, rows)) ?? [];
  return {
    ...payments,
    data,
    predictions,
    ...(intervals && boundColumns(intervals.calibration, [predictions, ...intervalColumns])),
  };
}

/** The same with a stored model, which gives NaN for a ride outside its scope too. */
export async function scoreInScope(
  model: SavedModel,
  rides: RideTable,
  rows: Uint32Array,
  checkpoint: Checkpoint,
): Promise<Scored> {
  const scored = await score({ model, features: model.features, intervals: model.intervals }, rides, rows, checkpoint);
  const isCovered = valuesOf(model.covers, rides, rows);
  return { ...scored, predictions: scored.predictions.map((tip, index) => (isCovered[index] ? tip : NaN)) };
}
