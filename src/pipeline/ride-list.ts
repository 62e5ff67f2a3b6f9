import { inspect } from 'node:util';
import {
  type IdentityColumn,
  isTimeColumn,
  type TIME_COLUMNS,
  type Trip,
  SHOWN_COLUMNS,
  type ShownColumn,
} from '../trips/columns';
import type { DerivedFeatureName, Feature } from './features';
import { formatTime } from '../basics/calendar';
import { featureColumn } from './feature-values';
import type { RideTable } from '../trips/ride-table';
import { tripCursor } from '../trips/trip-view';

type TimeColumn = (typeof TIME_COLUMNS)[number];

/** A trip's columns by name. Times are text such as `2018-03-27 18:47:16`, and what is missing is null. */
export type PlainTrip = Record<TimeColumn, string> & Record<Exclude<ShownColumn, TimeColumn>, number | null>;

/** A ride's columns and its chosen features. */
export type Ride = Pick<PlainTrip, IdentityColumn> &
  Partial<PlainTrip & Record<DerivedFeatureName, number>> &
  Record<string, string | number | null | undefined>;

/** A read-only list of rides. They are stored compactly and become objects only when asked for. */
export interface Rides extends Iterable<Ride> {
  readonly length: number;
  /** Like an array's `at`: a negative index counts from the end. */
  at(index: number): Ride | undefined;
  /** Like an array's `slice`: `console.table(rides.slice(0, 5))` shows the first five. */
  slice(start?: number, end?: number): Ride[];
}

const SHOWN_RIDES = 3;

export function plainTripOf(trip: Trip): PlainTrip {
  const plain: Record<string, string | number | null> = {};
  for (const name of SHOWN_COLUMNS) {
    const value = trip[name];
    plain[name] = Number.isNaN(value) ? null : isTimeColumn(name) ? formatTime(value) : value;
  }
  return plain as PlainTrip;
}

/** Shows some rows of a table as rides. */
export function viewRides(table: RideTable, rows: Uint32Array, features: readonly Feature[]): Rides {
  const trip = tripCursor(table.columns);
  const rideOf = (row: number): Ride => {
    trip.row = row;
    const values = features.map(
      (feature) => [feature.name, featureColumn(feature, table, Uint32Array.of(row))[0]] as const,
    );
    return { ...plainTripOf(trip), ...Object.fromEntries(values) };
  };
  const rides: Rides = {
    length: rows.length,
    at(index) {
      const row = rows.at(index);
      return row === undefined ? undefined : rideOf(row);
    },
    slice: (start, end) => Array.from(rows.subarray(start, end), rideOf),
    *[Symbol.iterator]() {
      for (const row of rows) yield rideOf(row);
    },
  };
  const show = (): string =>
    `Rides(${rows.length}) ${inspect(rides.slice(0, SHOWN_RIDES))}${rows.length > SHOWN_RIDES ? ' and more; see slice()' : ''}`;
  return Object.defineProperty(rides, inspect.custom, { value: show });
}
