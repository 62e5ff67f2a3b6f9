import { takeValues } from '../../trips/ride-table';
import { type CodeTable, lookUpAll } from '../code-table';
import { inputsOf } from '../dataset';
import { allWithin } from '../fences';
import type { CodeEffect, Dataset, FittedModel } from '../model';
import { evenRows, meanOf, spreadOf } from '../statistics';
import { dot } from './least-squares';
import type { LinearParameters } from './scorer';

const SAMPLE_RIDES = 4000;

/**
 * A feature's score is the standard deviation of what it adds to the predictions, which for a plain number is its
 * standardised coefficient. The payment type also scales the prediction of an average ride.
 */
export function linearImportance(
  parameters: LinearParameters,
  data: Dataset,
  allFactors: Float64Array,
): FittedModel['importance'] {
  const { intercept, coefficients, fences, categories = [], factor, bill } = parameters;
  const rows = evenRows(data.tips.length, SAMPLE_RIDES);
  const [factors, ...inputs] = [allFactors, ...inputsOf(data)].map((values) => takeValues(values, rows));
  const lookUp = (table: CodeTable): Float64Array => lookUpAll(table, inputs[table.feature]);
  const held = (feature: number): Float64Array => allWithin(inputs[feature], fences?.[feature] ?? { low: 0, high: 0 });
  const tables = coefficients.map((_, feature) => categories.find((table) => table.feature === feature));
  const parts = tables.map((table, feature) => {
    const byKind = feature === bill?.feature ? bill.slopes.map(lookUp) : [];
    const slopeAt = (row: number): number => byKind.reduce((sum, slopes) => sum + slopes[row], coefficients[feature]);
    return table ? lookUp(table) : held(feature).map((value, row) => slopeAt(row) * value);
  });
  const deviations = parts.map((part) => scaledDistances(part, factors));
  if (bill) creditToBill(deviations, bill.feature, scaledDistances(held(bill.feature), factors));
  const scores = deviations.map((distances) => Math.sqrt(dot(distances, distances) / rows.length));
  const byCode = tables.map((table) =>
    table?.codes.map((code, index) => ({ code, dollars: table.values[index] })).sort((a, b) => a.code - b.code),
  );
  if (factor) {
    const others = parts.filter((_, feature) => feature !== factor.feature);
    const usualTip = others.reduce((sum, part) => sum + meanAmong(part, factors), intercept);
    const added = byCode[factor.feature] ?? [];
    byCode[factor.feature] = factor.codes.map((code, index): CodeEffect => {
      const tip = usualTip + (added.find((effect) => effect.code === code)?.dollars ?? 0);
      return { code, dollars: factor.values[index] * tip - usualTip };
    });
    scores[factor.feature] = spreadOf(
      factors.map((each, row) => each * (usualTip + parts[factor.feature][row])),
    ).deviation;
  }
  return { method: 'standardised-coefficients', scores, coefficients, byCode };
}

/**
 * The fare is most of the bill, so their coefficients can be large and opposite while their sum is small. The bill is
 * therefore credited with whatever rises in step with it, and each other feature with the rest of its part.
 */
function creditToBill(parts: Float64Array[], bill: number, bills: Float64Array): void {
  for (const part of parts.filter((_, feature) => feature !== bill)) {
    const slope = dot(part, bills) / dot(bills, bills) || 0;
    bills.forEach((value, row) => {
      part[row] -= slope * value;
      parts[bill][row] += slope * value;
    });
  }
}

/** The mean among the rides that tip. */
function meanAmong(values: Float64Array, factors: Float64Array): number {
  const distances = values.map((value) => value - values[0]);
  return values[0] + (dot(distances, factors) / values.length / meanOf(factors) || 0);
}

function scaledDistances(values: Float64Array, factors: Float64Array): Float64Array {
  const mean = meanAmong(values, factors);
  return values.map((value, row) => factors[row] * (value - mean));
}
