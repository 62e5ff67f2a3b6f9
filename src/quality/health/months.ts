// Whether each month of the history is there, whole, its own, and on New York's clock.
import { isInHistory } from '../../pipeline/filters';
import { monthInName } from '../../sources/month-pattern';
import { rowsOf } from '../../trips/month-counts';
import { columnOf } from '../../trips/ride-table';
import { countOf, formatCount, formatPercent } from '../../basics/format';
import { addMonths, dayOf, formatMonth, formatTime, SECONDS_PER_DAY, startOfMonth } from '../../basics/calendar';
import { firstIndexFrom, formatSpan, monthsBetween } from '../months';
import type { Month, Subject } from './subject';

/** Of the rows of the smaller neighbour. A real slump recovers slowly, so one neighbour is always close. */
const MIN_SHARE = 0.25;
/** At an end of the data there is one neighbour, and in April 2020 yellow taxis had less than a tenth of March's trips. */
const MIN_SHARE_IN_SLUMP = 0.05;
/** A neighbour that fell to this share of the month beyond it shows a slump under way. */
const SLUMP = 2 / 3;
const MIN_NEIGHBOUR_ROWS = 50;

export function findMissingMonths(subject: Subject): string[] {
  const files = filesByMonth(subject);
  const months = expectedMonths(subject, [...files.keys()]);
  const rows = months.map((month) => (month in subject.selected.months ? rowsOf(subject.selected.months[month]) : 0));
  const pickups = columnOf(subject.selected.rides, 'pickup_datetime');
  const [before, newest] = [-2, -1].map((place) => subject.months.find(({ month }) => month === months.at(place)));
  // Trips may be exported on any day, but a file that is named for a month should hold all of it.
  const share = newest && !files.has(newest.month) ? shareOfDays(newest, pickups) : 1;
  const inWholeMonths = rows.map((count, index) => (index === rows.length - 1 ? count / share : count));
  const endsInSlump = before !== undefined && hasSlumped(before, pickups);
  const messages: string[] = [];
  for (let first = 0; first < months.length; first++) {
    const last = endOfDip(inWholeMonths, first, endsInSlump);
    if (last === undefined) continue;
    const total = rows.slice(first, last + 1).reduce((sum, count) => sum + count);
    const neighbours = [first - 1, last + 1].filter((index) => index in months);
    const usual = neighbours.map((index) => `${formatMonth(months[index])} has ${formatCount(rows[index])}`);
    const file = files.get(months[first]);
    messages.push(
      `${formatSpan(months[first], months[last])} ${first === last ? 'counts as missing: it has' : 'count as missing: they have'} ` +
        `${countOf(total, 'row')}, while ${usual.join(' and ')}.${file ? ` Check ${file}.` : ''}`,
    );
    first = last;
  }
  return messages;
}

/** How much of a month had passed by its last ride. */
function shareOfDays({ month, start, end }: Month, pickups: Float64Array): number {
  const [first, next] = [month, addMonths(month, 1)].map((each) => dayOf(startOfMonth(each)));
  return end > start ? (dayOf(pickups[end - 1]) + 1 - first) / (next - first) : 1;
}

/** Whether a month's last week fell clearly short of its first, as in March 2020. */
function hasSlumped({ month, start, end }: Month, pickups: Float64Array): boolean {
  const week = 7 * SECONDS_PER_DAY;
  const first = firstIndexFrom(pickups, startOfMonth(month) + week) - start;
  const last = end - firstIndexFrom(pickups, startOfMonth(addMonths(month, 1)) - week);
  return last + Math.sqrt(first) < first * SLUMP;
}

/** TLC publishes a month two or three months after its end. */
const STALE_MONTHS = 4;

export function findStaleData({ months, selected, isHistoryRolling }: Subject): string[] {
  const { endMonth } = selected.history;
  const newest = months.findLast(({ start, end }) => end > start)?.month;
  if (!isHistoryRolling || (newest !== undefined && newest > addMonths(endMonth, -STALE_MONTHS))) return [];
  const gap =
    newest === undefined
      ? `the history up to ${formatMonth(endMonth)} has only stray rides`
      : `the newest rides are from ${formatMonth(newest)}, and ${formatSpan(addMonths(newest, 1), endMonth)} have none`;
  return [
    `The data is stale: ${gap}. Trips are usually published two or three months late, so check that --trips still gets new ones.`,
  ];
}

/** The history's first or last months may have no trips. That is no fault: an archive starts somewhere, and TLC publishes late. */
export function noteShortHistory(subject: Subject): string[] {
  const months = expectedMonths(subject, [...filesByMonth(subject).keys()]);
  const { history } = subject.selected;
  const [first, last] = [months[0], months[months.length - 1]];
  if (months.length === 0 || (first <= addMonths(history.startMonth, 1) && last >= history.endMonth)) return [];
  return [`The trips are from ${formatSpan(first, last)}, which is only a part of the history.`];
}

/** From the first month with trips or a file of its own to the last. */
function expectedMonths({ months }: Subject, named: readonly number[]): number[] {
  const now = new Date();
  const thisMonth = now.getFullYear() * 100 + now.getMonth() + 1;
  const known = [...months.map(({ month }) => month), ...named].filter((month) => month !== thisMonth);
  return monthsBetween(Math.min(...known), Math.max(...known));
}

/** The files that are named for a month of the history. One such name alone may be the date of an export. */
function filesByMonth({ selected, historyFromFiles }: Subject): Map<number, string> {
  const files = new Map<number, string>();
  for (const { name } of selected.files) {
    const month = monthInName(name);
    if (month && (historyFromFiles || isInHistory(month, selected.history))) files.set(month, name);
  }
  return files.size > 1 ? files : new Map<number, string>();
}

