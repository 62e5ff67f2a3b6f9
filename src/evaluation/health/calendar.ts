// Finds days and months among the selected rides, which are sorted by date, without a pass over them all.
import { addMonths, formatMonth } from '../../time/calendar';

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

/** As `2024-03`, or `2024-03 to 2024-05`. */
export function formatSpan(first: number, last: number): string {
  return first === last ? formatMonth(first) : `${formatMonth(first)} to ${formatMonth(last)}`;
}

export function monthsBetween(first: number, last: number): number[] {
  const months: number[] = [];
  for (let month = first; month <= last; month = addMonths(month, 1)) months.push(month);
  return months;
}
