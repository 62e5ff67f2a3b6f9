// What a model may learn from. A new feature is one new entry in `TABLE`.
import type { Expression } from '../expression/tree';
import { inTripOrder, KEY_COLUMNS, LABEL, type Trip, type TripColumn } from '../trips/columns';

interface Entry {
  /** In the language of `--feature`. Without one, the feature is the column of the same name. */
  definition?: string;
  /** The smallest named set that has it: `all` includes `extended`, which includes `default`. */
  set?: (typeof SETS)[number];
  /** Its numbers name categories, so their size means nothing. */
  isCode?: true;
  /** It follows the calendar, so it moves with the history range and does not show that rides differ. */
  seasonal?: true;
}

const SETS = ['default', 'extended', 'all'] as const;

const TABLE = {
  passenger_count: { set: 'default' },
  trip_distance: { set: 'default' },
  rate_code: { set: 'default', isCode: true },
  store_and_fwd_flag: { set: 'default' },
  payment_type: { set: 'default', isCode: true },
  fare_amount: { set: 'default' },
  tolls_amount: { set: 'default' },
  imp_surcharge: { set: 'default' },
  day_of_week: { set: 'default', seasonal: true, definition: 'dayofweek(pickup_datetime)' },
  day_of_month: { set: 'default', seasonal: true, definition: 'day(pickup_datetime)' },
  /**
   * What the rider saw before tipping, with each charge counted once. Vendor 1's meters also count the three surcharges
   * in `extra`, and on green taxis since 2023 the improvement surcharge in `mta_tax`.
   */
  bill: {
    set: 'default',
    definition: [
      'fare_amount + (coalesce(extra, 0) + coalesce(mta_tax, 0) + coalesce(tolls_amount, 0)',
      '+ CASE WHEN coalesce(vendor_id, 0) = 1 AND coalesce(mta_tax, 0) > 0.5 THEN 0 ELSE coalesce(imp_surcharge, 0) END)',
      '+ CASE WHEN coalesce(vendor_id, 0) = 1 AND NOT is_unmetered THEN 0',
      'ELSE congestion_surcharge + airport_fee + cbd_congestion_fee END',
      '+ (bcf + sales_tax)',
    ].join(' '),
  },
  paid_by_card: { set: 'extended', definition: 'payment_type = 1' },
  card_fare: { set: 'extended', definition: 'paid_by_card * fare_amount' },
  card_tolls: { set: 'extended', definition: 'paid_by_card * tolls_amount' },
  trip_minutes: { set: 'extended', definition: '(dropoff_datetime - pickup_datetime) / 60' },
  pickup_hour: { set: 'extended', definition: 'hour(pickup_datetime)' },
  pickup_location_id: { set: 'extended', isCode: true },
  dropoff_location_id: { set: 'extended', isCode: true },
  vendor_id: { set: 'all', isCode: true },
  congestion_surcharge: { set: 'all' },
  airport_fee: { set: 'all' },
  cbd_congestion_fee: { set: 'all' },
  // It is in no set, because it takes a rise in fares for a season, and undoes the rise in January.
  month: { seasonal: true, definition: 'month(pickup_datetime)' },
  extra: {},
  mta_tax: {},
} satisfies Record<string, Entry>;

/** Columns that give the answer away: the total contains the tip. */
export const LEAKING_COLUMNS: readonly string[] = [LABEL, 'total_amount'];

export type DerivedFeatureName = Exclude<keyof typeof TABLE, TripColumn>;

export const BUILT_IN_FEATURES: ReadonlyMap<string, Entry> = new Map(Object.entries<Entry>(TABLE));

export const FEATURE_NAMES = [...BUILT_IN_FEATURES.keys()];

const featuresUpTo = (largest: (typeof SETS)[number]): string[] =>
  [...BUILT_IN_FEATURES]
    .filter(([, { set }]) => set && SETS.indexOf(set) <= SETS.indexOf(largest))
    .map(([name]) => name);

export const FEATURE_SETS = {
  default: featuresUpTo('default'),
  extended: featuresUpTo('extended'),
  all: featuresUpTo('all'),
  /** What is known when a ride is offered to a driver. */
  offer: [
    ...['trip_distance', 'fare_amount', 'day_of_week', 'day_of_month', 'pickup_hour'],
    ...['pickup_location_id', 'dropoff_location_id'],
  ],
  /** Those of the PySpark job, in its order. */
  original: [
    ...['passenger_count', 'trip_distance', 'rate_code', 'store_and_fwd_flag', 'payment_type', 'fare_amount'],
    ...['tolls_amount', 'imp_surcharge', 'month', 'day_of_week', 'day_of_month'],
  ],
};

interface FeatureInfo extends Pick<Entry, 'isCode' | 'seasonal'> {
  name: string;
  /** The columns that a file must have for it. */
  uses: readonly TripColumn[];
}

/** A feature that is written as an expression: a built-in one, or one from `--feature`. `TripScope` makes these. */
export interface DefinedFeature extends FeatureInfo {
  /** Over a trip's columns as they were read. */
  expression: Expression;
  /** Its text and that of every feature that it uses, each after those that it uses. */
  definitions: Record<string, string>;
}

/** A feature that a script gave as a function, which a stored model cannot bring back. */
export interface FunctionFeature extends FeatureInfo {
  derive: (trip: Trip) => number;
  /** With `--raw-features` it sees the gaps of an unmetered ride as they are. */
  isRaw?: boolean;
}

export type Feature = DefinedFeature | FunctionFeature;

export const isFunctionFeature = (feature: Feature): feature is FunctionFeature => 'derive' in feature;

/** The columns that some features or filters need, in trip order. */
export function columnsUsedBy(rules: readonly { uses: readonly string[] }[]): TripColumn[] {
  return inTripOrder(rules.flatMap(({ uses }) => uses));
}

export function readsPaymentType(features: readonly Feature[]): boolean {
  return features.some(({ uses }) => uses.includes('payment_type'));
}

/**
 * Joined months of yellow taxis have two headers for the airport fee, of which only one can be read. That matters only
 * if airport rides count.
 */
export function unlessOnlyForAirports(columns: TripColumn[], hasAirportRides: boolean): TripColumn[] {
  return columns.filter((name) => hasAirportRides || name !== 'airport_fee');
}

/** What a file must have: the key, the tip, and whatever the features and filters use. */
export function requiredColumnsOf(rules: readonly { uses: readonly string[] }[]): TripColumn[] {
  return columnsUsedBy([{ uses: [...KEY_COLUMNS, LABEL] }, ...rules]);
}
