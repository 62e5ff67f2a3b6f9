// Whether a sample of a column's values shows times that can be trusted.
import { excerpt } from '../../basics/format';
import { findYearFirstShortDate } from './conventions';
import { type DateOrder, TimeParser, USUAL_DATE_ORDERS } from '../../basics/parse-time';

const PLAIN_NUMBER = /^\d+(?:[.,]\d+)?$/;
const CLOCK = /:|\d{6}|\d{3}[.,]0*[1-9]\d*$/;
/** Three decimals of a day are steps of 86 seconds. */
const COARSE_SERIAL = /^\d{5}(?:[.,]\d{1,3})?$/;
/** With fewer values than this, all of them could be round times by chance. */
const MIN_COARSE_SERIALS = 20;

export const isTime = (text: string): boolean => !Number.isNaN(new TimeParser(USUAL_DATE_ORDERS).parse(text));

/** Whether the column has times of day, and not mostly numbers of another kind. */
export function hasClocks(values: string[]): boolean {
  return values.some(showsClock) && findOtherNumber(values) === undefined;
}

/** Why the column cannot be used, with the way out. */
export function timeColumnProblem(name: string, values: string[], dateOrder: DateOrder | 'auto'): string | undefined {
  const yearFirst = dateOrder === 'auto' && findYearFirstShortDate(values);
  if (yearFirst) {
    return (
      `dates such as ${excerpt(yearFirst)} seem to start with a two-digit year. ` +
      'Export the file again with four-digit years, or pass --date-order if the year is last.'
    );
  }
  const number = findOtherNumber(values);
  if (number !== undefined) {
    return (
      `${name} holds numbers such as ${excerpt(number)}, which are neither a spreadsheet's dates nor times since ` +
      '1970 that fall in 2000 to 2099. Export the file again with times such as 2024-06-15 18:30:00.'
    );
  }
  // A lone date is read as midnight.
  if (values.some(showsClock) || values.filter(isTime).length < 2) return undefined;
  return `${name} holds dates with no time of day, such as ${excerpt(values.find(isTime) ?? '')}. Export the file again with the times.`;
}

/** A spreadsheet saves as many decimals as it shows. */
export function coarseSerialWarnings(file: string, values: string[]): string[] {
  const times = values.filter(Boolean);
  if (times.length < MIN_COARSE_SERIALS || !times.every((text) => COARSE_SERIAL.test(text))) return [];
  return [
    `${file}: serial dates such as ${excerpt(times[0])} have too few decimals to give the minute, so times and ` +
      'durations are rough. Format the cells as dates with their time, and save the file again.',
  ];
}

const showsClock = (text: string): boolean => CLOCK.test(text) && isTime(text);

/** Returns an example if most values are numbers that are not times. A few may still look like dates by chance. */
function findOtherNumber(values: string[]): string | undefined {
  const others = values.filter((text) => PLAIN_NUMBER.test(text) && !isTime(text));
  return others.length > Math.max(1, values.length / 2) ? others[0] : undefined;
}
