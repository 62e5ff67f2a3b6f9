import { type Checkpoint, checkpointFor } from '../../basics/checkpoint';
import { takeValues } from '../../trips/ride-table';
import { type CodeTable, totalsByCode } from '../code-table';
import { predictAll, subsetOf } from '../dataset';
import { fencedTips, fencesOf, monthFencesOf, WIDENING, within } from '../fences';
import type { Dataset, LearntModel, TrainingContext } from '../model';
import { recordingFactorsOf } from '../payment-factor';
import { type Spread, spreadOf } from '../statistics';
import { linearImportance } from './importance';
import { meanProducts, solveStandardised, type Variable } from './least-squares';
import { fitScaled, type NumberTerm, type ScaledRides, type Term } from './scaled-fit';
import { linearModel, type LinearParameters } from './scorer';

/** A code with fewer rides gets no coefficient of its own. */
const MIN_CODE_RIDES = 10;
/** If a feature has more common codes than this, none gets one: hundreds of zones would make the fit slow and noisy. */
const MAX_FITTED_CODES = 12;
/** A code without a coefficient gets its rides' mean error, shrunk as if it had this many more rides with no error. */
const DAMPING_RIDES = 50;

/**
 * Least squares, with codes as categories, numbers held within fences, a slope of the bill for each kind of ride, and the
 * whole scaled by how often such a ride's tip is recorded.
 */
export async function trainLinear(
  data: Dataset,
  { rawFeatures }: { rawFeatures: boolean },
  context: TrainingContext,
): Promise<LearntModel> {
  if (rawFeatures) return trainRawLinear(data, context);
  const checkpoint = checkpointFor(context.signal);
  const { factors, factor, vendorFactor } = recordingFactorsOf(data);
  // Tips are capped as tightly as the features, or a capped fare with an uncapped tip would inflate the slope.
  const tips = fencedTips(data.tips, WIDENING);
  const rides = { rows: rowsAboveZero(factors), factors, tips };
  const fences = data.columns.map((values, feature) => {
    if (data.isCode?.[feature]) return null;
    return data.featureNames[feature] === 'month' ? monthFencesOf(values) : fencesOf(values);
  });
  await checkpoint();
  const codes = data.columns.map((values, feature) => (fences[feature] ? undefined : sortCodes(values, factors)));
  const terms = data.columns.flatMap((values, feature): (Term & { feature: number })[] =>
    fences[feature]
      ? [{ feature, values, ...fences[feature], isBill: data.featureNames[feature] === 'bill' }]
      : (codes[feature]?.fitted ?? []).map((code) => ({ feature, values, code })),
  );
  const bill = terms.find((term): term is NumberTerm & { feature: number } => 'isBill' in term && !!term.isBill);
  const kinds = bill ? (data.kinds ?? []).map((values) => ({ values, codes: sortCodes(values, factors).fitted })) : [];
  kinds.forEach(({ values, codes }, kind) => {
    terms.push(...codes.map((code) => ({ feature: data.columns.length + kind, values, code, times: bill })));
  });
  const fit = await fitScaled(terms, bill ? weightedByBill(rides, bill) : rides, checkpoint);
  const termOf = (feature: number): number => terms.findIndex((term) => term.feature === feature);
  const tableOf = (feature: number, fitted: number[]): CodeTable => {
    const values = fitted.map((_, index) => fit.coefficients[termOf(feature) + index]);
    return { feature, codes: [...fitted], values, unseen: 0 };
  };
  const categories = codes.flatMap((sorted, feature) => (sorted ? tableOf(feature, sorted.fitted) : []));
  const slopes = kinds.flatMap(({ codes }, kind) =>
    codes.length > 0 ? tableOf(data.columns.length + kind, codes) : [],
  );
  const parameters: LinearParameters = {
    intercept: fit.intercept,
    coefficients: fences.map((held, feature) => (held ? fit.coefficients[termOf(feature)] : 0)),
    fences: fences.map((held) => held && { low: held.low, high: held.high }),
    categories,
    factor,
    bill: bill && { feature: bill.feature, slopes },
    vendorFactor,
  };
  for (const table of categories) {
    await addDampedCodes(table, codes[table.feature]?.damped ?? [], parameters, data, rides, checkpoint);
  }
  return {
    importance: linearImportance(parameters, data, factors),
    parameters,
    loss: 'squared',
  };
}

/**
 * Tips on large bills scatter more, so a ride weighs as one over the root of its bill. Scaling both sides of its equation
 * by the root of that weight makes least squares do this.
 */
function weightedByBill({ rows, factors, tips }: ScaledRides, { values, median, high }: NumberTerm): ScaledRides {
  if (!(median > 0)) return { rows, factors, tips };
  const weighted = { rows, factors: factors.slice(), tips: tips.slice() };
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    const scale = Math.sqrt(Math.sqrt(median / within(values[row], median / 2, high)));
    weighted.factors[row] *= scale;
    weighted.tips[row] *= scale;
  }
  return weighted;
}

/** Which codes get a coefficient, and which a damped error. The usual code gets neither: the others differ from it. */
function sortCodes(values: Float64Array, factors: Float64Array): Record<'fitted' | 'damped', number[]> {
  // Each ride is weighted by its payment factor, so cash rides do not count.
  const seen = totalsByCode(values, factors).filter(({ total }) => total > 0);
  const common = seen.filter(({ total }) => total >= MIN_CODE_RIDES).sort((a, b) => b.total - a.total);
  const codesOf = (groups: typeof common): number[] => groups.map(({ code }) => code).sort((a, b) => a - b);
  if (common.length > MAX_FITTED_CODES) return { fitted: [], damped: codesOf(seen) };
  return { fitted: codesOf(common.slice(1)), damped: codesOf(seen.filter(({ total }) => total < MIN_CODE_RIDES)) };
}

function rowsAboveZero(factors: Float64Array): Uint32Array {
  const rows = new Uint32Array(factors.length);
  let count = 0;
  for (let row = 0; row < factors.length; row++) {
    rows[count] = row;
    count += +(factors[row] > 0);
  }
  return rows.subarray(0, count);
}

/** Adds codes to one of the model's tables, each with what the model so far misses on its rides. */
async function addDampedCodes(
  table: CodeTable,
  codes: readonly number[],
  parameters: LinearParameters,
  data: Dataset,
  { rows, factors, tips }: ScaledRides,
  checkpoint: Checkpoint,
): Promise<void> {
  if (codes.length === 0) return;
  const [values, isDamped] = [data.columns[table.feature], new Set(codes)];
  const chosen = rows.filter((row) => isDamped.has(values[row]));
  const predictions = await predictAll(linearModel(parameters), subsetOf(data, chosen), checkpoint);
  const [ownCodes, ownFactors] = [takeValues(values, chosen), takeValues(factors, chosen)];
  const errors = ownFactors.map((factor, index) => factor * (tips[chosen[index]] - predictions[index]));
  const weights = totalsByCode(
    ownCodes,
    ownFactors.map((factor) => factor * factor),
  );
  totalsByCode(ownCodes, errors).forEach(({ code, total }, index) => {
    table.codes.push(code);
    table.values.push(total / (weights[index].total + DAMPING_RIDES));
  });
}

/** Plain least squares on every feature as the number that it is. */
async function trainRawLinear({ columns, tips }: Dataset, { signal }: TrainingContext): Promise<LearntModel> {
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
