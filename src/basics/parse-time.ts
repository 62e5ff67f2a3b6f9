import { SECONDS_PER_DAY, timeOf } from './calendar';

export type DateOrder = 'month-first' | 'day-first';

/** Dates that start with a day or a month. `slashed` includes dashes. */
export type DateStyle = 'slashed' | 'dotted';
export type DateOrders = Record<DateStyle, DateOrder>;

/** Slashes as TLC writes them; dots as nearly everyone who uses dots does. */
export const USUAL_DATE_ORDERS: DateOrders = { slashed: 'month-first', dotted: 'day-first' };

export function oppositeOrder(order: DateOrder): DateOrder {
  return order === 'day-first' ? 'month-first' : 'day-first';
}

/** What the dates of one style have shown so far. */
export interface OrderEvidence {
  /** The dates that exist in either order: bit `b` of `dates[a]` is set for a date that is written a/b. */
  dates: number[];
  /** Some date exists only in the order in use. */
  confirmed: boolean;
  /** The first date that exists only in the other order. */
  contradiction?: string;
}

export type DateEvidence = Record<DateStyle, OrderEvidence>;

const MONTH_NAMES = 'january february march april may june july august september october november december'.split(' ');
const MAX_TIME_LENGTH = 64;

const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?`;
const NAME = String.raw`(?<name>[a-z]{3,9})\.?`;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?`;
const HALF_DAY = String.raw`(?:\s*(?<half>[ap])\.?\s?m\.?)?`;
const IGNORED_ZONE = String.raw`(?:\s*(?:z|utc|gmt|e[sd]t))?(?:\s*[-+]\d\d?(?::?\d\d)?)?`;
// R and spreadsheets write midnight as the date alone.
const REST = String.raw`(?:(?:t|,?\s+(?:at\s+)?|,)${CLOCK}${HALF_DAY}${IGNORED_ZONE})?`;

