import { columnOf, type RideTable } from '../trips/ride-table';
import { tripCursor } from '../trips/trip-view';
import { COLUMNS, KEY_COLUMNS, SHOWN_COLUMNS, type Trip } from '../trips/columns';

const MONEY_COLUMNS = SHOWN_COLUMNS.filter((name) => COLUMNS[name].type === 'money');

/** A sign that a ride was recorded wrongly, and the rows that show it. */
export interface Implausibility {
  description: string;
  rows: number[];
}

/** That the amounts do not add up to the total is no such sign: in real files they often do not. */
const SIGNS: Record<string, (trip: Trip) => boolean> = {
  'the drop-off before the pickup': (trip) => trip.dropoff_datetime < trip.pickup_datetime,
  'a distance below 0 or over 200 miles': (trip) => trip.trip_distance < 0 || trip.trip_distance > 200,
  'a duration over 6 hours': (trip) => trip.dropoff_datetime - trip.pickup_datetime > 6 * 3600,
  'a fare over $1,000': (trip) => trip.fare_amount > 1000,
  'a tip over $100 and twice the fare': (trip) => trip.tip_amount > 100 && !(trip.tip_amount <= 2 * trip.fare_amount),
};

export function implausibilitiesIn(rides: RideTable): Implausibility[] {
  const negative = new Set(MONEY_COLUMNS.flatMap((name) => negativeRows(columnOf(rides, name))));
  return [
    { description: 'a negative amount', rows: [...negative] },
    ...Object.entries(SIGNS).map(([description, shows]) => ({ description, rows: rowsShowing(shows, rides) })),
    { description: 'a twin that refunds it', rows: [...refundedRides(rides)] },
  ];
}

function rowsShowing(shows: (trip: Trip) => boolean, rides: RideTable): number[] {
  const [trip, rows] = [tripCursor(rides.columns), [] as number[]];
  for (; trip.row < rides.length; trip.row++) if (shows(trip)) rows.push(trip.row);
  return rows;
}

function negativeRows(amounts: Float64Array): number[] {
  const rows: number[] = [];
  for (let row = 0; row < amounts.length; row++) if (amounts[row] < 0) rows.push(row);
  return rows;
}

/** A refund repeats a ride's key with the fare negated. Rides are in order, so the two are among those with one pickup. */
function refundedRides(rides: RideTable): Set<number> {
  const [key, fares] = [KEY_COLUMNS.map((name) => columnOf(rides, name)), columnOf(rides, 'fare_amount')];
  const pickups = columnOf(rides, 'pickup_datetime');
  const refunded = new Set<number>();
  for (const refund of negativeRows(fares)) {
    let row = refund;
    while (pickups[row - 1] === pickups[refund]) row--;
    for (; pickups[row] === pickups[refund]; row++) {
      if (fares[row] === -fares[refund] && key.every((values) => values[row] === values[refund])) refunded.add(row);
    }
  }
  return refunded;
}
