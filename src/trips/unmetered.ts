// Trips that no taxi meter recorded.
import { type Expression, named } from '../expression/tree';
import { CARD_PAYMENT, type Trip, type TripColumn } from './columns';
import { rule } from './rule';

/** Flex fares, street hails by app and for-hire trips have neither a passenger count nor a rate code. */
export const IS_UNMETERED = rule`passenger_count IS NULL AND rate_code IS NULL`;

/** What the features of an unmetered ride see in place of its gaps. 99 and 0 are TLC's codes for no rate and flex fare. */
export const UNMETERED_VALUES: Partial<Trip> = { passenger_count: 0, rate_code: 99, payment_type: 0, vendor_id: 0 };

/** A column as features and conditions see it. */
export function withUnmeteredFilled(name: string, column: Expression): Expression {
  const fill = UNMETERED_VALUES[name as TripColumn];
  if (fill === undefined) return column;
  return named(name, rule`coalesce(${column}, CASE WHEN ${IS_UNMETERED} THEN ${fill} END)`);
}

/** The headers of TLC's files of Uber and Lyft trips. The fare's tells such a file from any other. */
export const FOR_HIRE_HEADERS = {
  fare_amount: 'base_passenger_fare',
  tip_amount: 'tips',
  trip_distance: 'trip_miles',
  tolls_amount: 'tolls',
} satisfies Partial<Record<TripColumn, string>>;

/** What such a file need not have, and reads as. */
export const FOR_HIRE_VALUES: Partial<Trip> = {
  payment_type: CARD_PAYMENT,
  imp_surcharge: 0,
  store_and_fwd_flag: 0,
  passenger_count: NaN,
  rate_code: NaN,
  vendor_id: NaN,
};
