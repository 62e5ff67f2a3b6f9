import { columnOf, type RideTable } from '../table/ride-table';
import { addMonths, monthOf, startOfMonth } from '../time/calendar';

/** Real files hold a few rides from meters with a wrong clock. A month with at most this share of the busiest has only those. */
const STRAY_SHARE = 0.01;

/** Some rows of a table by pickup month, oldest first, without the months that have only stray rides. */
export function rowsByMonth(rides: RideTable, rows: Uint32Array): Map<number, Uint32Array> {
  const pickups = columnOf(rides, 'pickup_datetime');
  const months: [number, Uint32Array][] = [];
  // Rides are sorted by date, so each month is one stretch of rows.
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const month = monthOf(pickups[rows[start]]);
    const nextMonth = startOfMonth(addMonths(month, 1));
    while (end < rows.length && pickups[rows[end]] < nextMonth) end++;
    months.push([month, rows.subarray(start, end)]);
  }
  return new Map(withoutStrays(months, ([, own]) => own.length));
}

export function withoutStrays<Month>(months: readonly Month[], ridesIn: (month: Month) => number): Month[] {
  const busiest = months.reduce((most, month) => Math.max(most, ridesIn(month)), 0);
  return months.filter((month) => ridesIn(month) > busiest * STRAY_SHARE);
}
