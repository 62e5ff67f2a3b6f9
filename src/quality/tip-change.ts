// Why the mean tip differs between two sets of rides. It is the share of rides paid by card, times their mean bill,
// times the rate that they tip, plus what the other rides add: unmetered rides record tips without a payment type.
import type { Payments } from '../models/payments';
import { CARD_PAYMENT } from '../trips/columns';
import { formatPercent, formatToCent } from '../basics/format';
import { MARGIN } from './shares';

/** Sums over some kept rides, as `run.json` has them. */
export type TipSums = Record<'rides' | 'tips' | 'squaredTips' | 'cardRides' | 'cardTips' | 'cardBills', number>;

/** One fare of $350,000 would show as a rise in bills and a fall in the rate. Capping it leaves their product as it is. */
const MAX_BILL = 500;

export function sumTips({ tips, paymentTypes, bills }: Payments, start = 0, end = tips.length): TipSums {
  const sums = { rides: end - start, tips: 0, squaredTips: 0, cardRides: 0, cardTips: 0, cardBills: 0 };
  for (let row = start; row < end; row++) {
    sums.tips += tips[row];
    sums.squaredTips += tips[row] * tips[row];
    // Where a metered ride's payment type is not given, it may be by card.
    if (paymentTypes[row] !== CARD_PAYMENT && !Number.isNaN(paymentTypes[row])) continue;
    sums.cardRides++;
    sums.cardTips += tips[row];
    if (bills[row] > 0) sums.cardBills += Math.min(bills[row], MAX_BILL);
  }
  return sums;
}

/** The first three multiply, and the last is added. */
const CAUSES = [
  { name: 'cardShare', label: 'the share of rides paid by card', format: formatPercent },
  { name: 'bill', label: 'the mean bill of card rides', format: formatToCent },
  { name: 'tipRate', label: 'the rate that card riders tip', format: formatPercent },
  { name: 'otherRides', label: 'what unmetered and other rides add', format: formatToCent },
] as const;

interface Change {
  before: number;
  after: number;
  /** In dollars of the mean tip. */
  change: number;
}

/** The mean tip of two sets of rides. The changes of its causes add up to its own. */
export interface TipChange extends Change {
  causes: (Change & { name: (typeof CAUSES)[number]['name'] })[];
}

/** Null unless both sets have card rides with a bill. */
export function splitTipChange(before: TipSums, after: TipSums): TipChange | null {
  if (!(before.cardBills > 0 && after.cardBills > 0)) return null;
  const [from, to] = [before, after].map(({ rides, tips, cardRides, cardTips, cardBills }) => [
    ...[cardRides / rides, cardBills / cardRides, cardTips / cardBills],
    (tips - cardTips) / rides,
  ]);
  // A factor's Shapley value: its effect, averaged over the orders in which the three could have changed.
  const weightOf = (factor: number): number => {
    const [a, b] = [(factor + 1) % 3, (factor + 2) % 3];
    return (from[a] * from[b] + to[a] * to[b]) / 3 + (from[a] * to[b] + to[a] * from[b]) / 6;
  };
  const causes = CAUSES.map(({ name }, index) => {
    const change = (to[index] - from[index]) * (name === 'otherRides' ? 1 : weightOf(index));
    return { name, before: from[index], after: to[index], change };
  });
  return { before: meanTip(before), after: meanTip(after), change: meanTip(after) - meanTip(before), causes };
}

const meanTip = ({ tips, rides }: TipSums): number => tips / rides;

/** Calm months move the mean tip by up to 18%. A shock moves it by more, of which half is beyond chance. */
const SHOCK = 0.2;

/** One cause is enough, since causes can cancel: in the lockdown, fewer paid by card but their bills were larger. */
export function isShock(before: TipSums, after: TipSums): boolean {
  const split = splitTipChange(before, after);
  if (!split) return false;
  const [earlier, later] = [before, after].map(
    (sums) => (sums.squaredTips / sums.rides - meanTip(sums) ** 2) / sums.rides,
  );
  // A few rides may happen to tip alike, so they count as varying no less than those before.
  const chance = MARGIN * Math.sqrt(Math.max(0, earlier + Math.max(later, (earlier * before.rides) / after.rides)));
  const limit = SHOCK * split.before;
  return [split, ...split.causes].some(({ change }) => Math.abs(change) > Math.max(limit, limit / 2 + chance));
}

/** A label, before, after and the change: for the mean tip, and then for each cause. The cents add up as shown. */
export function tabulateTipChange({ before, after, causes }: TipChange): string[][] {
  const [from, to, ...cents] = [before, after, ...causes.map(({ change }) => change)].map((value) =>
    Math.round(100 * value),
  );
  const sizes = cents.map(Math.abs);
  cents[sizes.indexOf(Math.max(...sizes))] += to - from - cents.reduce((sum, each) => sum + each);
  const signed = (value: number): string => `${value < 0 ? '' : '+'}${formatToCent(value / 100)}`;
  return [
    ['the mean tip', formatToCent(from / 100), formatToCent(to / 100), signed(to - from)],
    ...CAUSES.map(({ label, format }, index) => [
      label,
      ...[causes[index].before, causes[index].after].map(format),
      signed(cents[index]),
    ]),
  ];
}

export function describeTipChange(tipChange: TipChange, earlier: string, later: string): string {
  const [[, from, to, change], ...causes] = tabulateTipChange(tipChange);
  const parts = causes.map(([label, before, after, part]) => `${part} from ${label} (${before} to ${after})`);
  return `The mean tip went from ${from} in ${earlier} to ${to} in ${later}. That is ${change}: ${parts.join(', ')}.`;
}
