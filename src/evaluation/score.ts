import { datasetOf, predictAll } from '../models/dataset';
import { boundColumns, type Intervals } from '../models/intervals';
import type { FittedModel } from '../models/model';
import type { Feature } from '../pipeline/features';
import type { Checkpoint } from '../runtime/checkpoint';
import type { SavedModel } from '../models/saved-model';
import { featureColumn, valuesOf } from '../table/feature-values';
import type { RideTable } from '../table/ride-table';
import { type Payments, paymentsOf } from './rule-of-thumb';
import type { Predicted } from './score-sums';

/** A model that was just fitted, or one read from a run folder. */
export interface Scorable {
  model: FittedModel;
  features: readonly Feature[];
  intervals?: Intervals;
}

export type Scored = Predicted & Payments;

/** Predicts some rows of a table. A ride that lacks one of the model's features gets NaN. It reads and writes no file. */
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
