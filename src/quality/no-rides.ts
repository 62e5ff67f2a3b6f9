import { historyOf } from '../config/resolve';
import type { Settings } from '../config/schema';
import type { Selected } from '../select/engine';
import { type Counts, listCounts } from '../pipeline/counts';
import { isInHistory } from '../pipeline/filters';
import { formatHistory, historyInstead, isPlaceholderMonth, openEndsOf } from '../pipeline/history';
import { InputError } from '../basics/errors';
import { formatMonth } from '../basics/calendar';
import { mainMonthsOf, type MonthCounts } from '../trips/month-counts';
import { countOf, formatCount } from '../basics/format';

/** Names the step that removed the last rides, and the flag that changes it. */
export function explainNoRides(
  counts: Counts,
  selected: Selected,
  rejectedSummary: string,
  settings: Settings,
): string {
  const [first, ...others] = selected.files.map((file) => file.name);
  const input = others.length > 0 ? `${first} and ${countOf(others.length, 'other file')}` : first;
  const step = listCounts(counts).findLast(({ rows }) => rows > 0);
  if (!step && selected.engine === 'memory')
    return 'There are no trips in memory. If they come from a generator, it is used up: pass an array.';
  if (!step) return `There are no rows in ${input}. Check the download or the export, or pass other --trips.`;
  const rejected = ['unreadable', 'incomplete'].includes(step.name) && `Rejected ${rejectedSummary}.`;
  const all = step.rows === counts.read ? 'all' : 'the remaining';
  const lead = `No rides are left to train on: ${all} ${formatCount(step.rows)} of the rows in ${input} are ${step.label}.`;
  const advice =
    (step.name === 'outsideEvening' && step.rows > 1 && lostTimes(selected, counts, settings)) || step.advice;
  return [lead, rejected, advice, historyAdvice(selected.months, settings)].filter(Boolean).join(' ');
}

const exportTimes = (column: string): string =>
  `Export the trips again with their real dates and times, or choose another column with --column ${column}=HEADER.`;

/** Of this many rides that start in an hour, some also end in it. */
const MANY_PICKUPS = 20;

/** Says so if no ride ends in the evening because a time column is a placeholder, which other hours would not cure. */
function lostTimes({ pickupHours }: Selected, counts: Counts, { firstEveningHour }: Settings): string | undefined {
  if (!pickupHours.slice(1).some(Boolean))
    return `Every pickup is in the hour after midnight, so the times of day seem lost. ${exportTimes('pickup_datetime')}`;
  if (pickupHours[firstEveningHour] - counts.outsideHistory < MANY_PICKUPS) return undefined;
  return `Many rides start in those hours but none ends in them, so the drop-off times seem lost. ${exportTimes('dropoff_datetime')}`;
}

/** Refuses trips that have only placeholders for dates, unless a history with both ends given asks for them. */
export function refusePlaceholderDates({ months, files }: Selected, settings: Settings): void {
  const [main, given] = [mainMonthsOf(months), historyOf(settings)];
  const isAskedFor = (month: number): boolean => openEndsOf(given).length === 0 && isInHistory(month, given);
  if (main.length === 0 || main.some((month) => !isPlaceholderMonth(month) || isAskedFor(month))) return;
  throw new InputError(
    `The pickups in ${files[0].name} have dates in ${formatMonth(main[0])}, which cannot be real: they are placeholders for missing dates. ${exportTimes('pickup_datetime')}`,
  );
}

/** Names the range that fits the data when the history misses its bulk. */
export function historyAdvice(months: MonthCounts, settings: Settings): string | undefined {
  const history = historyOf(settings);
  const better = historyInstead(history, months);
  return (
    better &&
    `The history is ${formatHistory(history)}, but the trips are mostly from ${formatHistory(better)}. ` +
      `Pass --history-start-month ${better.startMonth} --history-end-month ${better.endMonth}` +
      (settings.historyMonths === undefined ? '.' : ' instead of --history-months.')
  );
}
