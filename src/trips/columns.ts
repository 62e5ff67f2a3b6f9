// What a trip is made of. A new column is one new entry in `TABLE`.
import { formatTime } from '../basics/calendar';

export interface Column {
  /** How it is read. Times become wall-clock seconds, and whatever is empty or unreadable becomes NaN. */
  type: 'number' | 'money' | 'time' | 'zone' | 'flag' | 'payment';
  /** Its names in other layouts. Case, spaces and punctuation never matter. */
  headers?: readonly string[];
  /** Stands in for an empty value, but not for an unreadable one. No file needs such a column. */
  whenMissing?: number;
}

/** Duplicates, ties and the split's hash look at these seventeen, in this order. Stored models rely on that for good. */
const IDENTITY = {
  vendor_id: { type: 'number' },
  pickup_datetime: { type: 'time', headers: ['tpep_pickup_datetime', 'lpep_pickup_datetime'] },
  dropoff_datetime: { type: 'time', headers: ['tpep_dropoff_datetime', 'lpep_dropoff_datetime'] },
  passenger_count: { type: 'number' },
  trip_distance: { type: 'number' },
  rate_code: { type: 'number', headers: ['RatecodeID'] },
  store_and_fwd_flag: { type: 'flag' },
  payment_type: { type: 'payment' },
  fare_amount: { type: 'money' },
  extra: { type: 'money' },
  mta_tax: { type: 'money' },
  tip_amount: { type: 'money' },
  tolls_amount: { type: 'money' },
  imp_surcharge: { type: 'money', headers: ['improvement_surcharge'] },
  total_amount: { type: 'money' },
  pickup_location_id: { type: 'zone', headers: ['PULocationID'] },
  dropoff_location_id: { type: 'zone', headers: ['DOLocationID'] },
} satisfies Record<string, Column>;

const SHOWN = {
  ...IDENTITY,
  congestion_surcharge: { type: 'money', whenMissing: 0 },
  airport_fee: { type: 'money', whenMissing: 0 },
  cbd_congestion_fee: { type: 'money', whenMissing: 0 },
} satisfies Record<string, Column>;

const WITH_HEADER = {
  ...SHOWN,
  // Parts of a for-hire bill: the Black Car Fund's fee and the state's sales tax.
  bcf: { type: 'money', whenMissing: 0 },
  sales_tax: { type: 'money', whenMissing: 0 },
} satisfies Record<string, Column>;

/** The last two have no header of their own, and users never see them. */
const TABLE = {
  ...WITH_HEADER,
  // An empty `store_and_fwd_flag` is 1 in a trip's identity. This is read from the same field, and tells it from a yes.
  flag_is_empty: { type: 'flag', whenMissing: 0 },
  // See file-layout.ts.
  file_layout: { type: 'number', whenMissing: 0 },
} satisfies Record<string, Column>;

export type TripColumn = keyof typeof TABLE;
export type ShownColumn = keyof typeof SHOWN;
export type IdentityColumn = keyof typeof IDENTITY;

/** A trip as the rules see it. */
export type Trip = Readonly<Record<TripColumn, number>>;

/** A trip as the engines hold it: its values in the order of `TRIP_COLUMNS`. */
export type TripValues = Float64Array;

export const COLUMNS: Readonly<Record<TripColumn, Column>> = TABLE;
export const TRIP_COLUMNS = Object.keys(TABLE) as readonly TripColumn[];
/** Those that a file can have, and that users can name. */
export const FILE_COLUMNS = Object.keys(WITH_HEADER) as readonly TripColumn[];
/** The first trip columns, which a run's files and the library's rides show. Programs rely on there being no more. */
export const SHOWN_COLUMNS = Object.keys(SHOWN) as readonly TripColumn[];
export const IDENTITY_COLUMNS = Object.keys(IDENTITY) as readonly TripColumn[];

/** Where each column stands in `TripValues`. */
export const COLUMN = Object.fromEntries(TRIP_COLUMNS.map((name, index) => [name, index])) as Trip;

export const TIME_COLUMNS = ['pickup_datetime', 'dropoff_datetime'] as const;
export const LOCATION_COLUMNS = ['pickup_location_id', 'dropoff_location_id'] as const;
/** A row whose key cannot be read is unreadable. */
export const KEY_COLUMNS: readonly TripColumn[] = [...TIME_COLUMNS, ...LOCATION_COLUMNS];
export const LABEL = 'tip_amount';

export const CARD_PAYMENT = 1;
export const CASH_PAYMENT = 2;

/** By code, the words and abbreviations that a file may have in its place. The first is how people are shown it. */
export const PAYMENT_WORDS = [
  ['flex fare', 'flex fare trip', 'flex'],
  ['card', 'credit card', 'credit', 'crd', 'cre'],
  ['cash', 'csh', 'cas'],
  ['no charge', 'noc', 'no'],
  ['dispute', 'disputed', 'dis'],
  ['unknown', 'unk'],
  ['voided', 'voided trip', 'void'],
];

export const PAYMENT_NAMES: Readonly<Record<number, string>> = PAYMENT_WORDS.map(([name]) => name);

/** `store_and_fwd_flag` is 0 for these words in any case, and for the number 0. It is 1 for anything else. */
export const FLAG_NO_WORDS = ['n', 'no', 'f', 'false'];
/** Any other text still reads as 1, but with a warning. */
export const FLAG_YES_WORDS = ['y', 'yes', 't', 'true'];

/** Nine digits: an id and a day then fit one exact double together. */
export const MAX_LOCATION_ID = 999_999_999;

export function isLocationId(value: number): boolean {
  return (value | 0) === value && value <= MAX_LOCATION_ID && value >= -MAX_LOCATION_ID;
}

export function isTimeColumn(name: string): boolean {
  return COLUMNS[name as TripColumn]?.type === 'time';
}

/** The columns among some names, each once. */
export function inTripOrder(names: readonly string[]): TripColumn[] {
  return TRIP_COLUMNS.filter((name) => names.includes(name));
}

export function emptyTrip(): TripValues {
  return new Float64Array(TRIP_COLUMNS.length).fill(NaN);
}

/** A trip's values for people: times as text, and null for what is missing. */
export function formatTrip(trip: TripValues): (string | number | null)[] {
  return SHOWN_COLUMNS.map((name, column) => {
    if (Number.isNaN(trip[column])) return null;
    return isTimeColumn(name) ? formatTime(trip[column]) : trip[column];
  });
}
