// The guess that every model is measured against: card riders tip one fixed share of the bill, and others nothing.
import { formula } from '../expression/parse';
import { compileBatch } from '../expression/to-javascript';
import { column, type Expression } from '../expression/tree';
import { INTERVAL_FEATURES } from '../models/intervals';
import { evenRows, medianOf } from '../models/statistics';
import { CARD_PAYMENT, LABEL } from '../trips/columns';
import { featureColumn } from '../pipeline/feature-values';
import { columnOf, type RideTable, rowsWhere, takeValues } from '../trips/ride-table';

const SAMPLE_RIDES = 5000;

export type Payments = Record<'tips' | 'paymentTypes' | 'bills', Float64Array>;

export function paymentsOf(rides: RideTable, rows: Uint32Array): Payments {
  const [paymentTypes, bills] = INTERVAL_FEATURES.map((feature) => featureColumn(feature, rides, rows));
  return { tips: takeValues(columnOf(rides, LABEL), rows), paymentTypes, bills };
}

/** The median share of the bill that card riders tipped. Null if no ride was paid by card. */
export function ruleOfThumbShare(rides: RideTable, trainingRows: Uint32Array): number | null {
  const sample = evenRows(trainingRows.length, SAMPLE_RIDES).map((index) => trainingRows[index]);
  const { tips, paymentTypes, bills } = paymentsOf(rides, sample);
  const billed = rowsWhere(sample.length, (row) => paymentTypes[row] === CARD_PAYMENT && bills[row] > 0);
  return billed.length > 0 ? medianOf(Float64Array.from(billed, (row) => tips[row] / bills[row])) : null;
}

export function ruleOfThumbTip(share: number, paymentType: Expression, bill: Expression): Expression {
  return formula`CASE WHEN ${paymentType} = ${CARD_PAYMENT} AND ${bill} > 0 THEN ${share} * ${bill} ELSE 0 END`;
}

export function ruleOfThumbTips(share: number, { paymentTypes, bills }: Payments): Float64Array {
  const tips = new Float64Array(bills.length);
  const tip = ruleOfThumbTip(share, column('payment_type'), column('bill'));
  compileBatch([tip], ['payment_type', 'bill'])([paymentTypes, bills], [tips]);
  return tips;
}
