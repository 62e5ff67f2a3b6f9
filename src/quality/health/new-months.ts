// Compares each new month with the months before it, part by part: a fault in one vendor's rides or in one column hardly
// moves the figures of a whole history.
import { LOCATION_COLUMNS } from '../../trips/columns';
import { countAll, countAt } from '../../trips/histogram';
import { countOf, formatPercent } from '../../basics/format';
import { formatSpan } from '../months';
import { describeShift, type Estimate, estimateShare, findShifts, MARGIN, type Shift } from '../shares';
import { describeTipChange, isShock, splitTipChange } from '../tip-change';
import { type Period, storedMonthOf } from './periods';
import type { Subject } from './subject';

/** With fewer tips than this on all card rides, the fault is no one vendor's, and the month's figures show it. */
const NO_TIPS = 0.01;

/** Among the kept rides, the share that tip has moved by half from one real month to the next. */
const hasStopped = (before: Estimate, now: Estimate): boolean =>
  now.value < before.value / 4 && now.high < before.low / 2;

export function findStoppedTips(subject: Subject): string[] {
  return report(subject, "Check that vendor's tip_amount and payment_type.", (before, now) => {
    if (countAll(now.codes.tipped) < NO_TIPS * countAll(now.codes.byCard)) return [];
    return now.codes.byCard.edges.flatMap((vendor) => {
      const [earlier, later] = [before, now].map(({ codes: { tipped, byCard } }) =>
        estimateShare(countAt(tipped, [vendor]), countAt(byCard, [vendor])),
      );
      if (!hasStopped(earlier, later)) return [];
      const part = `the share of vendor ${vendor}'s card rides with a tip`;
      return { part, now: formatPercent(later.value), before: formatPercent(earlier.value) };
    });
  });
}

export function findMissingVendors(subject: Subject): string[] {
  return report(subject, "Check that the file has all of that vendor's trips.", (before, now) =>
    findShifts('vendor_id', before.codes.vendor_id, now.codes.vendor_id),
  );
}

export function findOddZones(subject: Subject): string[] {
  const isSample = subject.selected.notSampled !== undefined;
  return report(subject, 'Check whether the zones of the trips were lost or overwritten.', (before, now) => {
    const shifts = LOCATION_COLUMNS.flatMap((column) => findShifts(column, before.codes[column], now.codes[column]));
    return shifts.length > 0 || isSample ? shifts : findLostRides(before, now);
  });
}

/** Of the rides that its rows should give, a real month has had 80% or more. */
const MIN_SHARE_OF_RIDES = 0.6;

/**
 * Only the first rides of each zone and day are selected, so a zone that takes most of the rows still has few of the
 * rides. The rides then dwindle although the rows do not. In a real slump, the rows fall further than the rides.
 */
function findLostRides(before: Period, now: Period): Shift[] {
  const daily = (period: Period, count: 'rides' | 'rows'): number => period[count] / Math.max(period.days, 1);
  const fallInRows = Math.min(1, daily(now, 'rows') / daily(before, 'rows'));
  const least = MIN_SHARE_OF_RIDES * daily(before, 'rides') * fallInRows * Math.max(now.days, 1);
  if (!(now.rides + MARGIN * Math.sqrt(least) < least)) return [];
  const describe = (period: Period): string =>
    `${formatPercent(period.rides / period.rows)} (${countOf(period.rides, 'ride')})`;
  const part = 'the share of the rows that the rules by zone leave';
  return [{ part, now: describe(now), before: describe(before) }];
}

/** Names each part once, with the first month in which it is off. */
function report({ steps }: Subject, wayOut: string, compare: (before: Period, now: Period) => Shift[]): string[] {
  const messages = new Map<string, string>();
  for (const { now, earlier } of steps) {
    for (const before of earlier) {
      for (const shift of compare(before, now).filter(({ part }) => !messages.has(part)))
        messages.set(shift.part, `In ${nameOf(now)}, ${describeShift(shift, nameOf(before, now))}. ${wayOut}`);
    }
  }
  return [...messages.values()];
}

function nameOf({ firstMonth, lastMonth }: Period, later?: Period): string {
  return `${formatSpan(firstMonth, lastMonth)}${lastMonth === later?.lastMonth ? ' as the run in use read it' : ''}`;
}

/** What moved the mean tip in a new month. */
export interface News {
  message: string;
  isShock: boolean;
}

/** Tells of the latest shock that no earlier run has seen, or else of the newest month. */
export function explainNewTips(subject: Subject): News | undefined {
  const stored = storedMonthOf(subject);
  // To a first run all months are new, but a shock of years ago is no news.
  const steps = subject.inUse ? subject.steps : subject.steps.slice(-1);
  const news = steps.flatMap(({ now, previous: before }) => {
    const change = before && splitTipChange(before.tipSums, now.tipSums);
    if (!change) return [];
    const isKnown = stored?.lastMonth === now.lastMonth && isShock(before.tipSums, stored.tipSums);
    const message = describeTipChange(change, nameOf(before, now), nameOf(now));
    return { message, isShock: !isKnown && isShock(before.tipSums, now.tipSums) };
  });
  return news.findLast((each) => each.isShock) ?? news.at(-1);
}
