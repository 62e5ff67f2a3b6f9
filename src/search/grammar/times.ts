// Days of the week and times of day: "Monday to Friday", "between 5 and 7pm", "Friday night".
import { allOf, anyOf, type Condition, isInRange, isOneOf } from '../conditions';
import { clause, type Meaning, type Quantity, type Range, type Token } from '../tokens';
import { isClock } from './amounts';
import { is, type Rule, rule } from './rules';

type Half = 'am' | 'pm' | undefined;

/** A night's hours before this one belong to the next morning: "2 at night". */
const END_OF_NIGHT = 6;

const halfOf = ({ unit }: Quantity): Half => (unit?.name === 'am' || unit?.name === 'pm' ? unit.name : undefined);
const nextDay = (day: number): number => (day % 7) + 1;

/** Hours from midnight, or NaN if there is no such time. */
function hourOf({ value }: Quantity, half: Half): number {
  if (value < 0 || value > 24 || (half === 'am' && value >= 13)) return NaN;
  return half && value < 13 ? (value % 12) + (half === 'pm' ? 12 : 0) : value;
}

/** The hours that an amount stands for. A bare "after 5" is declined, unless a part of the day settles it. */
function hoursOf({ quantities, operator, lead }: Token<'amount'>, part?: Token<'time'>): Range[] | undefined {
  if (quantities.some((each) => (each.unit ? !isClock(each) : !Number.isInteger(each.value)))) return undefined;
  const isNight = part?.hours.some(([from, to]) => from > to);
  const hours = quantities.map((each, index) => {
    const other = quantities.findLast(halfOf);
    if (!halfOf(each) && other && each.value < 13) {
      // "5 to 7pm" starts in the same half of the day, and "11 to 2pm" in the other.
      const [from, to] = index === 0 ? [each, other] : [other, each];
      const isSameHalf = operator !== 'between' || from.value % 12 < to.value % 12;
      return hourOf(each, isSameHalf === (halfOf(other) === 'am') ? 'am' : 'pm');
    }
    return hourOf(each, halfOf(each) ?? (isNight && each.value % 12 < END_OF_NIGHT ? 'am' : part?.half));
  });
  const isSettled =
    part?.half ??
    quantities.some((each) => halfOf(each) ?? (each.value >= 13 || each.value === 0 || each.unit?.name === 'clock'));
  if (!isSettled || hours.some(Number.isNaN)) return undefined;
  const [first, second] = hours;
  if (operator === 'between') return first === second ? undefined : [[first % 24, second || 24]];
  if (operator === 'about') return [[(first + 23.5) % 24, (first + 0.5) % 24 || 24]];
  if (operator === '<' || operator === '<=' || /\bby$/.test(lead)) return [[0, first || 24]];
  if (operator === '>' || operator === '>=') return [[first % 24, 24]];
  if (operator === '<>') return undefined;
  return hours.map((hour) => [hour % 24, (hour % 24) + (Number.isInteger(hour) ? 1 : 1 / 60)]);
}

function timeCondition([from, to]: Range, end = 'pickup'): Condition {
  const hour = end === 'dropoff' ? 'hour(dropoff_datetime)' : 'pickup_hour';
  const isWhole = Number.isInteger(from) && Number.isInteger(to);
  // Times between hours are compared as they are written: 7:30 is 730.
  const name = isWhole ? hour : `${hour} * 100 + minute(${end}_datetime)`;
  const [low, high] = [from, to].map((each) => (isWhole ? each : Math.floor(each) * 100 + Math.round((each % 1) * 60)));
  if (from === 0) return `${name} < ${high}`;
  if (to === 24) return `${name} >= ${low}`;
  if (from > to) return anyOf(`${name} >= ${low}`, `${name} < ${high}`);
  return isWhole ? isInRange(name, low, high - 1) : allOf(`${name} >= ${low}`, `${name} < ${high}`);
}

function timeClause({ hours, end }: Meaning<'time'>): Meaning<'clause'> {
  const unwrapped = hours.flatMap(([from, to]): Range[] =>
    from > to
      ? [
          [from, 24],
          [0, to],
        ]
      : [[from, to]],
  );
  const allowed = unwrapped.map(([from, to]): Range => [from * 60, to * 60 - 1]);
  return clause(anyOf(...hours.map((range) => timeCondition(range, end))), `${end ?? 'pickup'} time`, allowed);
}

