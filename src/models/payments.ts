// How rides were paid, which intervals and the rule of thumb go by.
import { featureColumn } from '../pipeline/feature-values';
import { featuresNamed } from '../pipeline/scope';
import { LABEL } from '../trips/columns';
import { columnOf, type RideTable, takeValues } from '../trips/ride-table';

export const PAYMENT_FEATURES = featuresNamed(['payment_type', 'bill']);

export type Payments = Record<'tips' | 'paymentTypes' | 'bills', Float64Array>;

export function paymentsOf(rides: RideTable, rows: Uint32Array): Payments {
  const [paymentTypes, bills] = PAYMENT_FEATURES.map((feature) => featureColumn(feature, rides, rows));
  return { tips: takeValues(columnOf(rides, LABEL), rows), paymentTypes, bills };
}
