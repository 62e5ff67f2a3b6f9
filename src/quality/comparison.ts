// Sets two models against each other on the same rides.
import type { SavedModel } from '../models/saved-model';
import type { Score } from '../models/score-sums';
import { meanOf, spreadOf } from '../models/statistics';
import { type Interval, type Measure, type Metrics, Z_95 } from './metrics';

/** What the checks and the gates read of a stored run. */
export interface EarlierRun {
  record: {
    runId: string;
    settings: Record<string, unknown>;
    inputs: { trips: { name: string; rows: number }[] };
    findings: { check: string }[];
    trainingMonths: number[];
    figures: Record<string, number>;
  };
  metrics: Metrics;
}

/** The run in use, as far as it could be read, and how it compares. */
export interface InUse {
  comparison: Comparison;
  run?: EarlierRun;
  model?: SavedModel;
  /** The new model's errors and this one's on the compared rides. A damaged run has none. */
  errors?: PairedErrors;
}

/** How the model that was in use did on rides that this run's model did not learn from. */
export interface Comparison {
  runId: string;
  /** Its score, and this run's model's on the same rides; null when it could not be scored. */
  scores: { current: Score; candidate: Score } | null;
  /** False when it was trained on some of these rides, or could not be scored. */
  fair: boolean;
  /** Why it is not fair or not possible. */
  note: string | null;
}

/** One model's error minus another's, in dollars, with a 95% interval. If the interval holds 0, it may be noise. */
export interface ErrorDifference extends Interval {
  difference: number;
}

/** How two models differ on the same rides. */
export interface PairedDifference {
  rows: number;
  mae: ErrorDifference;
  rmse: ErrorDifference;
}

/** Two models' errors on the same rides. The other model's may depend on the measure, as when they are corrected. */
export interface PairedErrors {
  own: Float64Array;
  other: (measure: Measure) => Float64Array;
}

/** The shares by which a model's errors may exceed another's. A measure without one is not judged. */
export type Limits = Partial<Record<Measure, number>>;

type Loss = (error: number) => number;

const LOSSES: Record<Measure, Loss> = { rmse: (error) => error * error, mae: Math.abs };

/**
 * The one test of whether a model is worse than another: it gives the measure by which the model exceeds its limit by
 * more than chance explains. One huge tip widens the interval as much as it moves the mean, so it cannot decide.
 */
export function findClearlyWorse({ own, other }: PairedErrors, limits: Limits): Measure | undefined {
  return (['rmse', 'mae'] as const).find((measure) => {
    const [limit, loss] = [limits[measure], LOSSES[measure]];
    if (limit === undefined) return false;
    const others = other(measure);
    return estimateMean(own.map((error, row) => loss(error) - loss((1 + limit) * others[row]))).low > ROUNDING;
  });
}

/** Two models that both predict every tip exactly still differ in their last digits. */
const ROUNDING = 1e-9;

function estimateMean(differences: Float64Array): ErrorDifference {
  const { mean, deviation } = spreadOf(differences);
  const margin = (Z_95 * deviation) / Math.sqrt(differences.length - 1);
  return { difference: mean, low: mean - margin, high: mean + margin };
}

/**
 * From each ride's error under two models; null with fewer than two rides. Taking the difference ride by ride cancels
 * what is hard for both, so the interval is far narrower than either model's own.
 */
export function pairedDifference(errors: Float64Array, others: Float64Array): PairedDifference | null {
  const rows = errors.length;
  if (rows < 2) return null;
  const differenceIn = (loss: Loss, scale = 1): ErrorDifference =>
    estimateMean(errors.map((error, row) => (loss(error) - loss(others[row])) / scale));
  const square = LOSSES.rmse;
  // Since a - b = (a² - b²) / (a + b), the difference in mean squared error gives that in RMSE.
  const rmseSum = Math.sqrt(meanOf(errors.map(square))) + Math.sqrt(meanOf(others.map(square)));
  return { rows, mae: differenceIn(LOSSES.mae), rmse: differenceIn(square, rmseSum || 1) };
}

export function errorsOf({ tips, predictions }: Record<'tips' | 'predictions', Float64Array>): Float64Array {
  return predictions.map((prediction, row) => prediction - tips[row]);
}