function daysClause(days: number[]): Meaning<'clause'> {
  const sorted = [...new Set(days)].sort();
  const isRun = sorted.length > 2 && sorted.at(-1)! - sorted[0] === sorted.length - 1;
  const condition = isRun ? isInRange('day_of_week', sorted[0], sorted.at(-1)!) : isOneOf('day_of_week', sorted);
  return clause(
    condition,
    'day',
    sorted.map((day) => [day, day]),
  );
}

function daysFrom({ days: [first] }: Token<'days'>, { days: [last] }: Token<'days'>): Meaning {
  const days = [first];
  while (days.at(-1) !== last) days.push(nextDay(days.at(-1)!));
  return { kind: 'days', days, isNamed: true };
}

/** "Friday night" goes on into Saturday. */
function night({ days, isNamed }: Token<'days'>, time: Token<'time'>): Meaning | undefined {
  const [[from, to]] = time.hours;
  if (!isNamed || time.hours.length > 1 || from < to) return undefined;
  const part = (on: number[], range: Range): Condition =>
    allOf(daysClause(on).condition, timeCondition(range, time.end));
  const condition = anyOf(part(days, [from, 24]), part(days.map(nextDay), [0, to]));
  return { kind: 'clause', condition, topics: { ...daysClause(days).topics, ...timeClause(time).topics } };
}

const timeOf = (hours: Range[] | undefined): Meaning | undefined => hours && { kind: 'time', hours };

export const TIME_PASSES: Rule[][] = [
  [
    // "8 in the morning"
    rule(['amount', 'time'], ([amount, part]) => {
      const isTied = /^(?:in the|at)$/.test(part.lead) && !halfOf(amount.quantities.at(-1)!);
      return isTied && timeOf(hoursOf(amount, part));
    }),
    // "Evenings from 6 to 9" are just those hours, and "evenings after 8" are still evenings.
    rule(['time', 'amount'], ([part, amount]) => {
      const time = part.half && (amount.operator ?? /at/.test(amount.lead)) && timeOf(hoursOf(amount, part));
      return time && (amount.operator === 'between' ? time : [part, time]);
    }),
    rule(['amount'], ([amount]) => (amount.quantities.some(isClock) || undefined) && timeOf(hoursOf(amount))),
    rule(
      ['between', 'days', 'and', 'days'],
      ([, first, , last]) => first.isNamed && last.isNamed && daysFrom(first, last),
    ),
    // "From 11 at night to 2 in the morning". A part of the day is included, and a time on the clock is not.
    rule(['from|between?', 'time', 'to|through|and', 'time'], ([opening, first, word, last]) => {
      const isRange =
        (word.kind !== 'and' || opening?.kind === 'between') && first.hours.length + last.hours.length === 2;
      return isRange && timeOf([[first.hours[0][0], last.hours[0][last.half ? 1 : 0] || 24]]);
    }),
    rule(['days', 'to|through', 'days'], ([first, , last]) => first.isNamed && last.isNamed && daysFrom(first, last)),
  ],
  [
    rule(['days', 'comma?', 'and|or?', 'days'], ([first, comma, word, second]) => {
      const isList =
        (comma ?? word ?? (first.isNamed && second.isNamed)) &&
        !(word?.kind !== 'or' && first.days.some((day) => second.days.includes(day)));
      return (
        isList && { kind: 'days', days: [...first.days, ...second.days], isNamed: first.isNamed && second.isNamed }
      );
    }),
    rule(['from|within', 'days|time'], ([, when], { after }) => !is(after[0], 'to', 'through', 'onward') && when),
    rule(['compare', 'time'], ([{ operator }, time]) => operator === 'about' && time),
    // "Arriving before 9am" and "arriving at JFK before 9am" are about the drop-off.
    rule(['end', 'place?', 'time'], ([verb, place, time]) => {
      const fits = verb.end === 'dropoff' && verb.isVerb && !time.end && !(place && time.half);
      return fits && [verb, place, { ...time, end: 'dropoff' }];
    }),
  ],
  [
    rule(['days', 'time'], ([days, time]) => night(days, time)),
    rule(['time', 'days'], ([time, days], { after }) => !is(after[0], 'time') && night(days, time)),
  ],
  [rule(['days'], ([{ days }]) => daysClause(days)), rule(['time'], ([time]) => timeClause(time))],
];
