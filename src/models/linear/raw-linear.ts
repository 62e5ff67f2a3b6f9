import { checkpointFor } from '../../runtime/checkpoint';
import type { Dataset, FittedModel, TrainingContext } from '../model';
import { type Spread, spreadOf } from '../statistics';
import { meanProducts, solveStandardised, type Variable } from './least-squares';
import { linearModel } from './scorer';

/** Plain least squares on every feature as the number that it is. */
export async function trainRawLinear({ columns, tips }: Dataset, { signal }: TrainingContext): Promise<FittedModel> {
  const spreads = columns.map(spreadOf);
  const tip = spreadOf(tips);
  const varying = [...columns.keys()].filter((feature) => spreads[feature].deviation > 0);
  const weights = columns.map(() => 0);
  if (varying.length > 0 && tip.deviation > 0) {
    const variables = [
      ...varying.map((feature) => standardised(columns[feature], spreads[feature])),
      standardised(tips, tip),
    ];
    const correlations = await meanProducts(variables, tips.length, checkpointFor(signal));
    solveStandardised(correlations).forEach((weight, index) => (weights[varying[index]] = weight));
  }
  const coefficients = weights.map((weight, feature) =>
    weight === 0 ? 0 : (weight * tip.deviation) / spreads[feature].deviation,
  );
  const intercept = coefficients.reduce((sum, weight, feature) => sum - weight * spreads[feature].mean, tip.mean);
  return {
    ...linearModel({ intercept, coefficients }),
    importance: { method: 'standardised-coefficients', scores: weights.map(Math.abs), coefficients },
    parameters: { intercept, coefficients },
    loss: 'squared',
  };
}

function standardised(values: Float64Array, { mean, deviation }: Spread): Variable {
  return (start, into) => {
    for (let index = 0; index < into.length; index++) into[index] = (values[start + index] - mean) / deviation;
  };
}
