// Finds days and months among the selected rides, which are sorted by date, without a pass over them all.
import { withoutStrays } from '../trips/month-counts';
import { columnOf, type RideTable } from '../trips/ride-table';
import { addMonths, dayOf, formatMonth, monthOf, SECONDS_PER_DAY, startOfMonth } from '../basics/calendar';

/**
 * The index of the first value that is at least `bound`. The values need to be in order only as far as the bound tells them
 * apart, so a midnight finds the first ride of its day.
 */
export function firstIndexFrom(values: Float64Array | Uint32Array, bound: number): number {
  let low = 0;
  for (let high = values.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (values[middle] >= bound) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** How many days have a pickup. */
export function countDays(pickups: Float64Array): number {
  let days = 0;
  for (let row = 0; row < pickups.length; days++)
    row = firstIndexFrom(pickups, (dayOf(pickups[row]) + 1) * SECONDS_PER_DAY);
  return days;
}

/** As `2024-03`, or `2024-03 to 2024-05`. */
export function formatSpan(first: number, last: number): string {
  return first === last ? formatMonth(first) : `${formatMonth(first)} to ${formatMonth(last)}`;
}

export function monthsBetween(first: number, last: number): number[] {
  const months: number[] = [];
  for (let month = first; month <= last; month = addMonths(month, 1)) months.push(month);
  return months;
}

/** Some rows of a table by pickup month, oldest first, without the months that have only stray rides. */
export function rowsByMonth(rides: RideTable, rows: Uint32Array): Map<number, Uint32Array> {
  const pickups = columnOf(rides, 'pickup_datetime');
  const months: [number, Uint32Array][] = [];
  // Rides are sorted by date, so each month is one stretch of rows.
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const month = monthOf(pickups[rows[start]]);
    const nextMonth = startOfMonth(addMonths(month, 1));
    end = firstIndexFrom(rows, firstIndexFrom(pickups, nextMonth));
    months.push([month, rows.subarray(start, end)]);
  }
  return new Map(withoutStrays(months, ([, own]) => own.length));
}
