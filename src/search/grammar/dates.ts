// Dates and ranges of them: "March 15", "1-7 March 2025", "before the 10th".
import { allOf, type Condition, isInRange } from '../conditions';
import { clause, type DateParts, type Meaning, type Operator, type Token } from '../tokens';
import { bareNumber, is, type Rule, rule } from './rules';

type Dates = Meaning<'date'>;

const LEAP_YEAR = 2000;

const dates = (first: DateParts, last = first): Dates => ({ kind: 'date', first, last });
const daysIn = ({ year = LEAP_YEAR, month = 1 }: DateParts): number => new Date(Date.UTC(year, month, 0)).getUTCDate();
const orderOf = ({ month = 0, day = 0 }: DateParts): number => month * 100 + day;
const isMonth = ({ first, last }: Dates): boolean => !!first.month && !first.day && first.month === last.month;
const isDayOnly = ({ first }: Dates): boolean => !!first.day && !first.month;
const isOrdinal = (token: Token): boolean => is(token, 'amount') && token.quantities[0].unit?.name === 'ordinal';

function dayIn(token: Token<'amount'>): number | undefined {
  const day = isOrdinal(token) ? token.quantities[0].value : bareNumber(token);
  return Number.isInteger(day) && day >= 1 && day <= 31 ? day : undefined;
}

function yearIn(token: Token<'amount'>): number | undefined {
  const year = bareNumber(token);
  return Number.isInteger(year) && year >= 2000 && year <= 2099 ? year : undefined;
}

/** Takes the month and year that a date leaves out from the one beside it: "March 3 to 9, 2025". */
function completed(date: DateParts, other: DateParts): DateParts {
  return { day: date.day, month: date.month ?? (date.day && other.month), year: date.year ?? other.year };
}

function range(from: DateParts, to: DateParts): Dates {
  const [first, last] = [completed(from, to), completed(to, from)];
  // "December to February 2025" starts in 2024.
  if (first.year && first.year === last.year && last.month && orderOf(first) > orderOf(last)) {
    if (from.year === undefined) first.year--;
    else if (to.year === undefined) last.year++;
  }
  return dates(first, last);
}

/** A date as a value to compare, or with `isAfter` the first moment after it. */
function timeOf({ year = 0, month, day }: DateParts, isAfter: boolean): string {
  const step = Number(isAfter);
  const time = day
    ? Date.UTC(year, month! - 1, day + step)
    : month
      ? Date.UTC(year, month - 1 + step)
      : Date.UTC(year + step, 0);
  return `'${new Date(time).toISOString().slice(0, 10)}'`;
}

function conditionOf({ first, last }: Dates, operator?: Operator): Condition {
  if (first.year) {
    const [start, end] = [timeOf(first, false), timeOf(last, true)];
    if (!operator) return allOf(`pickup_datetime >= ${start}`, `pickup_datetime < ${end}`);
    return `pickup_datetime ${operator.startsWith('<') ? '<' : '>='} ${operator === '<' || operator === '>=' ? start : end}`;
  }
  if (!operator && first.month && first.day && last.day && first.month === last.month && first.day <= last.day)
    return allOf(`month = ${first.month}`, isInRange('day_of_month', first.day, last.day));
  const [name, low, high] = !first.month
    ? ['day_of_month', first.day!, last.day!]
    : !first.day && !last.day
      ? ['month', first.month, last.month!]
      : ['month * 100 + day_of_month', orderOf(first), orderOf({ ...last, day: last.day ?? 31 })];
  if (!operator) return isInRange(name, low, high);
  return `${name} ${operator} ${operator === '<' || operator === '>=' ? low : high}`;
}

function dateClause(date: Dates, operator?: Operator): Meaning | undefined {
  const { first, last } = date;
  const exists = ({ year = LEAP_YEAR, month = 1, day = 1 }: DateParts): boolean =>
    year >= 1000 && month >= 1 && month <= 12 && day >= 1 && day <= daysIn({ year, month });
  const isWhole = ({ year, month, day }: DateParts): boolean => !(year && day && !month);
  if (![first, last].every((each) => exists(each) && isWhole(each))) return undefined;
  const key = (parts: DateParts): number => (parts.year ?? 0) * 10_000 + orderOf(parts);
  const [low, high] = [key(first), key({ ...last, month: last.month ?? (last.year && 12), day: last.day ?? 31 })];
  if (first.year && low > high) return undefined;
  const topic = first.year ? 'date' : first.month ? 'month' : 'day_of_month';
  return clause(conditionOf(date, operator), topic, operator || low > high ? undefined : [[low, high]]);
}

