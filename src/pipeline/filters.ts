// Which trips may become rides. A row is counted under the first filter that it fails.
import { join, sql, type Sql } from '../sql';
import { addMonths, hourOf, monthOf } from '../time';
import type { Trip, TripColumn } from './columns';

export interface Filter {
  /** The count of the rows that it removes, and what those rows are in plain words. */
  name: string;
  label: string;
  /** A filter that uses only the key is applied before the rest of the row is read, which is much faster. */
  uses: readonly TripColumn[];
  /** It looks at nothing finer than the hour of a time, so an engine may ask it once for each hour. */
  byHour?: true;
  keep: (trip: Trip, rules: SelectionRules) => boolean;
  /** The same as an SQL condition, in which NULL counts as false. Times are timestamps, perhaps with fractions. */
  sql?: (rules: SelectionRules) => Sql;
  /** The way out when it leaves no ride. */
  advice?: string;
}

const TABLE = [
  {
    name: 'outsideHistory',
    label: 'outside the history range',
    uses: ['pickup_datetime'],
    byHour: true,
    keep: (trip, { history }) => isInHistory(monthOf(trip.pickup_datetime), history),
    sql: ({ history }) =>
      sql`pickup_datetime >= ${endOf(history.startMonth)} AND pickup_datetime < ${endOf(history.endMonth)}`,
  },
  {
    name: 'outsideEvening',
    label: 'outside the evening hours',
    uses: ['dropoff_datetime'],
    byHour: true,
    keep(trip, { evening: { firstHour, lastHour } }) {
      const hour = hourOf(trip.dropoff_datetime);
      return firstHour <= lastHour ? hour >= firstHour && hour <= lastHour : hour >= firstHour || hour <= lastHour;
    },
    sql: ({ evening: { firstHour, lastHour } }) =>
      firstHour <= lastHour
        ? sql`hour(dropoff_datetime) BETWEEN ${firstHour} AND ${lastHour}`
        : sql`hour(dropoff_datetime) NOT BETWEEN ${lastHour + 1} AND ${firstHour - 1}`,
    advice: 'Widen --first-evening-hour and --last-evening-hour, which apply to the drop-off.',
  },
  {
    name: 'airport',
    label: 'to or from an airport',
    uses: ['pickup_location_id', 'dropoff_location_id'],
    keep: (trip, { airportIds }) =>
      !airportIds.includes(trip.pickup_location_id) && !airportIds.includes(trip.dropoff_location_id),
    sql: ({ airportIds }) =>
      airportIds.length > 0
        ? sql`pickup_location_id NOT IN (${join(airportIds)}) AND dropoff_location_id NOT IN (${join(airportIds)})`
        : sql`TRUE`,
    advice: 'Check which zones --zones names as airports.',
  },
] as const satisfies readonly Filter[];

export type FilterName = (typeof TABLE)[number]['name'];

/** Only a user's own filter may lack its SQL. */
export const FILTERS: readonly (Filter & Required<Pick<Filter, 'sql'>>)[] = TABLE;

/** The pickup months to keep. The start month is excluded, as in the PySpark job. */
export interface History {
  startMonth: number;
  endMonth: number;
}

/** The settings of the rules, as plain data. */
export interface SelectionRules {
  history: History;
  /** Both are included. A first hour after the last wraps past midnight. */
  evening: { firstHour: number; lastHour: number };
  airportIds: number[];
  ridesPerDay: number;
}

export function isInHistory(month: number, { startMonth, endMonth }: History): boolean {
  return month > startMonth && month <= endMonth;
}

/** A range of times, unlike one of months, lets a reader skip the parts of a file that lie outside it. */
function endOf(month: number): Sql {
  const next = addMonths(month, 1);
  return sql`make_timestamp(${Math.floor(next / 100)}, ${next % 100}, 1, 0, 0, 0)`;
}
