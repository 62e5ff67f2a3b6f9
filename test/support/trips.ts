import { COLUMNS, fieldsOf, syntheticTrips } from '../../scripts/lib/synthetic-trips';

export type Row = Record<string, string | number>;

/** A trip that the default settings keep. A test states only what it changes. */
export function trip(changes: Row = {}): Row {
  return {
    vendor_id: 1,
    pickup_datetime: '2018-03-27 18:00:00',
    dropoff_datetime: '2018-03-27 18:20:00',
    passenger_count: 1,
    trip_distance: 2.5,
    rate_code: 1,
    store_and_fwd_flag: 'N',
    payment_type: 1,
    fare_amount: 12.5,
    extra: 0.5,
    mta_tax: 0.5,
    tip_amount: 2.75,
    tolls_amount: 0,
    imp_surcharge: 0.3,
    total_amount: 16.55,
    pickup_location_id: 10,
    dropoff_location_id: 20,
    ...changes,
  };
}

/** The trip with another tip, which its total follows. */
export function withTip(row: Row, tip_amount: number): Row {
  return {
    ...row,
    tip_amount,
    total_amount: Math.round(100 * (+row.total_amount - +row.tip_amount + tip_amount)) / 100,
  };
}

/** A trip of Uber or Lyft, under TLC's headers. */
export function forHireTrip(changes: Row = {}): Row {
  const { pickup_datetime, dropoff_datetime } = trip();
  const amounts = { trip_miles: 3.2, base_passenger_fare: 21.5, tolls: 0, congestion_surcharge: 2.75, tips: 4 };
  return { pickup_datetime, dropoff_datetime, PULocationID: 10, DOLocationID: 20, ...amounts, ...changes };
}

/** Seeded, realistic trips from 2017-12-01 on. */
export function manyTrips(rows: number, options = {}): Row[] {
  return [...syntheticTrips({ rows, days: 40, zones: 12, ...options })].map((generated) =>
    Object.fromEntries(fieldsOf(generated).map((value, index) => [COLUMNS[index], value])),
  );
}

/** The rows as CSV, under the first one's keys. Nothing is quoted. */
export function csvOf(rows: Row[], delimiter = ',') {
  return `${[Object.keys(rows[0]), ...rows.map(Object.values)].map((fields) => fields.join(delimiter)).join('\n')}\n`;
}