export const DATE_PASSES: Rule[][] = [
  [
    rule(['nth'], ([{ value, lead }], { before: [previous], after: [next] }) => {
      const isDay =
        (is(previous, 'date') && /^(?:|the)$/.test(lead)) ||
        (is(next, 'date') && next.lead === 'of') ||
        (is(next, 'days') && next.isNamed);
      return isDay && { kind: 'amount', quantities: [{ value, unit: { name: 'ordinal' } }] };
    }),
    // "The 2nd Tuesday"
    rule(['amount', 'days'], ([amount, days]) => {
      const week = isOrdinal(amount) && days.lead === '' ? amount.quantities[0].value : 0;
      return week >= 1 && week <= 4 && [days, dates({ day: week * 7 - 6 }, { day: week * 7 })];
    }),
    // "March 15", but not "in March 3 or more passengers"
    rule(['date', 'amount'], ([date, amount], { after: [word, next] }) => {
      const day = dayIn(amount);
      const opensAmount = is(word, 'onward')
        ? is(next, 'unit')
        : is(word, 'or', 'to') && ((is(next, 'compare') && !next.isTemporal) || (is(next, 'amount') && !dayIn(next)));
      return isMonth(date) && /^(?:|the)$/.test(amount.lead) && !opensAmount && !!day && dates({ ...date.first, day });
    }),
    // "15 March", but not "party of 2 in March"
    rule(['amount', 'date'], ([amount, date], { before }) => {
      const day = dayIn(amount);
      const isOwned = is(before[0], 'measure', 'zone') && !isOrdinal(amount) && !/on/.test(amount.lead);
      return isMonth(date) && /^(?:|of)$/.test(date.lead) && !isOwned && !!day && dates({ ...date.first, day });
    }),
  ],
  [
    rule(['amount'], ([amount], { before: [word, previous], after: [nextWord, next, afterNext] }) => {
      const isLink = (token?: Token): boolean => is(token, 'to', 'through', 'and', 'or', 'comma');
      const hasDay = (token?: Token): boolean => is(token, 'date') && !!token.first.day;
      const opensAmount =
        is(nextWord, 'onward') ||
        (isLink(nextWord) &&
          is(next, 'compare', 'amount') &&
          !(is(next, 'amount') && dayIn(next) && !is(afterNext, 'time')));
      const isBesideDate =
        (isLink(word) && hasDay(previous) && !opensAmount) ||
        (isLink(nextWord) && hasDay(next) && !is(word, 'measure', 'compare'));
      const day = dayIn(amount);
      return !!day && (isOrdinal(amount) || isBesideDate) && dates({ day });
    }),
    rule(['partOfMonth', 'date', 'amount?'], ([{ days }, date, amount]) => {
      const month = { ...date.first, year: date.first.year ?? (amount && yearIn(amount)) };
      const [first, last] = days.map((day) => ({ ...month, day: day > 0 ? day : daysIn(month) + 1 + day }));
      return isMonth(date) && [dates(first, last), amount && yearIn(amount) ? undefined : amount];
    }),
    // "The first week of March"
    rule(['date', 'date'], ([days, month]) => {
      const inMonth = ({ day = 1 }: DateParts): DateParts => ({
        ...month.first,
        day: Math.min(day, days.first === days.last ? 31 : daysIn(month.first)),
      });
      return isDayOnly(days) && isMonth(month) && dates(inMonth(days.first), inMonth(days.last));
    }),
    rule(['date', 'comma?', 'amount'], ([{ first, last }, , amount]) => {
      const year = yearIn(amount);
      return !!year && !!first.month && !last.year && range(first, { ...last, year });
    }),
    rule(['amount'], ([amount], { before }) => {
      const year = yearIn(amount);
      const isLimit =
        is(before[0], 'measure', 'compare') &&
        amount.lead !== 'in' &&
        !(is(before[0], 'compare') && before[0].isTemporal);
      return !!year && !isLimit && dates({ year });
    }),
  ],
  [
    rule(['between', 'date', 'and|to|through', 'date'], ([, from, , to]) => range(from.first, to.last)),
    rule(['date', 'to|through', 'date'], ([from, , to]) => range(from.first, to.last)),
    // "March 3 or 5", "March and April 2025"
    rule(['date', 'and|or|comma', 'date'], ([left, word, right]) => {
      const [first, second] = [
        [left, right],
        [right, left],
      ].map(([each, other]) => ({
        ...each,
        first: completed(each.first, other.first),
        last: completed(each.last, other.first),
      }));
      const isChanged = [
        [first, left],
        [second, right],
      ].some(([now, was]) => now.first.month !== was.first.month || now.first.year !== was.first.year);
      return isChanged && [first, word, second];
    }),
  ],
  [
    rule(['from?', 'date', 'onward'], ([, date]) => dateClause(date, '>=')),
    rule(['date', 'and|or', 'compare'], ([date, , { operator, isTemporal }], { after }) => {
      return (
        isTemporal &&
        operator.length === 1 &&
        !is(after[0], 'date', 'amount') &&
        dateClause(date, `${operator}=` as Operator)
      );
    }),
    rule(['compare', 'date'], ([{ operator, isTemporal, lead }, date], { after }) => {
      // "After March 15 at 5pm" is one moment, which two separate conditions would get wrong.
      const hasTime = is(after[0], 'amount') && /^(?:am|pm|clock)$/.test(after[0].quantities[0].unit?.name ?? '');
      // "The day after March 15" is one day.
      return hasTime || /\b(?:day|month|year)$/.test(lead)
        ? { kind: 'unknown' }
        : (isTemporal ?? operator === '<=') && dateClause(date, operator);
    }),
    rule(['through', 'date'], ([, date]) => dateClause(date, '<=')),
    rule(['from|within?', 'date'], ([, date]) => dateClause(date)),
  ],
];
