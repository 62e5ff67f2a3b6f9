import { takeValues } from '../../table/ride-table';
import { allWithin } from '../fences';
import type { CodeEffect, Dataset, FittedModel } from '../model';
import { evenRows, meanOf, spreadOf } from '../statistics';
import { lookUpAll, type CodeTable } from '../code-table';
import type { LinearParameters } from './scorer';

const SAMPLE_RIDES = 4000;

/**
 * A feature's score is the standard deviation of what it adds to the predictions, which for a plain number is its
 * standardised coefficient. The payment type also scales the prediction of an average ride.
 */
export function linearImportance(parameters: LinearParameters, data: Dataset): FittedModel['importance'] {
  const { intercept, coefficients, fences, categories = [], factor } = parameters;
  const rows = evenRows(data.tips.length, SAMPLE_RIDES);
  const lookUp = (table: CodeTable): Float64Array => lookUpAll(table, takeValues(data.columns[table.feature], rows));
  const tableOf = (feature: number): CodeTable | undefined => categories.find((table) => table.feature === feature);
  const factors = factor ? lookUp(factor) : new Float64Array(rows.length).fill(1);
  const parts = data.columns.map((values, feature) => {
    const [table, held] = [tableOf(feature), fences?.[feature]];
    if (table) return spreadAmong(lookUp(table), factors);
    const { mean, deviation } = spreadAmong(allWithin(takeValues(values, rows), held ?? { low: 0, high: 0 }), factors);
    return { mean: coefficients[feature] * mean, deviation: Math.abs(coefficients[feature]) * deviation };
  });
  const scores = parts.map(({ deviation }) => deviation);
  const byCode = data.columns.map((_, feature) => {
    const table = tableOf(feature);
    return table?.codes.map((code, index) => ({ code, dollars: table.values[index] })).sort((a, b) => a.code - b.code);
  });
  if (factor) {
    const usualTip = parts.reduce((sum, { mean }, feature) => sum + (feature === factor.feature ? 0 : mean), intercept);
    const added = byCode[factor.feature] ?? [];
    const effects = factor.codes.map((code, index): CodeEffect => {
      const tip = usualTip + (added.find((effect) => effect.code === code)?.dollars ?? 0);
      return { code, dollars: factor.values[index] * tip - usualTip };
    });
    byCode[factor.feature] = effects;
    scores[factor.feature] = spreadOf(lookUp({ ...factor, values: effects.map(({ dollars }) => dollars) })).deviation;
  }
  return { method: 'standardised-coefficients', scores, coefficients, byCode };
}

/** The mean of values among the rides that tip, and the deviation of their scaled distances from it. */
function spreadAmong(values: Float64Array, factors: Float64Array): { mean: number; deviation: number } {
  let [sum, squares] = [0, 0];
  for (let row = 0; row < values.length; row++) sum += factors[row] * (values[row] - values[0]);
  const mean = values[0] + (sum / values.length / meanOf(factors) || 0);
  for (let row = 0; row < values.length; row++) squares += (factors[row] * (values[row] - mean)) ** 2;
  return { mean, deviation: Math.sqrt(squares / values.length) };
}
