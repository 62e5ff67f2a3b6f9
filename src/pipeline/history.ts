// Which months to learn from. They are whole pickup months, so rides can be selected over all and narrowed afterwards.
import { CANDIDATE, mainMonthsOf, MAX_STRAY_ROWS, type MonthCounts, rowsOf, totalRows } from '../trips/month-counts';
import { columnOf, type RideTable, rowsWhere, takeRows } from '../trips/ride-table';
import { addMonths, formatMonth, monthOf } from '../basics/calendar';
import { type FilterName, type History, isInHistory, type SelectionRules } from './filters';
import { sampleCutoff } from './sample';

const OUTSIDE: FilterName = 'outsideHistory';

/** What the settings hold for an end of the history that is not given. */
export const OPEN_HISTORY: History = { startMonth: 190001, endMonth: 999812 };

/** The PySpark job's history, and the last month of its trips. */
const ORIGINAL_HISTORY: History = { startMonth: 201703, endMonth: 201811 };
const LAST_ORIGINAL_MONTH = 201812;

/** Which ends of a history are not given. */
export function openEndsOf(history: History): (keyof History)[] {
  return (['startMonth', 'endMonth'] as const).filter((end) => history[end] === OPEN_HISTORY[end]);
}

/** Programs write dates such as 0001-01-01, 1900-01-01, 1970-01-01 and 9999-12-31 where they have none. */
export const isPlaceholderMonth = (month: number): boolean => month <= 197001 || month >= 210001;

/** Whether the trips are those of the PySpark job, and no setting stands in the way of that job's history. */
export function getsOriginalHistory(given: History, months: MonthCounts): boolean {
  const main = mainMonthsWithin(given, months);
  return (
    openEndsOf(given).length === 2 &&
    main.some((month) => isInHistory(month, ORIGINAL_HISTORY)) &&
    main.every((month) => month <= LAST_ORIGINAL_MONTH)
  );
}

/** Puts the first or last month of the trips, stray rows aside, in place of each end that is not given. */
export function completeHistory(given: History, months: MonthCounts): History {
  if (getsOriginalHistory(given, months)) return ORIGINAL_HISTORY;
  const main = mainMonthsWithin(given, months);
  if (main.length === 0) return given;
  const found = spanOf(main);
  return { ...given, ...Object.fromEntries(openEndsOf(given).map((end) => [end, found[end]])) };
}

/** The months that the rows are mostly from, unless `history` has some of them. */
export function historyInstead(history: History, months: MonthCounts): History | undefined {
  const main = mainMonthsOf(months);
  return main.length === 0 || main.some((month) => isInHistory(month, history)) ? undefined : spanOf(main);
}

function mainMonthsWithin(history: History, months: MonthCounts): number[] {
  const isWithin = (month: number): boolean => isInHistory(month, history) && !isPlaceholderMonth(month);
  return mainMonthsOf(Object.fromEntries(Object.entries(months).filter(([month]) => isWithin(Number(month)))));
}

function spanOf(months: readonly number[]): History {
  return { startMonth: addMonths(months[0], -1), endMonth: months[months.length - 1] };
}

export function formatHistory({ startMonth, endMonth }: History): string {
  if (endMonth === OPEN_HISTORY.endMonth) return `after ${formatMonth(startMonth)}`;
  if (startMonth === OPEN_HISTORY.startMonth) return `up to ${formatMonth(endMonth)}`;
  return [...new Set([addMonths(startMonth, 1), endMonth])].map(formatMonth).join(' to ');
}

const ALL_MONTHS: History = { startMonth: 0, endMonth: 999_912 };

/** A sample is made a little larger, so that enough of it is left when the stray rows of other months are dropped. */
export function overAllMonths(rules: SelectionRules): SelectionRules {
  if (rules.history === ALL_MONTHS) return rules;
  const sampleSize = rules.sampleSize && Math.ceil(1.01 * rules.sampleSize) + MAX_STRAY_ROWS;
  return { ...rules, history: ALL_MONTHS, sampleSize };
}

/**
 * What selecting by `rules` would have given, from a selection by the `wider` rules of `overAllMonths`. Returns undefined
 * if other months took up so much of a sample that too few rides are left.
 */
export function narrowToHistory<T extends { months: MonthCounts; rides: RideTable[] }>(
  selection: T,
  wider: SelectionRules,
  { history, sampleSize }: SelectionRules,
): T | undefined {
  const isWithin = Object.keys(selection.months).every((month) => isInHistory(Number(month), history));
  if (isWithin) return selection;
  const rides = selection.rides.map((table) => {
    const pickups = columnOf(table, 'pickup_datetime');
    return takeRows(
      table,
      rowsWhere(table.length, (row) => isInHistory(monthOf(pickups[row]), history)),
    );
  });
  const narrowed = { ...selection, rides, months: countedWithin(selection.months, history) };
  if (!sampleSize || !wider.sampleSize || totalRows(narrowed.months, CANDIDATE) === 0) return narrowed;
  return sampleCutoff(rides, sampleSize) <= sampleCutoff(selection.rides, wider.sampleSize) ? narrowed : undefined;
}

/** The counts that a reading of just this history would have given. */
export function countedWithin(months: MonthCounts, history: History): MonthCounts {
  return Object.fromEntries(
    Object.entries(months).map(([month, counts]) => [
      month,
      isInHistory(Number(month), history) ? { ...counts } : { [OUTSIDE]: rowsOf(counts) },
    ]),
  );
}
