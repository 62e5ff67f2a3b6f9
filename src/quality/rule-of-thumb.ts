// The guess that every model is measured against. It knows the payment type only if the model does.
import { formula } from '../expression/parse';
import type { Expression } from '../expression/tree';
import { fencedTips } from '../models/fences';
import { PAYMENT_FEATURES, paymentsOf } from '../models/payments';
import { evenRows, meanOf, medianOf } from '../models/statistics';
import { valuesOf } from '../pipeline/feature-values';
import { type Feature, readsPaymentType } from '../pipeline/features';
import { CARD_PAYMENT } from '../trips/columns';
import { columnOf, type RideTable, rowsWhere, takeValues } from '../trips/ride-table';
import { rule } from '../trips/rule';

const SAMPLE_RIDES = 5000;

/**
 * With `cardBill`, card riders tip the median share of the bill, and others nothing. With `fare`, every ride gets the
 * share that all the tips are of all the fares.
 */
export interface RuleOfThumb {
  share: number;
  basis: 'cardBill' | 'fare';
}

/** Null if there is no ride to learn it from. */
export function learnRuleOfThumb(
  rides: RideTable,
  rows: Uint32Array,
  features: readonly Feature[],
): RuleOfThumb | null {
  const sample = evenRows(rows.length, SAMPLE_RIDES).map((index) => rows[index]);
  const { tips, paymentTypes, bills } = paymentsOf(rides, sample);
  if (readsPaymentType(features)) {
    const billed = rowsWhere(sample.length, (row) => paymentTypes[row] === CARD_PAYMENT && bills[row] > 0);
    const shares = Float64Array.from(billed, (row) => tips[row] / bills[row]);
    return billed.length > 0 ? { share: medianOf(shares), basis: 'cardBill' } : null;
  }
  const fares = takeValues(columnOf(rides, 'fare_amount'), sample);
  const charged = rowsWhere(sample.length, (row) => fares[row] > 0);
  if (charged.length === 0) return null;
  const [tip, fare] = [tips, fares].map((values) => meanOf(fencedTips(takeValues(values, charged))));
  return { share: tip / fare, basis: 'fare' };
}

const [PAYMENT_TYPE, BILL] = PAYMENT_FEATURES.map(({ expression }) => expression);

/** A stored run gives its own `bill`, since that is what its share was learnt from. */
export function ruleOfThumbTip({ share, basis }: RuleOfThumb, bill = BILL): Expression {
  return basis === 'fare'
    ? rule`CASE WHEN fare_amount > 0 THEN ${share} * fare_amount ELSE 0 END`
    : formula`CASE WHEN ${PAYMENT_TYPE} = ${CARD_PAYMENT} AND ${bill} > 0 THEN ${share} * ${bill} ELSE 0 END`;
}

export function ruleOfThumbTips(ruleOfThumb: RuleOfThumb, rides: RideTable, rows: Uint32Array): Float64Array {
  return valuesOf(ruleOfThumbTip(ruleOfThumb), rides, rows);
}