/** Where the longest stretch from `first` ends in which every month is far below the months on both sides. */
function endOfDip(rows: readonly number[], first: number, endsInSlump: boolean): number | undefined {
  const before = rows[first - 1] ?? Infinity;
  let end: number | undefined;
  for (let last = first, most = 0; last < rows.length && rows[last] < before * MIN_SHARE; last++) {
    most = Math.max(most, rows[last]);
    const usual = Math.min(before, rows[last + 1] ?? Infinity);
    const isAtEnd = first === 0 || last === rows.length - 1;
    const beyond = (first === 0 ? rows[last + 2] : rows[first - 2]) ?? Infinity;
    const isSlump = (isAtEnd && usual < beyond * SLUMP) || (endsInSlump && first === rows.length - 1);
    const share = isSlump ? MIN_SHARE_IN_SLUMP : MIN_SHARE;
    if (Number.isFinite(usual) && usual >= MIN_NEIGHBOUR_ROWS && most < usual * share) end = last;
  }
  return end;
}

/** Longer than any storm has kept the taxis in. */
const MIN_GAP_DAYS = 7;
/** With fewer rides a day, days can be empty by chance. */
const MIN_DAILY_RIDES = 4;
/** A gap is a hole if at least this share of its month's rides lie on each side of it. */
const MIN_SHARE_BESIDE_HOLE = 0.1;

/** Finds a month that was cut short, which may still have most of its rows. */
export function findMissingDays(subject: Subject): string[] {
  const { months, selected } = subject;
  const pickups = columnOf(selected.rides, 'pickup_datetime');
  const gaps = months.flatMap((month) => longestGap(month, pickups) ?? []);
  // A sample may hold just the first rows of every month, but that leaves no hole with many rides on both sides.
  const mayBeSample = gaps.length > months.length / 2;
  const files = filesByMonth(subject);
  const [start, end] = [months[0]?.start, months[months.length - 1]?.end - 1].map((row) => dayOf(pickups[row]));
  const date = (day: number): string => formatTime(day * SECONDS_PER_DAY).slice(0, 10);
  return gaps
    .filter(({ isHole }) => isHole || !mayBeSample)
    .filter(({ month, from, to }) => (files.has(month) || (from > start && to < end)) && to < dayOf(Date.now() / 1000))
    .map(
      ({ month, from, to, daily }) =>
        `${formatMonth(month)} has no rides from ${date(from)} to ${date(to)}, and ${formatCount(daily)} a day otherwise.` +
        (files.has(month) ? ` Check ${files.get(month)}.` : ''),
    );
}

function longestGap(
  { month, start, end }: Month,
  pickups: Float64Array,
): { month: number; from: number; to: number; daily: number; isHole: boolean } | undefined {
  const [first, next] = [month, addMonths(month, 1)].map((each) => dayOf(startOfMonth(each)));
  let [from, to] = [0, -1];
  for (let day = first; day < next;) {
    const row = firstIndexFrom(pickups, day * SECONDS_PER_DAY);
    const dayOfRide = row < end ? dayOf(pickups[row]) : next;
    if (dayOfRide - 1 - day > to - from) [from, to] = [day, dayOfRide - 1];
    day = dayOfRide + 1;
  }
  const days = to - from + 1;
  const daily = Math.round((end - start) / (next - first - days));
  const after = firstIndexFrom(pickups, from * SECONDS_PER_DAY);
  const isHole = Math.min(after - start, end - after) >= MIN_SHARE_BESIDE_HOLE * (end - start);
  return days >= MIN_GAP_DAYS && daily >= MIN_DAILY_RIDES ? { month, from, to, daily, isHole } : undefined;
}

const SAMPLE_RIDES = 1500;
const MIN_REPEATED_RIDES = 20;

/** Finds a month that was filled with another's rides, by their time of day, duration, zones and fare. */
export function findRepeatedMonths({ months, selected: { rides } }: Subject): string[] {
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

const USUAL_QUIET_HOUR = 4;
const MIN_HOURS_OFF = 3;
const MIN_ROWS_FOR_CLOCK = 1000;
/** New Year's night, or a weekend's, is busy until dawn. */
const MIN_DAYS_FOR_CLOCK = 3;

/** New York's pickups are fewest at about 4 in the morning, which shows whether times are on its clock. */
export function findOtherClock({ selected: { pickupHours, rides }, inputTimeZone }: Subject): string[] {
  const pickups = columnOf(rides, 'pickup_datetime');
  const days = dayOf(pickups[rides.length - 1]) - dayOf(pickups[0]) + 1;
  // An extract of some hours of the day has no quiet time to find.
  if (
    pickupHours.includes(0) ||
    pickupHours.reduce((sum, rows) => sum + rows) < MIN_ROWS_FOR_CLOCK ||
    !(days >= MIN_DAYS_FOR_CLOCK)
  )
    return [];
  const around = pickupHours.map((rows, hour) => pickupHours[(hour + 23) % 24] + rows + pickupHours[(hour + 1) % 24]);
  const quietest = around.indexOf(Math.min(...around));
  const hoursOff = ((quietest - USUAL_QUIET_HOUR + 36) % 24) - 12;
  if (Math.abs(hoursOff) < MIN_HOURS_OFF || around[USUAL_QUIET_HOUR] < 2 * around[quietest]) return [];
  const way = inputTimeZone
    ? `Check that they are written in --input-time-zone ${inputTimeZone}`
    : `Name the zone that they are written in with --input-time-zone${hoursOff > 0 && hoursOff <= 6 ? ', probably UTC' : ''}`;
  return [
    `Pickups are fewest at about ${quietest}:00, but in New York at about ${USUAL_QUIET_HOUR}:00, so the times may be ` +
      `on another clock and the evening rides the wrong ones. ${way}.`,
  ];
}
