import { meanOf, spreadOf } from '../models/statistics';
import { type Interval, Z_95 } from './metrics';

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

/**
 * From each ride's error under two models; null with fewer than two rides. Taking the difference ride by ride cancels
 * what is hard for both, so the interval is far narrower than either model's own.
 */
export function pairedDifference(errors: Float64Array, others: Float64Array): PairedDifference | null {
  const rows = errors.length;
  if (rows < 2) return null;
  const differenceIn = (loss: (error: number) => number, scale = 1): ErrorDifference => {
    const { mean, deviation } = spreadOf(errors.map((error, row) => (loss(error) - loss(others[row])) / scale));
    const margin = (Z_95 * deviation) / Math.sqrt(rows - 1);
    return { difference: mean, low: mean - margin, high: mean + margin };
  };
  const square = (error: number): number => error * error;
  // Since a - b = (a² - b²) / (a + b), the difference in mean squared error gives that in RMSE.
  const rmseSum = Math.sqrt(meanOf(errors.map(square))) + Math.sqrt(meanOf(others.map(square)));
  return { rows, mae: differenceIn(Math.abs), rmse: differenceIn(square, rmseSum || 1) };
}

export function errorsOf({ tips, predictions }: Record<'tips' | 'predictions', Float64Array>): Float64Array {
  return predictions.map((prediction, row) => prediction - tips[row]);
}
