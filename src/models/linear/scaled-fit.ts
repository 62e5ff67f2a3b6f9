import { Matrix } from 'ml-matrix';
import type { Checkpoint } from '../../basics/checkpoint';
import { type Fences, within } from '../fences';
import { meanProducts, solveStandardised, type Variable } from './least-squares';

/** What gets a coefficient: a number held within fences, whether a ride has one code, or that `times` a number. */
export type Term = NumberTerm | { values: Float64Array; code: number; times?: NumberTerm };
export type NumberTerm = Fences & { values: Float64Array; median: number; isBill?: boolean };

/** The rides to fit, and by row the factor that scales each one's prediction, which is above 0. */
export interface ScaledRides {
  rows: Uint32Array;
  factors: Float64Array;
  tips: Float64Array;
}

export interface Fit {
  intercept: number;
  coefficients: number[];
}

/** A feature counts as constant if its variance is below this share of its mean square. The rest is rounding. */
const CONSTANT_TOLERANCE = 1e-10;
/** The ridge weighs at most as much as this many rides. */
const RIDGE_RIDES = 30;
/** The bill's slopes are held back less, so that the bill takes what it shares with the fare and the distance. */
const BILL_RIDGE_RIDES = 5;

/** Least squares for `tip = factor × (intercept + coefficients · terms)`, in one pass over the rides. */
export async function fitScaled(terms: readonly Term[], rides: ScaledRides, checkpoint: Checkpoint): Promise<Fit> {
  const { rows, factors, tips } = rides;
  // Measuring from a typical value keeps the sums small, and those of a constant exactly 0.
  const origins = [...terms.map((term) => ('code' in term ? 0 : term.median)), tips[rows[0]] / factors[rows[0]]];
  const [tip, one] = [terms.length, terms.length + 1];
  const variables: Variable[] = [
    ...terms.map((term) => variableOf(term, rides)),
    (start, into) => fillTips(into, rows, start, factors, tips, origins[tip]),
    // This is the intercept's variable: with both fences at 1, every value is 1.
    variableOf({ values: tips, low: 1, high: 1, median: 0 }, rides),
  ];
  const products = await meanProducts(variables, rows.length, checkpoint);
  const offsets = origins.map((_, a) => products.get(a, one) / products.get(one, one));
  const covariance = (a: number, b: number): number => products.get(a, b) - offsets[a] * products.get(b, one);
  const deviations = origins.map((_, a) =>
    covariance(a, a) > CONSTANT_TOLERANCE * products.get(a, a) ? Math.sqrt(covariance(a, a)) : 0,
  );
  const varying = [...deviations.keys()].filter((a) => deviations[a] > 0);
  const coefficients = terms.map(() => 0);
  if (varying.length > 1 && deviations[tip] > 0) {
    const correlations = varying.map((a) => varying.map((b) => covariance(a, b) / deviations[a] / deviations[b]));
    const ridges = varying.map((a) => (a < tip ? ridgeOf(terms[a], deviations[a]) : 0) / rows.length);
    solveDamped(new Matrix(correlations), ridges).forEach((weight, index) => {
      coefficients[varying[index]] = (weight * deviations[tip]) / deviations[varying[index]];
    });
  }
  const meanOf = (a: number): number => origins[a] + offsets[a];
  const intercept = coefficients.reduce((sum, weight, a) => sum - weight * meanOf(a), meanOf(tip));
  return { intercept, coefficients };
}

/**
 * A slight ridge. Where two features differ on a ride or two only, those
 * rides would set two large opposite weights. It grows with the error left, so an exact fit stays exact.
 */
function solveDamped(correlations: Matrix, ridges: number[]): number[] {
  const tip = correlations.rows - 1;
  const explained = solveStandardised(correlations).reduce(
    (sum, weight, a) => sum + weight * correlations.get(a, tip),
    0,
  );
  return solveStandardised(
    Matrix.diag(ridges)
      .mul(Math.max(0, 1 - explained))
      .add(correlations),
  );
}

/** Standardising makes a rare flag look as well founded as a fare, so its ridge is in units of the flag itself. */
function ridgeOf(term: Term, deviation: number): number {
  if ('code' in term) return (term.times ? BILL_RIDGE_RIDES * term.times.median ** 2 : RIDGE_RIDES) / deviation ** 2;
  if (term.isBill) return BILL_RIDGE_RIDES;
  return term.low === 0 && term.high === 1 ? RIDGE_RIDES / deviation ** 2 : RIDGE_RIDES;
}

function variableOf(term: Term, { rows, factors }: ScaledRides): Variable {
  if (!('code' in term)) return (start, into) => fillNumber(into, rows, start, factors, term);
  const times = { ...(term.times ?? { values: factors, low: 1, high: 1 }), median: 0 };
  return (start, into) => {
    fillNumber(into, rows, start, factors, times);
    keepCode(into, rows, start, term.values, term.code);
  };
}

// Most of the work is in these loops, where a call for each value would triple it.

function fillNumber(
  into: Float64Array,
  rows: Uint32Array,
  start: number,
  factors: Float64Array,
  term: NumberTerm,
): void {
  const { values, low, high, median } = term;
  for (let index = 0; index < into.length; index++) {
    const row = rows[start + index];
    into[index] = factors[row] * (within(values[row], low, high) - median);
  }
}

function keepCode(into: Float64Array, rows: Uint32Array, start: number, codes: Float64Array, code: number): void {
  for (let index = 0; index < into.length; index++) into[index] *= +(codes[rows[start + index]] === code);
}

function fillTips(
  into: Float64Array,
  rows: Uint32Array,
  start: number,
  factors: Float64Array,
  tips: Float64Array,
  origin: number,
): void {
  for (let index = 0; index < into.length; index++) {
    const row = rows[start + index];
    into[index] = tips[row] - factors[row] * origin;
  }
}