const FORMS = [
  String.raw`(?<year>\d{4})(?<mark>[-/.])(?<month>\d\d?)\k<mark>${DAY}${REST}`,
  String.raw`(?<first>\d\d?)(?<mark>[/.])(?<other>\d\d?)\k<mark>(?<year>\d{4}|\d\d)${REST}`,
  String.raw`(?<first>\d\d?)-(?<other>\d\d?)-(?<year>\d{4})${REST}`,
  String.raw`(?<year>\d{4})[-/\s]${NAME}[-/\s]+${DAY}${REST}`,
  String.raw`${DAY}\.?[-/\s]*${NAME},?[-/\s]*(?<year>\d{4}|\d\d)${REST}`,
  String.raw`${NAME}[-/\s]+${DAY},?[-/\s]+(?<year>\d{4})${REST}`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)[t\s]?(?<hour>\d\d):?(?<minute>\d\d):?(?<second>\d\d)${IGNORED_ZONE}`,
].map((form) => new RegExp(`^${WEEKDAY}${form}$`, 'i'));

/** A spreadsheet's count of days, with the time of day as its fraction: `43186.53`, `43186,53` or `43,186.53`. */
const SERIAL_DATE = /^(?:(\d{5})(?:[.,](\d+))?|(\d\d,\d{3})\.(\d+)|(\d\d\.\d{3}),(\d+))$/;
export const SERIAL_OF_1970 = 25_569;
/** The years 2000 to 2049. Unix, SAS and Julian day numbers of any year with TLC trips fall outside. */
const [FIRST_SERIAL, LAST_SERIAL] = [36_526, 54_788];

/** The time that a spreadsheet's serial date stands for; NaN for a number that cannot be one of a trip. */
export function timeOfSerial(serial: number): number {
  if (!(serial >= FIRST_SERIAL && serial < LAST_SERIAL + 1)) return NaN;
  // A second has no exact fraction, so cutting off would lose one in every other time.
  return Math.round((serial - SERIAL_OF_1970) * SECONDS_PER_DAY);
}

/** A whole number is a time if, in one of these units since 1970, it falls in the years 2000 to 2099. */
export const EPOCH = { unitsPerSecond: [1, 1e3, 1e6, 1e9], firstSecond: 946_684_800, lastSecond: 4_102_444_799 };

/** Reads such a number, or returns NaN. pandas adds `.0` when the column has gaps. */
export function timeOfEpoch(text: string): number {
  // Digits are cut off in threes, because dividing a double could round nanoseconds up to the next second.
  const seconds = Number(/^(\d{9,10})(?:\d{3}){0,3}(?:[.,]\d+)?$/.exec(text)?.[1]);
  return seconds >= EPOCH.firstSecond && seconds <= EPOCH.lastSecond ? seconds : NaN;
}

/** The number in a text that has the shape of a serial date, or NaN. */
function serialIn(text: string): number {
  const [days, fraction = '0'] = SERIAL_DATE.exec(text)?.slice(1).filter(Boolean) ?? [];
  return days === undefined ? NaN : Number(`${days.replace(/\D/, '')}.${fraction}`);
}

/** Reads one file's times, always in the same date order, and notes what they show about that order. */
export class TimeParser {
  readonly evidence: DateEvidence = {
    slashed: { dates: Array<number>(13).fill(0), confirmed: false },
    dotted: { dates: Array<number>(13).fill(0), confirmed: false },
  };

  constructor(private readonly orders: DateOrders) {}

  /** Wall-clock seconds as written, or NaN. Fractions and zones are ignored: real exports carry false ones. */
  parse(text: string): number {
    const sinceEpoch = timeOfEpoch(text.trim());
    if (sinceEpoch) return sinceEpoch;
    const parts = partsOf(text.trim());
    if (!parts) return timeOfSerial(serialIn(text.trim()));
    const year = Number(parts.year) + (parts.year?.length === 2 ? 2000 : 0);
    const hour = hourOfDay(Number(parts.hour ?? 0), parts.half === undefined ? undefined : /p/i.test(parts.half));
    const [minute, second] = [Number(parts.minute ?? 0), Number(parts.second ?? 0)];
    if (parts.first === undefined) {
      const month = parts.name === undefined ? Number(parts.month) : monthNamed(parts.name);
      return timeOf(year, month, Number(parts.day), hour, minute, second);
    }
    const style = parts.mark === '.' ? 'dotted' : 'slashed';
    const [first, other] = [Number(parts.first), Number(parts.other)];
    const time = this.inDateOrder(style, first, other, year, hour, minute, second);
    const existsEitherWay = timeOf(year, Math.min(first, other), Math.max(first, other), hour, minute, second);
    if (Number.isNaN(time) && !Number.isNaN(existsEitherWay)) this.evidence[style].contradiction ??= text.trim();
    return time;
  }

  /** The time for a date whose first two numbers are the day and the month, in this file's order. */
  inDateOrder(style: DateStyle, a: number, b: number, year: number, hour: number, minute: number, s: number): number {
    const dotted = style === 'dotted';
    const dayFirst = (dotted ? this.orders.dotted : this.orders.slashed) === 'day-first';
    const time = timeOf(year, dayFirst ? b : a, dayFirst ? a : b, hour, minute, s);
    if (Number.isNaN(time)) return NaN;
    const evidence = dotted ? this.evidence.dotted : this.evidence.slashed;
    if (a > 12 || b > 12) evidence.confirmed = true;
    else evidence.dates[a] |= 1 << b;
    return time;
  }
}

/** The hour on a 24-hour clock, or -1. `afternoon` is undefined when the text has no AM or PM. */
function hourOfDay(hour: number, afternoon: boolean | undefined): number {
  if (afternoon === undefined) return hour;
  if (hour < 0 || hour > 12 || (hour === 0 && afternoon)) return -1;
  return (hour % 12) + (afternoon ? 12 : 0);
}

function partsOf(text: string): Partial<Record<string, string>> | undefined {
  if (text.length > MAX_TIME_LENGTH) return undefined;
  for (const form of FORMS) {
    const match = form.exec(text);
    if (match) return match.groups;
  }
  return undefined;
}

/** 0 for an unknown name. */
function monthNamed(name: string): number {
  const start = name.toLowerCase();
  return MONTH_NAMES.findIndex((month) => month.startsWith(start)) + 1;
}
