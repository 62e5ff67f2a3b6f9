// Of the trips that pass the filters, only the first few of each pickup date and location become rides.
import { RidePool } from '../table/ride-pool';
import { FILE, LINE, type RideTable } from '../table/ride-table';
import { dayOf } from '../time/calendar';
import { COLUMN, IDENTITY_COLUMNS, TIME_COLUMNS, TRIP_COLUMNS } from './columns';

/** "First" is by the two times and then by the values in order. File and line only decide which copy is reported. */
const RIDE_ORDER = [...[...TIME_COLUMNS, ...TRIP_COLUMNS].map((name) => COLUMN[name]), FILE, LINE];
/** Rides that are equal this far are duplicates, of which the first stands. */
const IDENTITY_LENGTH = TIME_COLUMNS.length + IDENTITY_COLUMNS.length;

/** One number for a pickup date and location, which sorts by date first. */
export function groupOf(pickupTime: number, pickupLocation: number): number {
  return dayOf(pickupTime) * 2 ** 31 + pickupLocation;
}

/**
 * The first `ridesPerDay` distinct rides of each pickup date and location, sorted by date, location and ride order.
 * Applying it to parts and then to their results gives the same rides, which is how threads, files and caches combine.
 */
export function keepFirstDailyRides(tables: readonly RideTable[], ridesPerDay: number): RideTable {
  const pool = new RidePool(tables, groupOf, RIDE_ORDER);
  // Array's sort, unlike a typed array's, merges sorted runs in linear time, and most input here is such runs.
  const sorted = pool.rides().sort((a, b) => pool.compare(a, b));
  const first = new Uint32Array(sorted.length);
  let count = 0;
  for (let index = 0, rank = 0; index < sorted.length; index++) {
    const ride = sorted[index];
    if (index === 0 || pool.groups[sorted[index - 1]] !== pool.groups[ride]) rank = 0;
    else if (rank >= ridesPerDay || pool.areEqual(sorted[index - 1], ride, IDENTITY_LENGTH)) continue;
    rank++;
    first[count++] = ride;
  }
  return pool.take(first.subarray(0, count));
}
