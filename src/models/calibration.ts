import { compileBatch } from '../expression/to-javascript';
import { column } from '../expression/tree';
import { type Feature, readsPaymentType } from '../pipeline/features';
import { type RideTable, rowsWhere, takeValues } from '../trips/ride-table';
import { totalsByCode } from './code-table';
import type { HeldOut } from './cross-validation';
import { billFencesOf } from './fences';
import { type Bands, type Calibration, sizeOf } from './intervals';
import { paymentsOf } from './payments';

const MISSED_SHARE = 0.2;
/** Keeps rounding from putting a tip of 0 just below an interval that is meant to reach it. */
const ROUNDING = 1e-9;
const MIN_PAYMENT_RIDES = 10;
const MIN_BAND_RIDES = 200;
const MAX_BANDS = 5;

/** Calibrates a model's intervals on rides that were each predicted by a model like it that had not seen the ride. */
export function calibrateModel(rides: RideTable, heldOut: HeldOut, features: readonly Feature[]): Calibration {
  const { paymentTypes, bills } = paymentsOf(rides, heldOut.rows);
  if (!readsPaymentType(features)) paymentTypes.fill(NaN);
  if (features.some(({ name }) => name === 'bill')) return calibrate({ ...heldOut, paymentTypes, bills });
  return { isSizedByPrediction: true, ...calibrate({ ...heldOut, paymentTypes, bills: heldOut.predictions }) };
}

export function calibrate(rides: Record<'tips' | 'predictions' | 'paymentTypes' | 'bills', Float64Array>): Calibration {
  const { median, high } = billFencesOf(rides.bills);
  const limits = { usualBill: median, largestBill: high };
  const sizes = new Float64Array(rides.bills.length);
  compileBatch([sizeOf(column('bill'), limits)], ['bill'])([rides.bills], [sizes]);
  const errors = rides.tips.map((tip, row) => (tip - rides.predictions[row]) / sizes[row]);
  const byPayment = totalsByCode(rides.paymentTypes, sizes)
    .filter(({ code, rides }) => !Number.isNaN(code) && rides >= MIN_PAYMENT_RIDES)
    .map(({ code: paymentType }) => {
      const rows = rowsWhere(sizes.length, (row) => rides.paymentTypes[row] === paymentType);
      return { paymentType, bands: bandsOf(takeValues(sizes, rows), takeValues(errors, rows)) };
    })
    .sort((a, b) => a.paymentType - b.paymentType);
  return { ...limits, byPayment, otherwise: bandsOf(sizes, errors) };
}

/** Bands of about equally many rides. */
function bandsOf(sizes: Float64Array, errors: Float64Array): Bands {
  const count = Math.max(1, Math.min(MAX_BANDS, Math.floor(sizes.length / MIN_BAND_RIDES)));
  const sorted = sizes.toSorted();
  const edges = [
    ...new Set(Array.from({ length: count }, (_, band) => sorted[Math.ceil(((band + 1) * sorted.length) / count) - 1])),
  ];
  return edges.map((upTo, band) => {
    const from = edges[band - 1] ?? 0;
    const own = takeValues(
      errors,
      rowsWhere(sizes.length, (row) => sizes[row] > from && sizes[row] <= upTo),
    ).sort();
    return { upTo, ...reachOf(own) };
  });
}

/**
 * How far an interval reaches below and above the prediction. About 10% of the tips should fall outside on each side.
 * Where many rides share the lowest error, as untipped ones do, none falls below, so 20% may fall above.
 */
function reachOf(sorted: Float64Array): { below: number; above: number } {
  // The sorted errors cut the line into this many gaps, and a new ride's error is equally likely to fall into each.
  const gaps = sorted.length + 1;
  const below = Math.max(0, ROUNDING - sorted[Math.max(0, Math.floor((gaps * MISSED_SHARE) / 2) - 1)]);
  const missedBelow = sorted.findLastIndex((error) => error < -below) + 1;
  const missedAbove = Math.max(0, Math.floor(gaps * MISSED_SHARE) - 2 - missedBelow);
  return { below, above: Math.max(0, sorted[sorted.length - 1 - missedAbove]) };
}
