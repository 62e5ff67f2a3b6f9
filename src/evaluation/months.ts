import { withoutStrays } from '../table/month-counts';
import { columnOf, type RideTable } from '../table/ride-table';
import { addMonths, monthOf, startOfMonth } from '../time/calendar';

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
