import { columnOf } from '../../table/ride-table';
import { formatPercent } from '../../text/format';
import { formatMonth, SECONDS_PER_DAY } from '../../time/calendar';
import type { Subject } from './subject';

const SAMPLE_RIDES = 1500;
const MIN_REPEATED_RIDES = 20;

/** Finds a month that was filled with another's rides, by their time of day, duration, zones and fare. */
export function repeatedMonths({ months, selected: { rides } }: Subject): string[] {
  const [pickups, dropoffs, from, to, fares] = (
    ['pickup_datetime', 'dropoff_datetime', 'pickup_location_id', 'dropoff_location_id', 'fare_amount'] as const
  ).map((name) => columnOf(rides, name));
  const step = Math.floor(rides.length / Math.max(SAMPLE_RIDES, months.length * 3 * MIN_REPEATED_RIDES)) | 1;
  const firstSeenIn = new Map<string, number>();
  const messages = months.flatMap(({ month, start, end }) => {
    const repeats = new Map<number, number>();
    const rows = sampleByTimeOfDay(pickups, start, end, step);
    for (const row of rows) {
      const ride = `${pickups[row] % SECONDS_PER_DAY} ${dropoffs[row] - pickups[row]} ${from[row]} ${to[row]} ${fares[row]}`;
      const original = firstSeenIn.get(ride) ?? month;
      if (original === month) firstSeenIn.set(ride, month);
      else repeats.set(original, (repeats.get(original) ?? 0) + 1);
    }
    return [...repeats]
      .filter(([, count]) => count >= MIN_REPEATED_RIDES && count > rows.length / 2)
      .map(
        ([original, count]) =>
          `${formatPercent(count / rows.length)} of the rides of ${formatMonth(month)} are those of ${formatMonth(original)} ` +
          'under other dates; real months share almost none.',
      );
  });
  // Where repeating is the rule, the trips were made up on purpose.
  return messages.length < months.length / 3 ? messages : [];
}

/** It picks the same rides in a month and in its copy. */
function sampleByTimeOfDay(pickups: Float64Array, start: number, end: number, step: number): number[] {
  const rows: number[] = [];
  for (let row = start; row < end; row++) if (((pickups[row] >>> 0) % SECONDS_PER_DAY) % step === 0) rows.push(row);
  return rows;
}
