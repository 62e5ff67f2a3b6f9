// What the words of a query can mean. The grammar combines tokens until only clauses and their connectives are left.
import type { Zone } from '../trips/zones';
import type { Condition } from './conditions';

/** Something about a ride that is a number, such as its distance. */
export interface Measure {
  expression: string;
  unit: 'miles' | 'minutes' | 'mph' | 'dollars' | 'share' | 'people' | 'code';
  /** What very low, low, high and very high mean: below the first two, and above the last two. */
  levels?: [number, number, number, number];
}

/** `scale` converts to the measure's own unit. A time of day is an amount of hours: `clock` is "17:30", and `oclock` a bare "5". */
export interface Unit {
  name: Measure['unit'] | 'am' | 'pm' | 'clock' | 'oclock' | 'ordinal';
  scale?: number;
}

export interface Quantity {
  value: number;
  unit?: Unit;
}

export type Operator = '<' | '<=' | '>' | '>=' | '=' | '<>' | 'about';

export interface DateParts {
  year?: number;
  month?: number;
  day?: number;
}

/** Which end of a ride a place or time is about. */
export type End = 'pickup' | 'dropoff' | 'either' | 'both';

/** The first and the last value of a range. */
export type Range = [number, number];

/** The kinds of token that carry a value. */
interface Values {
  /** One quantity ("3 miles"), a comparison with one, the ends of a range, or a list. */
  amount: { quantities: Quantity[]; operator?: Operator | 'between' | 'in'; implies?: Measure };
  unit: { unit: Unit };
  /** "Cheaper than" implies the fare. `isTemporal` marks words such as "before", which fit only times and dates. */
  compare: { operator: Operator; implies?: Measure; isTemporal?: boolean };
  /** `alone` is what the word means with no amount: that the ride has some ("tolls"), or nothing ("fares"). */
  measure: { measure: Measure; alone?: 'some' | 'nothing' };
  /** A vague word. Levels run from -2 (very low) to 2. It is about the first of its measures unless another is named. */
  size: { level: number; measures?: Measure[] };
  place: { zones: Zone[]; end?: End; isExcluded?: boolean };
  /** `isVerb` tells "picked up" from "from". */
  end: { end: End; isVerb?: boolean };
  /** From 1 (Sunday) to 7. `isNamed` tells "Saturday and Sunday" from "the weekend". */
  days: { days: number[]; isNamed?: boolean };
  /** Hours from midnight, with the end of each range left out. `half` is how "8 in the morning" reads its number. */
  time: { hours: Range[]; half?: 'am' | 'pm'; end?: End };
  date: { first: DateParts; last: DateParts };
  /** An ordinal in words. It is a day only beside a month or a weekday. */
  nth: { value: number };
  /** Days of the month that is named next, as in "early March". Negative days count from its end. */
  partOfMonth: { days: Range };
  /** `isWide` reaches over any "or", as in "excluding cash or airports". */
  not: { isWide?: boolean };
  clause: {
    condition: Condition;
    /** What it is about and, where known, the values that it allows. This decides the scope of "and" and "or". */
    topics: Record<string, Range[] | undefined>;
    /** Positive for a lower limit and negative for an upper one. */
    direction?: number;
    /** The measures on which a stated limit replaces this vague one, as in "short rides under 10 minutes". */
    yieldsTo?: Measure[];
  };
  /** Words that are not understood. `subject` is set if they are about something that trip records do not hold. */
  unknown: { subject?: string };
}

type PlainKind =
  | 'and'
  | 'or'
  | 'comma'
  | 'open'
  | 'close'
  | 'from'
  | 'to'
  | 'through'
  | 'between'
  | 'within'
  | 'onward'
  | 'backArrow'
  | 'twoWayArrow'
  | 'viceVersa'
  | 'zone'
  | 'model'
  | 'anywhere'
  | 'elsewhere'
  | 'very'
  | 'with'
  | 'rides'
  | 'filler';

export type Kind = keyof Values | PlainKind;

export type Meaning<K extends Kind = Kind> = K extends keyof Values ? { kind: K } & Values[K] : { kind: K };

export interface Span {
  start: number;
  end: number;
}

/** `lead` holds the filler words before the token, such as "in the". */
export type Token<K extends Kind = Kind> = Extract<Meaning & { span: Span; lead: string }, { kind: K }>;

export function clause(condition: Condition, topic: string, allowed?: Range[]): Meaning<'clause'> {
  return { kind: 'clause', condition, topics: { [topic]: allowed } };
}
