// Fits a model to rides in memory, and predicts with it. Nothing here reads or writes a file.
import { compileBatch } from '../expression/to-javascript';
import { column, type Expression } from '../expression/tree';
import { calibrateModel } from '../models/calibration';
import { crossValidate, type HeldOut } from '../models/cross-validation';
import { datasetOf, inputsOf, predictAll } from '../models/dataset';
import { lossesOf, outerDeciles } from '../models/distribution';
import { boundsOf } from '../models/intervals';
import { learntFrom } from '../models/learnt-from';
import type { Dataset, Trainer, TrainingContext } from '../models/model';
import { type Payments, paymentsOf } from '../models/payments';
import { kindOf, type ModelToSave, type SavedModel } from '../models/saved-model';
import type { Predicted } from '../models/score-sums';
import { placeholdersFor } from '../models/scorer';
import type { Feature } from '../pipeline/features';
import type { Checkpoint } from '../basics/checkpoint';
import { LABEL, TRIP_COLUMNS } from '../trips/columns';
import { columnOf, everyRow, type RideTable, takeValues } from '../trips/ride-table';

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
  const hasOwnIntervals = model.forecast?.(...placeholdersFor(features.length).inputs).distribution !== undefined;
  const calibration = hasOwnIntervals ? undefined : calibrateModel(rides, crossValidated, features);
  return { ...fitted, crossValidated, calibration, learntFrom: learntFrom(training) };
}

export type Scored = Predicted & Payments & { data: Dataset; chanceOfNoTip?: Float64Array };

/** Predicts some rows of a table with a model that was just fitted. They must have all of its features. */
export async function score(
  { model, features, calibration }: Pick<Fit, 'model' | 'features' | 'calibration'>,
  rides: RideTable,
  rows: Uint32Array,
  checkpoint: Checkpoint,
): Promise<Scored> {
  const data = datasetOf(rides, rows, features);
  const payments = paymentsOf(rides, rows);
  const { names, inputs } = placeholdersFor(features.length);
  const forecast = model.forecast?.(...inputs);
  if (!forecast) return { ...payments, data, predictions: await predictAll(model, data, checkpoint) };
  const { tip: predictions, distribution } = forecast;
  const own = ['tips', 'paymentTypes', 'bills'] as const;
  const [tip, ...payment] = own.map((name) => column(name));
  const spread = distribution
    ? { ...outerDeciles(distribution), ...lossesOf(distribution, tip), chanceOfNoTip: distribution.chanceOfNoTip }
    : calibration && boundsOf(calibration, [predictions, ...payment]);
  const columns = [...own.map((name) => payments[name]), ...inputsOf(data)];
  const wanted = { predictions, ...spread };
  const computed = await computeInSteps(wanted, [...own, ...names], columns, everyRow(rows.length), checkpoint);
  return { ...payments, data, ...computed };
}

/** Predicts some rows with a stored model, which gives NaN for a ride that is outside its scope or lacks a feature. */
export async function scoreInScope(
  { prediction, intervals }: SavedModel,
  rides: RideTable,
  rows: Uint32Array,
  checkpoint: Checkpoint,
): Promise<Predicted> {
  const wanted = { predictions: prediction, ...intervals };
  const tips = takeValues(columnOf(rides, LABEL), rows);
  return { tips, ...(await computeInSteps(wanted, TRIP_COLUMNS, rides.columns, rows, checkpoint)) };
}

const RIDES_AT_ONCE = 16_384;

/** In steps, since a large ensemble on many rides takes seconds. */
async function computeInSteps<Wanted extends Record<string, Expression>>(
  wanted: Wanted,
  names: readonly string[],
  columns: readonly Float64Array[],
  rows: Uint32Array,
  checkpoint: Checkpoint,
): Promise<{ [Name in keyof Wanted]: Float64Array }> {
  const compute = compileBatch(Object.values(wanted), names);
  const outputs = Object.keys(wanted).map((name) => [name, new Float64Array(rows.length)] as const);
  for (let start = 0; start < rows.length; start += RIDES_AT_ONCE) {
    await checkpoint();
    const parts = outputs.map(([, values]) => values.subarray(start, start + RIDES_AT_ONCE));
    compute(columns, parts, rows.subarray(start, start + RIDES_AT_ONCE));
  }
  return Object.fromEntries(outputs) as { [Name in keyof Wanted]: Float64Array };
}
