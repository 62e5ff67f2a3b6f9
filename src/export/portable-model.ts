// A stored model as every export sees it: expressions over a trip's raw columns.
import { columnsReadBy } from '../expression/columns-used';
import { constant, type Expression, operation } from '../expression/tree';
import { COLUMNS, TRIP_COLUMNS, type TripColumn } from '../pipeline/columns';
import { columnsUsedBy } from '../pipeline/features';
import type { SavedModel } from '../runs/model-file';

export const OUTPUT_MEANINGS = {
  prediction: 'The predicted tip in US dollars. NaN if the trip lacks a value that the model needs.',
  prediction_low: "The low end of the tip's 80% interval, in US dollars.",
  prediction_high: "The high end of the tip's 80% interval, in US dollars.",
};

export interface PortableModel {
  runId: string;
  kind: string;
  /** The columns that can change a result, in the order of a trip. */
  columns: TripColumn[];
  /** Those that a file must have. */
  required: TripColumn[];
  outputs: { name: keyof typeof OUTPUT_MEANINGS; value: Expression }[];
}

export function portableModelOf(runId: string, model: SavedModel, withIntervals: boolean): PortableModel {
  const outputs: PortableModel['outputs'] = [{ name: 'prediction', value: model.prediction }];
  if (withIntervals && model.intervals) {
    const { low, high } = model.intervals;
    outputs.push({ name: 'prediction_low', value: low }, { name: 'prediction_high', value: high });
  }
  const read = columnsReadBy(outputs.map(({ value }) => value));
  // A model of constants alone still needs an input, which says how many trips there are.
  const columns = TRIP_COLUMNS.filter((name) =>
    read.length > 0 ? read.includes(name) : name === 'pickup_location_id',
  );
  return { runId, kind: model.kind, columns, required: columnsUsedBy(model.features), outputs };
}

/** To the trip reader an infinity is missing, and a missing surcharge is 0. */
export function numberAsRead(name: TripColumn, stored: Expression): Expression {
  const [{ whenMissing }, finite] = [COLUMNS[name], operation('finite', stored)];
  return whenMissing === undefined ? finite : operation('coalesce', finite, constant(whenMissing));
}
