import { totalsByCode } from './codes';
import type { Dataset } from './model';
import { lookUpAll, type CodeTable } from './code-table';

/** What scales each ride's prediction, so that the slopes learnt from card rides do not give cash rides a tip. */
export interface PaymentFactor {
  /** Absent if the payment type is no feature. */
  table?: CodeTable;
  /** By row. */
  factors: Float64Array;
}

/** A payment that records tips less than this often, against the usual one, does so only by mistake. */
const NEGLIGIBLE = 0.01;

/** How often each payment type records a tip, against the type with the most tips. An unseen one gets the average. */
export function paymentFactorOf({ featureNames, columns, tips }: Dataset): PaymentFactor {
  const factors = new Float64Array(tips.length);
  const feature = featureNames.indexOf('payment_type');
  if (feature < 0) return { factors: factors.fill(1) };
  const payments = totalsByCode(columns[feature], markTipped(tips, factors));
  const usual = payments.reduce((most, payment) => (payment.total > most.total ? payment : most));
  if (usual.total === 0) return { factors: factors.fill(1) };
  const values = payments
    .map(({ rides, total }) => total / rides / (usual.total / usual.rides))
    .map((factor) => (factor < NEGLIGIBLE ? 0 : factor));
  const unseen = values.reduce((sum, factor, index) => sum + factor * payments[index].rides, 0) / tips.length;
  const table = { feature, codes: payments.map(({ code }) => code), values, unseen };
  return { table, factors: lookUpAll(table, columns[feature], factors) };
}

function markTipped(tips: Float64Array, into: Float64Array): Float64Array {
  for (let row = 0; row < tips.length; row++) into[row] = +(tips[row] > 0);
  return into;
}
