// A time is the count of seconds from 1970-01-01 00:00:00 on New York's wall clock. UTC arithmetic on
// such a count never meets a time zone or a daylight-saving change. A month is the number yyyymm.

export const SECONDS_PER_DAY = 86_400;
const SECONDS_PER_HOUR = 3_600;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE_MONTH = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
const DAYS_FROM_YEAR_1_TO_1970 = 719_162;

/** The time that a calendar and a clock show, or NaN if there is none, such as on 30 February. */
export function timeOf(year: number, month: number, day: number, hour: number, minute: number, second: number): number {
  if (!(year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1)) return NaN;
  if (!(hour >= 0 && hour <= 23 && minute >= 0 && minute <= 59 && second >= 0 && second <= 59)) return NaN;
  const leapDay = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (day > DAYS_IN_MONTH[month - 1] + (month === 2 ? leapDay : 0)) return NaN;
  const years = year - 1;
  const daysBeforeYear = years * 365 + (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  const daysBeforeMonth = DAYS_BEFORE_MONTH[month - 1] + (month > 2 ? leapDay : 0);
  const days = daysBeforeYear + daysBeforeMonth + day - 1 - DAYS_FROM_YEAR_1_TO_1970;
  return days * SECONDS_PER_DAY + hour * SECONDS_PER_HOUR + minute * 60 + second;
}

/** From 1970 to 2106 a time is a 32-bit integer, which divides several times faster; every row read needs that. */
const isSmall = (time: number): boolean => time >>> 0 === time;

/** Days since 1970-01-01. */
export function dayOf(time: number): number {
  return isSmall(time) ? ((time >>> 0) / 86_400) | 0 : Math.floor(time / SECONDS_PER_DAY);
}

export function hourOf(time: number): number {
  return ((((isSmall(time) ? time : time - dayOf(time) * SECONDS_PER_DAY) >>> 0) / SECONDS_PER_HOUR) >>> 0) % 24;
}

/** From 1 (Sunday) to 7, as in Spark. */
export function dayOfWeek(time: number): number {
  const thursdayIsZero = dayOf(time) % 7;
  return ((thursdayIsZero + 11) % 7) + 1;
}

export function dayOfMonth(time: number): number {
  return dateOf(time) % 100;
}

export function monthOf(time: number): number {
  return (dateOf(time) / 100) | 0;
}

// Every row read asks for its date, and a file has few different ones.
const knownDates = new Int32Array(1 << 16);

/** The number yyyymmdd. */
function dateOf(time: number): number {
  const day = dayOf(time);
  return day >= 0 && day < knownDates.length ? (knownDates[day] ||= calendarDate(day)) : calendarDate(day);
}

function calendarDate(day: number): number {
  const date = new Date(day * SECONDS_PER_DAY * 1000);
  return date.getUTCFullYear() * 10_000 + (date.getUTCMonth() + 1) * 100 + date.getUTCDate();
}

export function startOfMonth(month: number): number {
  return new Date(0).setUTCFullYear(Math.floor(month / 100), (month % 100) - 1, 1) / 1000;
}

export function addMonths(month: number, count: number): number {
  const index = Math.floor(month / 100) * 12 + (month % 100) - 1 + count;
  return Math.floor(index / 12) * 100 + (index % 12) + 1;
}

/** As `2018-03-27 12:47:16`. */
export function formatTime(time: number): string {
  return new Date(time * 1000).toISOString().slice(0, 19).replace('T', ' ');
}

/** As `2018-03`. */
export function formatMonth(month: number): string {
  const digits = String(month).padStart(6, '0');
  return `${digits.slice(0, 4)}-${digits.slice(4)}`;
}
