// Compares the codes of two sets of rides as shares. The health checks set a month against the months before it in this
// way, and `predict` sets its rows against the training rides.
import { CASH_PAYMENT, PAYMENT_NAMES } from '../trips/columns';
import { countAll, countAt, type Histogram } from '../trips/histogram';
import { UNMETERED_VALUES } from '../trips/unmetered';
import { formatPercent } from '../basics/format';

/** A figure, and the range that it could have had by the luck of the sample. */
export interface Estimate {
  value: number;
  low: number;
  high: number;
}

/** In standard errors: luck takes a figure past this about once in a thousand times. */
export const MARGIN = 3;

/** With Wilson's interval, which holds for shares near 0 and 1 too. A share of no rides is NaN, and so passes no test. */
export function estimateShare(count: number, total: number): Estimate {
  const value = count / total;
  const doubt = MARGIN ** 2 / total;
  const spread = Math.sqrt(doubt * value * (1 - value) + doubt ** 2 / 4);
  const [low, high] = [-spread, spread].map((offset) => (value + doubt / 2 + offset) / (1 + doubt));
  return { value, low: Math.min(low, value), high: Math.max(high, value) };
}

/** A figure of one part of the rides that has moved further than it does in real trips. */
export interface Shift {
  part: string;
  now: string;
  before: string;
}

export const describeShift = ({ part, now, before }: Shift, when: string): string =>
  `${part} is ${now}, against ${before} in ${when}`;

interface Rule {
  part: (code: number) => string;
  /** The codes that count as one. Without them, each code is judged alone. */
  together?: number[];
  /** The shares are of the rides with any other code. */
  ignores?: (code: number, before: Histogram) => boolean;
  isFar: (before: Estimate, now: Estimate, code: number) => boolean;
}

/** TLC's ids for an unknown zone, and for any place outside the city. */
export const UNKNOWN_ZONES = [264, 265];

/** In real months, unknown zones have up to 5% of the rides, and the busiest zone up to 26%. */
const zoneRules = (ends: string): Rule[] => [
  {
    part: () => `the share of ${ends} in unknown zones`,
    together: UNKNOWN_ZONES,
    isFar: (before, now) => now.low - before.high > 0.15,
  },
  { part: (zone) => `the share of ${ends} in zone ${zone}`, isFar: (before, now) => now.low - before.high > 0.3 },
];

/** By column. Only the first rule that finds something is reported. */
const RULES: Partial<Record<string, Rule[]>> = {
  pickup_location_id: zoneRules('pickups'),
  dropoff_location_id: zoneRules('drop-offs'),
  vendor_id: [
    {
      part: (vendor) => `the share of the rides that are vendor ${vendor}'s`,
      // A vendor that is new, or back after a gap, lowers the others' shares although none of their rides is missing.
      ignores: (vendor, before) => vendor === UNMETERED_VALUES.vendor_id || countAt(before, [vendor]) === 0,
      // A real vendor's share has moved by up to 29 points in a month, and small vendors come and go.
      isFar: (before, now) => before.low - now.high > 1 / 3 && now.value < before.value / 2,
    },
  ],
  payment_type: [
    {
      part: (code) => `the share of payment type ${code} (${PAYMENT_NAMES[code] ?? 'no known code'})`,
      // Unmetered rides are common in the outer zones, so their share depends on the selection.
      ignores: (code) => code === UNMETERED_VALUES.payment_type,
      // The selection favours cash too, which is why less than 25 points is telling when cash takes the lead.
      isFar: (before, now, code) =>
        Math.max(now.low - before.high, before.low - now.high) > 0.25 ||
        (code === CASH_PAYMENT && now.low > Math.max(0.5, before.high) && now.value - before.value > 0.15),
    },
  ],
};

export function findShifts(column: string, before: Histogram, now: Histogram): Shift[] {
  const found = RULES[column]?.map((rule) => applyRule(rule, before, now));
  return found?.find((shifts) => shifts.length > 0) ?? [];
}

function applyRule({ part, together, ignores, isFar }: Rule, before: Histogram, now: Histogram): Shift[] {
  const ignored = [...new Set([...before.edges, ...now.edges])].filter((code) => ignores?.(code, before));
  const totals = [before, now].map((histogram) => countAll(histogram) - countAt(histogram, ignored));
  // A large share in a bin of many codes shows nothing of any one of them.
  const judged = [...new Set([before, now].flatMap(commonCodesOf))].filter(
    (code) => !ignored.includes(code) && (now.edges.includes(code) || countAt(now, [code]) < COMMON * totals[1]),
  );
  const groups = together ? [together] : judged.map((code) => [code]);
  return groups.flatMap((group) => {
    const [earlier, later] = [before, now].map((each, side) => estimateShare(countAt(each, group), totals[side]));
    if (!isFar(earlier, later, group[0])) return [];
    const isBound = group.some((code) => !before.edges.includes(code) && countAt(before, [code]) > 0);
    const usual = `${isBound ? 'at most ' : ''}${formatPercent(earlier.value)}`;
    return { part: part(group[0]), now: formatPercent(later.value), before: usual };
  });
}

/** No rule is about a code that has less than this share on both sides. */
const COMMON = 0.1;

function commonCodesOf(histogram: Histogram): number[] {
  const least = COMMON * countAll(histogram);
  return histogram.edges.filter((_, edge) => histogram.counts[2 * edge + 1] >= least);
}
