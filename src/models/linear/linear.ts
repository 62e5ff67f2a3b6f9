import { type Checkpoint, checkpointFor } from '../../runtime/checkpoint';
import { takeValues } from '../../table/ride-table';
import { totalsByCode } from '../codes';
import { predictAll, subsetOf } from '../dataset';
import { fencedTips, fencesOf, monthFencesOf, WIDENING } from '../fences';
import type { Dataset, FittedModel, TrainingContext } from '../model';
import type { CodeTable } from '../code-table';
import { linearImportance } from './importance';
import { paymentFactorOf } from '../payment-factor';
import { trainRawLinear } from './raw-linear';
import { fitScaled, type ScaledRides, type Term } from './scaled-fit';
import { linearModel, type LinearParameters } from './scorer';

/** A code with fewer rides gets no coefficient of its own. */
const MIN_CODE_RIDES = 10;
/** If a feature has more common codes than this, none gets one: hundreds of zones would make the fit slow and noisy. */
const MAX_FITTED_CODES = 12;
/** A code without a coefficient gets its rides' mean error, shrunk as if it had this many more rides with no error. */
const DAMPING_RIDES = 50;

/** Least squares, with codes as categories, numbers held within fences, and the whole scaled by the payment type. */
export async function trainLinear(
  data: Dataset,
  { rawFeatures }: { rawFeatures: boolean },
  context: TrainingContext,
): Promise<FittedModel> {
  if (rawFeatures) return trainRawLinear(data, context);
  const checkpoint = checkpointFor(context.signal);
  const payment = paymentFactorOf(data);
  const { factors } = payment;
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
      ? [{ feature, values, ...fences[feature] }]
      : (codes[feature]?.fitted ?? []).map((code) => ({ feature, values, code })),
  );
  const fit = await fitScaled(terms, rides, checkpoint);
  const termOf = (feature: number): number => terms.findIndex((term) => term.feature === feature);
  const categories = codes.flatMap((sorted, feature) => {
    if (!sorted) return [];
    const values = sorted.fitted.map((_, index) => fit.coefficients[termOf(feature) + index]);
    return { feature, codes: [...sorted.fitted], values, unseen: 0 };
  });
  const parameters: LinearParameters = {
    intercept: fit.intercept,
    coefficients: fences.map((held, feature) => (held ? fit.coefficients[termOf(feature)] : 0)),
    fences: fences.map((held) => held && { low: held.low, high: held.high }),
    categories,
    factor: payment.table,
  };
  for (const table of categories) {
    await addDampedCodes(table, codes[table.feature]?.damped ?? [], parameters, data, rides, checkpoint);
  }
  return {
    ...linearModel(parameters),
    importance: linearImportance(parameters, data),
    parameters,
    loss: 'squared',
  };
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
