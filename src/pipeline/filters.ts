// Which trips may become rides. A row is counted under the first filter that it fails.
import { constant, type Expression, operation } from '../expression/tree';
import { addMonths, startOfMonth } from '../basics/calendar';
import type { Trip, TripColumn } from '../trips/columns';
import { rule } from '../trips/rule';

interface Entry {
  /** The count of the rows that it removes, and what those rows are in plain words. */
  name: string;
  label: string;
  /** The condition that a trip must meet. A filter that a setting has not turned on gives none, and has no count. */
  keep: (rules: SelectionRules) => Expression | undefined;
  /** The way out when it leaves no ride. */
  advice?: string;
}

const TABLE = [
  {
    name: 'outsideHistory',
    label: 'outside the history range',
    keep: ({ history }) => pickedUpIn(history),
  },
  {
    name: 'outsideEvening',
    label: 'outside the evening hours',
    keep: ({ evening: { firstHour, lastHour } }) =>
      firstHour <= lastHour
        ? rule`hour(dropoff_datetime) BETWEEN ${firstHour} AND ${lastHour}`
        : rule`hour(dropoff_datetime) >= ${firstHour} OR hour(dropoff_datetime) <= ${lastHour}`,
    advice: 'Widen --first-evening-hour and --last-evening-hour, which apply to the drop-off.',
  },
  {
    name: 'airport',
    label: 'to or from an airport',
    keep: ({ airportIds }) =>
      rule`pickup_location_id NOT IN ${airportIds} AND dropoff_location_id NOT IN ${airportIds}`,
    advice: 'Add --keep-airports, or check which zones --zones names as airports.',
  },
  {
    name: 'outsideWhere',
    label: 'not matching --where',
    keep: ({ where }) => where,
    advice: 'Loosen --where. It sees only the rows that the history, the hours and the airport rule have left.',
  },
] as const satisfies readonly Entry[];

export type FilterName = (typeof TABLE)[number]['name'];

export const FILTERS: readonly Entry[] = TABLE;

/** A filter with its settings filled in. */
export interface Filter {
  name: string;
  keep: Expression;
}

/** The filters that are on, in order. */
export function filtersOf(rules: SelectionRules): Filter[] {
  return FILTERS.map(({ name, keep }) => ({ name, keep: keep(rules) })).filter(
    (each): each is Filter => each.keep !== undefined,
  );
}

/** How many of the filters a trip passes before it fails one. */
export function filtersPassed(filters: readonly Filter[]): Expression {
  // A product is quicker than a choice between the two outcomes, which the processor cannot predict.
  return filters.reduceRight(
    (rest, { keep }) => operation('*', operation('coalesce', keep, constant(0)), operation('+', constant(1), rest)),
    constant(0),
  );
}

/** A filter that a script gave as a function. It comes after those of the table. */
export interface FunctionFilter {
  name: string;
  uses: readonly TripColumn[];
  keep: (trip: Trip) => boolean;
}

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
  where?: Expression;
  /** Only with `--all-rides`. The daily cap, if one is set too, applies within the sample. */
  sampleSize?: number;
  ridesPerDay: number;
}

export function isInHistory(month: number, { startMonth, endMonth }: History): boolean {
  return month > startMonth && month <= endMonth;
}

/** A range of times, unlike one of months, lets a reader skip the parts of a file that lie outside it. */
export function pickedUpIn({ startMonth, endMonth }: History): Expression {
  const [start, end] = [startMonth, endMonth].map((month) => startOfMonth(addMonths(month, 1)));
  return rule`pickup_datetime >= ${start} AND pickup_datetime < ${end}`;
}
