// The kinds of ride that tip different shares of the bill. The linear model reads them as part of the feature `bill`.
import type { Expression } from '../expression/tree';
import { TripScope } from '../pipeline/scope';

/** Stored models refer to these by their place, so add a new one at the end and change none. */
const DEFINITIONS = {
  vendor: 'coalesce(vendor_id, 0)',
  rate: 'coalesce(rate_code, 0)',
  airport: 'coalesce(pickup_location_id, 0) IN (1, 132, 138) OR coalesce(dropoff_location_id, 0) IN (1, 132, 138)',
};

/** A code for each way to tell rides apart. None is ever missing, so a file needs no column for them. */
export const RIDE_KINDS: readonly Expression[] = Object.entries(DEFINITIONS).map(
  ([name, text]) => new TripScope().define(`${name}_kind`, text).feature(`${name}_kind`).expression,
);

export const VENDOR_KIND = Object.keys(DEFINITIONS).indexOf('vendor');
