// Which months to learn from. They are whole pickup months, so rides can be selected over all and narrowed afterwards.
import { CANDIDATE, mainMonthsOf, type MonthCounts, rowsOf, totalRows } from '../table/month-counts';
import { columnOf, type RideTable, rowsWhere, takeRows } from '../table/ride-table';
import { addMonths, formatMonth, monthOf } from '../time/calendar';
import { type FilterName, type History, isInHistory, type SelectionRules } from './filters';
import { sampleCutoff } from './sample';

const OUTSIDE: FilterName = 'outsideHistory';

/** Fewer rows than this in months that the files are not from are those of meters with a wrong clock. */
const MAX_STRAY_ROWS = 1000;

/** The months that the rows are mostly from, unless `history` has some of them. */
export function historyInstead(history: History, months: MonthCounts): History | undefined {
  const main = mainMonthsOf(months);
  if (main.length === 0 || main.some((month) => isInHistory(month, history))) return undefined;
  return { startMonth: addMonths(main[0], -1), endMonth: main[main.length - 1] };
}

/** With no history stated, the default one stands if it holds more than stray rows. */
export function unstatedHistory(fallback: History, months: MonthCounts): History {
  const within = Object.entries(months).filter(([month]) => isInHistory(Number(month), fallback));
  const rows = within.reduce((sum, [, counts]) => sum + rowsOf(counts), 0);
  return (rows < MAX_STRAY_ROWS && historyInstead(fallback, months)) || fallback;
}

export function formatHistory({ startMonth, endMonth }: History): string {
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
  const months = Object.entries(selection.months).map(
    ([month, counts]) => [month, isInHistory(Number(month), history) ? counts : { [OUTSIDE]: rowsOf(counts) }] as const,
  );
  const narrowed = { ...selection, rides, months: Object.fromEntries(months) };
  if (!sampleSize || !wider.sampleSize || totalRows(narrowed.months, CANDIDATE) === 0) return narrowed;
  return sampleCutoff(rides, sampleSize) <= sampleCutoff(selection.rides, wider.sampleSize) ? narrowed : undefined;
}
