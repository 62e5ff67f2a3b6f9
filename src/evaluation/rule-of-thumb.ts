// The guess that every model is measured against: card riders tip one fixed share of the bill, and others nothing.
import { INTERVAL_FEATURES } from '../models/intervals';
import { evenRows, medianOf } from '../models/statistics';
import { CARD_PAYMENT, LABEL } from '../pipeline/columns';
import { featureColumn } from '../table/feature-values';
import { columnOf, type RideTable, rowsWhere, takeValues } from '../table/ride-table';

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

export function ruleOfThumbTip(share: number, paymentType: number, bill: number): number {
  return paymentType === CARD_PAYMENT && bill > 0 ? share * bill : 0;
}

export function ruleOfThumbTips(share: number, { paymentTypes, bills }: Payments): Float64Array {
  return bills.map((bill, row) => ruleOfThumbTip(share, paymentTypes[row], bill));
}
