import { type Feature, isFunctionFeature } from '../pipeline/features';
import { featureColumn, valuesOfAll } from '../pipeline/feature-values';
import { columnOf, type RideTable, takeValues } from '../trips/ride-table';
import { LABEL } from '../trips/columns';
import type { Dataset, FittedModel } from './model';
import { RIDE_KINDS } from './ride-kinds';
import type { Checkpoint } from '../basics/checkpoint';

type Predictor = Pick<FittedModel, 'predict' | 'predictColumns'>;

export function datasetOf(rides: RideTable, rows: Uint32Array, features: readonly Feature[]): Dataset {
  const kinds = features.some(({ name }) => name === 'bill') ? RIDE_KINDS : [];
  const expressions = features.flatMap((feature) => (isFunctionFeature(feature) ? [] : feature.expression));
  const computed = valuesOfAll([...expressions, ...kinds], rides, rows);
  const columnFor = (feature: Feature): Float64Array =>
    isFunctionFeature(feature)
      ? featureColumn(feature, rides, rows)
      : computed[expressions.indexOf(feature.expression)];
  return {
    featureNames: features.map(({ name }) => name),
    isCode: features.map(({ isCode = false }) => isCode),
    columns: features.map(columnFor),
    kinds: computed.slice(expressions.length),
    tips: takeValues(columnOf(rides, LABEL), rows),
  };
}

export function subsetOf(data: Dataset, rows: Uint32Array): Dataset {
  return {
    ...data,
    columns: data.columns.map((values) => takeValues(values, rows)),
    kinds: data.kinds?.map((codes) => takeValues(codes, rows)),
    tips: takeValues(data.tips, rows),
  };
}

/** What a model reads: the features, and after them the kinds of ride. */
export const inputsOf = ({ columns, kinds = [] }: Dataset): Float64Array[] => [...columns, ...kinds];

const RIDES_AT_ONCE = 1024;
const COLUMN_RIDES_AT_ONCE = 16_384;

/** In steps, since a large ensemble on many rides takes seconds. */
export async function predictAll(model: Predictor, data: Dataset, checkpoint: Checkpoint): Promise<Float64Array> {
  const predictions = new Float64Array(data.tips.length);
  const atOnce = model.predictColumns ? COLUMN_RIDES_AT_ONCE : RIDES_AT_ONCE;
  for (let start = 0; start < predictions.length; start += atOnce) {
    await checkpoint();
    const end = Math.min(start + atOnce, predictions.length);
    const partOf = (values: Float64Array): Float64Array => values.subarray(start, end);
    if (model.predictColumns) model.predictColumns(inputsOf(data).map(partOf), partOf(predictions));
    else predictRows(model, data, predictions, start, end);
  }
  return predictions;
}

export function predictRows(
  model: Predictor,
  { columns }: Pick<Dataset, 'columns'>,
  into: Float64Array,
  start = 0,
  end = into.length,
): Float64Array {
  const features = new Float64Array(columns.length);
  for (let row = start; row < end; row++) {
    for (let feature = 0; feature < columns.length; feature++) features[feature] = columns[feature][row];
    into[row] = model.predict(features);
  }
  return into;
}
