// What a sample of values shows about the date order and the decimal mark that they were written with.
import { InputError } from '../../basics/errors';
import { excerpt } from '../../basics/format';
import { type DecimalMark, decimalMarkOf } from './numbers';
import {
  type DateEvidence,
  type DateOrder,
  type DateOrders,
  type DateStyle,
  oppositeOrder,
  type OrderEvidence,
  TimeParser,
  USUAL_DATE_ORDERS,
} from '../../basics/parse-time';

const SHORT_DATE = /^(\d\d?)[/.]\d\d?[/.](\d\d)\b/;
const MAX_YEARS_IN_SAMPLE = 3;
const UP_TO_12 = Array.from({ length: 12 }, (_, index) => index + 1);
const CLEAR_LEAD = 3;

export function chooseDateOrders(times: string[], stated: DateOrder | 'auto'): { orders: DateOrders; isSure: boolean } {
  if (stated !== 'auto') return { orders: { slashed: stated, dotted: stated }, isSure: true };
  const parser = new TimeParser(USUAL_DATE_ORDERS);
  for (const time of times) parser.parse(time);
  const orderOf = (style: DateStyle): DateOrder => {
    const { confirmed, contradiction } = parser.evidence[style];
    if (!confirmed && !contradiction) return runOfDays([parser.evidence[style]]).order ?? USUAL_DATE_ORDERS[style];
    return confirmed ? USUAL_DATE_ORDERS[style] : oppositeOrder(USUAL_DATE_ORDERS[style]);
  };
  // A date such as 1/1/2018 is not ambiguous, but those after it may be.
  const startsWithYear = times.every((time) => !/^\d\d?[-/.]\d/.test(time));
  const isSure = startsWithYear || Object.values(parser.evidence).some((seen) => seen.confirmed || seen.contradiction);
  const orders = { slashed: orderOf('slashed'), dotted: orderOf('dotted') };
  return { orders, isSure: isSure && !times.some((time) => SHORT_DATE.test(time)) };
}

/**
 * Trips cover days that follow one another, so of a date's two numbers the day is the one that counts up: 01/03, 02/03
 * and 03/03 are three days of March. A single step, as from one day to the next, is a hint but no proof.
 */
function runOfDays(evidence: readonly OrderEvidence[]): { order?: DateOrder; isSure: boolean } {
  const has = (first: number, second: number): boolean => evidence.some(({ dates }) => (dates[first] >> second) & 1);
  const steps = (across: number, along: number): number =>
    UP_TO_12.flatMap((a) => UP_TO_12.filter((b) => has(a, b) && has(a + across, b + along))).length;
  const [inFirst, inSecond] = [steps(1, 0), steps(0, 1)];
  if (inFirst > CLEAR_LEAD * inSecond) return { order: 'day-first', isSure: inFirst > 1 };
  if (inSecond > CLEAR_LEAD * inFirst) return { order: 'month-first', isSure: inSecond > 1 };
  return { isSure: UP_TO_12.every((a) => UP_TO_12.every((b) => a === b || !has(a, b))) };
}

export function chooseDecimalMark(
  numbers: string[],
  stated: DecimalMark | 'auto',
  delimiter: number,
): { mark: DecimalMark; isSure: boolean; doubt?: string } {
  if (stated !== 'auto') return { mark: stated, isSure: true };
  const marked = numbers.filter((text) => /[.,]/.test(text));
  const marks = marked.map(decimalMarkOf);
  const [points, commas] = ['point', 'comma'].map((proof) => marks.filter((mark) => mark === proof).length);
  if (points !== commas) return { mark: points > commas ? 'point' : 'comma', isSure: true };
  const mark = String.fromCharCode(delimiter) === ';' ? 'comma' : 'point';
  return { mark, isSure: false, doubt: marked[marks.indexOf('either')] };
}

/** An example, if dates such as 18/03/27 vary more in their last number than in their first, which is then the year. */
export function findYearFirstShortDate(times: string[]): string | undefined {
  const dates = times.map((time) => SHORT_DATE.exec(time)).filter((date) => date !== null);
  const [firsts, lasts] = [1, 2].map((part) => new Set(dates.map((date) => date[part])).size);
  return lasts > Math.max(firsts, MAX_YEARS_IN_SAMPLE) ? dates[0].input : undefined;
}

export function decimalMarkWarnings(name: string, { mark, doubt }: { mark: DecimalMark; doubt?: string }): string[] {
  if (doubt === undefined) return [];
  return [
    `${name}: nothing in its first rows shows whether ${excerpt(doubt)} has a decimal mark or a thousands ` +
      `separator; read with a decimal ${mark}. Pass --decimal-mark point or comma to say.`,
  ];
}

/** `examples` are what each reader of a file found: a flag that is no yes or no, or undefined. */
export function flagWarnings(name: string, examples: readonly (string | undefined)[]): string[] {
  const example = examples.find((text) => text !== undefined);
  if (example === undefined) return [];
  return [
    `${name}: store_and_fwd_flag holds text that is neither yes nor no, such as ${excerpt(example.trim())}, which is ` +
      'read as yes. Change it to Y or N, or leave store_and_fwd_flag out of --feature-cols.',
  ];
}

/** Warns of dates that were read in an order that nothing proved, and refuses those whose run of days disproves it. */
export function dateOrderWarnings(
  name: string,
  stated: DateOrder | 'auto',
  orders: DateOrders,
  evidence: readonly DateEvidence[],
): string[] {
  return (stated === 'auto' ? (['slashed', 'dotted'] as const) : []).flatMap((style) => {
    if (evidence.some((seen) => seen[style].confirmed)) return [];
    const { order = orders[style], isSure } = runOfDays(evidence.map((seen) => seen[style]));
    if (isSure && order !== orders[style]) {
      throw new InputError(
        `${name}: its dates follow one another only if they are read ${order}, which its first rows did not show. ` +
          `Pass --date-order ${order}, or ${orders[style]} if it really holds a few days of each month.`,
      );
    }
    return isSure
      ? []
      : `${name}: none of its ${style} dates shows whether the day or the month comes first; read as ${orders[style]}. ` +
          'Pass --date-order month-first or day-first to say.';
  });
}
