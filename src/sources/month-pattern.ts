import { basename } from 'node:path';
import { InputError } from '../basics/errors';
import { withoutSecrets } from '../basics/redact';
import type { History } from '../pipeline/filters';
import { openEndsOf } from '../pipeline/history';
import { addMonths, formatMonth } from '../basics/calendar';

const PLACEHOLDER = /\{(yyyy|MM|mm)\}/g;

const MONTH_IN_NAME = /(?<![\da-f]{2}|\d)(20\d\d)[-_]?(0[1-9]|1[0-2])(?![-_]?\d|[\da-f]{2})/gi;

/** The month of a file that is named for one, as `yellow_tripdata_2024-03.parquet` is. */
export function monthInName(name: string): number | undefined {
  const [match, ...others] = basename(name).matchAll(MONTH_IN_NAME);
  return match && others.length === 0 ? Number(match[1] + match[2]) : undefined;
}

export function isMonthPattern(location: string): boolean {
  return location.search(PLACEHOLDER) >= 0;
}

/** A glob for the files of every month. */
export function anyMonth(pattern: string): string {
  return pattern.replace(PLACEHOLDER, (_, part: string) => '[0-9]'.repeat(part.length));
}

/** TLC's trips start in January 2009. Zones came in July 2016, so no earlier month is worth a download. */
const FIRST_MONTH = { onDisk: 200901, onServer: 201607 };

/** The months in which to look for a pattern's files: an end that is not given is as far as trips can reach. */
export function monthsToTry(given: History, isOnServer: boolean, thisMonth: number): History {
  const widest = { startMonth: addMonths(FIRST_MONTH[isOnServer ? 'onServer' : 'onDisk'], -1), endMonth: thisMonth };
  const open = openEndsOf(given);
  return {
    startMonth: open.includes('startMonth')
      ? Math.min(widest.startMonth, addMonths(given.endMonth, -1))
      : given.startMonth,
    endMonth: open.includes('endMonth') ? Math.max(widest.endMonth, addMonths(given.startMonth, 1)) : given.endMonth,
  };
}

/** The locations that a pattern names over the history, oldest first, each with the first month that gave it. */
export function expandMonthPattern(
  pattern: string,
  { startMonth, endMonth }: History,
): { month: string; location: string }[] {
  const months = new Map<string, string>();
  for (let month = addMonths(startMonth, 1); month <= endMonth; month = addMonths(month, 1)) {
    const [year, monthOfYear] = formatMonth(month).split('-');
    const location = pattern.replace(PLACEHOLDER, (_, part) => (part === 'yyyy' ? year : monthOfYear));
    if (!months.has(location)) months.set(location, formatMonth(month));
  }
  return [...months].map(([location, month]) => ({ month, location }));
}

/**
 * Says which months are missing at either end. Data is published late and starts somewhere, but a hole between two
 * months, or no month at all, is an error.
 */
export function checkMissingMonths(
  pattern: string,
  months: readonly { month: string; missing?: string }[],
): { oldest?: string; newest?: string; firstUnpublished?: string } {
  const name = withoutSecrets(pattern);
  const first = months.findIndex(({ missing }) => !missing);
  const last = months.findLastIndex(({ missing }) => !missing);
  const list = (some: typeof months): string => `${some.map(({ month }) => month).join(', ')} (${some[0].missing})`;
  const range = (some: typeof months): string =>
    `${some[0].month} to ${some[some.length - 1].month} (${some[0].missing})`;
  const briefly = (some: typeof months): string => (some.length > 2 ? range(some) : list(some));
  if (first < 0) {
    throw new InputError(
      `${name} has no file for any month from ${range(months)}. Check the pattern in --trips, its credentials, and the history range.`,
    );
  }
  const holes = months.slice(first, last).filter(({ missing }) => missing);
  if (holes.length > 0) {
    throw new InputError(
      `${name} has no file for ${list(holes)}, but has earlier and later months. Restore it, or narrow the history range.`,
    );
  }
  const [oldest, newest] = [months.slice(0, first), months.slice(last + 1)];
  return {
    oldest: oldest[0] && `${name} has no file for the oldest months, ${briefly(oldest)}; going on without them.`,
    newest: newest[0] && `${name} has no file yet for the newest months, ${briefly(newest)}; going on without them.`,
    firstUnpublished: newest[0]?.month,
  };
}
