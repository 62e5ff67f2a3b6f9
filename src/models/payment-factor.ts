import { type CodeTable, lookUpAll, totalsByCode } from './code-table';
import { inputsOf, subsetOf } from './dataset';
import type { Dataset } from './model';
import { VENDOR_KIND } from './ride-kinds';
import { everyRow } from '../trips/ride-table';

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

/** A vendor records no tips if it has almost none where its payment types would bring this many. */
const TELLING_TIPS = 10;

/** The payment factor, and a second one for any vendor that records no tips. Its rides then do not count in the first. */
export function recordingFactorsOf(data: Dataset): {
  factors: Float64Array;
  factor?: CodeTable;
  vendorFactor?: CodeTable;
} {
  const { table: factor, factors } = paymentFactorOf(data);
  const feature = data.columns.length + VENDOR_KIND;
  const vendors = inputsOf(data)[feature];
  if (!vendors) return { factor, factors };
  const [tipped, expected] = [markTipped(data.tips, factors.slice()), factors].map((each) =>
    totalsByCode(vendors, each),
  );
  const [allTipped, allExpected] = [tipped, expected].map((each) => each.reduce((sum, { total }) => sum + total, 0));
  const codes = tipped.flatMap(({ code, total }, index) => {
    const due = (expected[index].total * allTipped) / allExpected;
    return due >= TELLING_TIPS && total < NEGLIGIBLE * due ? code : [];
  });
  if (codes.length === 0) return { factor, factors };
  const vendorFactor = { feature, codes, values: codes.map(() => 0), unseen: 1 };
  const records = lookUpAll(vendorFactor, vendors);
  const { table } = paymentFactorOf(
    subsetOf(
      data,
      everyRow(records.length).filter((row) => records[row] > 0),
    ),
  );
  const byPayment = table ? lookUpAll(table, data.columns[table.feature]) : factors;
  return { factor: table, vendorFactor, factors: records.map((each, row) => each * byPayment[row]) };
}

function markTipped(tips: Float64Array, into: Float64Array): Float64Array {
  for (let row = 0; row < tips.length; row++) into[row] = +(tips[row] > 0);
  return into;
}
