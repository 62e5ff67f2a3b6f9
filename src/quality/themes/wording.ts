// Conditions in plain words.
import { formatToCent } from '../../basics/format';
import { CARD_PAYMENT, CASH_PAYMENT, PAYMENT_NAMES } from '../../trips/columns';
import type { Limits } from './conditions';

type Name = (value: number) => string;
type Wording = (limits: Limits) => string;

const MAX_NAMED = 3;
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const RATE_NAMES: Record<number, string> = {
  1: 'standard',
  2: 'JFK',
  3: 'Newark',
  4: 'Nassau or Westchester',
  5: 'negotiated',
  6: 'group',
  99: 'unknown',
};

const WORDINGS: Record<string, Wording> = {
  payment_type: (limits) =>
    (limits.oneOf?.every((code) => code === CARD_PAYMENT || code === CASH_PAYMENT) ? 'paid by ' : 'payment marked ') +
    listOf(limits, (code) => PAYMENT_NAMES[code] ?? String(code)),
  vendor_id: (limits) => `vendor ${listOf(limits, String)}`,
  rate_code: (limits) => `${listOf(limits, (code) => RATE_NAMES[code] ?? `code ${code}`)} rate`,
  passenger_count: (limits) => `${wholeRangeOf(limits, String)} passengers`.replace(/^((?:up to )?1 passenger)s/, '$1'),
  trip_distance: (limits) =>
    isNothing(limits)
      ? 'no distance'
      : `${rangeOf(limits, String)} miles`.replace(/(^|over |up to )1 miles/, '$11 mile'),
  trip_minutes: (limits) => `${rangeOf(limits, String)} minutes`.replace(/(^|over |up to )1 minutes/, '$11 minute'),
  fare_amount: money('fare'),
  bill: money('bill'),
  tolls_amount: money('tolls'),
  extra: money('extras'),
  mta_tax: money('MTA tax'),
  imp_surcharge: money('improvement surcharge'),
  congestion_surcharge: money('congestion surcharge'),
  airport_fee: money('airport fee'),
  cbd_congestion_fee: money('congestion zone fee'),
  store_and_fwd_flag: ({ oneOf, atMost }) =>
    (oneOf?.[0] ?? atMost) === 0 ? 'not stored and forwarded' : 'stored and forwarded (or not said)',
  pickup_hour: ({ oneOf, above = (oneOf?.[0] ?? NaN) - 1, atMost = oneOf?.[0] ?? NaN }) =>
    Number.isNaN(above)
      ? `picked up before ${atMost + 1}:00`
      : `picked up from ${above + 1}:00${Number.isNaN(atMost) ? '' : ` to ${atMost}:59`}`,
  day_of_week: (limits) => `on ${listOf(limits, (day) => `${WEEKDAYS[day - 1]}s`, Infinity)}`,
  day_of_month: (limits) => `day ${wholeRangeOf({ ...limits, ...closed(limits, 31) }, String)} of the month`,
  month: (limits) =>
    `in ${wholeRangeOf({ ...limits, ...closed(limits, 12) }, (month) => MONTHS[month - 1])}`.replace(
      /^in(?= \w+ to )/,
      'from',
    ),
};

/** A feature with no wording of its own, such as a user's, goes by its name. */
export function wordingFor(column: string): Wording {
  const wording = Object.hasOwn(WORDINGS, column) ? WORDINGS[column] : undefined;
  return (limits) => {
    const recorded = `${column.replaceAll('_', ' ')} recorded`;
    if (limits.oneOf?.every(Number.isNaN)) return `no ${recorded}`;
    if ((limits.oneOf ?? limits.above ?? limits.atMost) === undefined) return recorded;
    return wording?.(limits) ?? `${column} ${rangeOf(limits, String)}`;
  };
}

export function listOf({ oneOf = [] }: Limits, nameOf: Name, most = MAX_NAMED): string {
  const names = oneOf.map((value) => (Number.isNaN(value) ? 'missing' : nameOf(value)));
  if (names.length > most + 1) names.splice(most, Infinity, `${names.length - most} others`);
  return [names.slice(0, -1).join(', '), names[names.length - 1]].filter(Boolean).join(' or ');
}

function money(noun: string): Wording {
  return (limits) => {
    if (isNothing(limits)) return `no ${noun}`;
    return `${noun} ${limits.oneOf ? 'of ' : ''}${rangeOf(limits, (amount) => formatToCent(amount).replace(/\.00$/, ''))}`;
  };
}

/** An amount below zero is a refund, and nothing was charged. */
function isNothing({ oneOf, above, atMost }: Limits): boolean {
  return oneOf ? oneOf[0] === 0 : above === undefined && atMost === 0;
}

function rangeOf(limits: Limits, nameOf: Name): string {
  const { oneOf, above, atMost } = limits;
  if (oneOf) return listOf(limits, nameOf);
  if (above === undefined) return `up to ${nameOf(atMost ?? Infinity)}`;
  return atMost === undefined ? `over ${nameOf(above)}` : `${nameOf(above)} to ${nameOf(atMost)}`;
}

function wholeRangeOf(limits: Limits, nameOf: Name): string {
  if (limits.above === undefined) return rangeOf(limits, nameOf);
  const from = Math.floor(limits.above) + 1;
  if (limits.atMost === undefined) return `${nameOf(from)} or more`;
  return from === limits.atMost ? nameOf(from) : `${nameOf(from)} to ${nameOf(limits.atMost)}`;
}

/** For a value that runs from 1 to `last`, such as the day of the month. */
function closed({ oneOf, above = 0, atMost }: Limits, last: number): Limits {
  return oneOf ? {} : { above, atMost: atMost ?? last };
}
