// Vendors change what their amounts hold without notice, and the bill's rule then counts a charge twice or not at all.
import { evenRows, medianOf } from '../../models/statistics';
import { type Feature, isFunctionFeature } from '../../pipeline/features';
import { TripScope } from '../../pipeline/scope';
import { valuesOf } from '../../pipeline/feature-values';
import { columnOf } from '../../trips/ride-table';
import { countOf, formatPercent, formatToCent } from '../../basics/format';
import { formatMonth } from '../../basics/calendar';
import type { Subject } from './subject';

/** Unmetered rides are left out, because their totals often hold charges that no column records. */
const GAP = new TripScope().value('CASE WHEN NOT is_unmetered THEN bill - (total_amount - tip_amount) END').expression;

const SAMPLE_RIDES = 5000;
/** A cent may be lost to rounding. */
const MAX_GAP = 0.015;
/** Some riders pay a booking fee that only the total shows. In real months they are a few in a hundred. */
const MAX_SHARE = 0.15;
const MIN_RIDES = 10;

/** The surcharges and extras of one ride come to less than this, in dollars. */
const MAX_SURCHARGES = 12;

/** Finds bills that count a charge twice, or lack more than any surcharge. */
export function findMiscountedBills(subject: Subject): string[] {
  const way =
    'The vendor may have changed what a column holds. Correct the amounts, or train without the feature bill.';
  return findMismatches(subject, (gap) => gap > MAX_GAP || gap < -MAX_SURCHARGES, 'vendor', way);
}

/**
 * Finds bills that lack a charge which no column records. The model then learns a slightly higher share of a smaller
 * bill, so this matters only if many rides have it: one small vendor of yellow taxis never records `extra`.
 */
export function findUnrecordedCharges(subject: Subject): string[] {
  const way =
    "The files may lack a charge's column, such as congestion_surcharge. Add it if the model is to predict trips that have it.";
  return findMismatches(subject, (gap) => gap < -MAX_GAP && gap >= -MAX_SURCHARGES, 'all', way);
}

/** Looks at the whole history, and then at each month. The wrong bills must be many among the vendor's rides, or among all. */
function findMismatches(
  { selected: { rides }, months, features }: Subject,
  isWrong: (gap: number) => boolean,
  among: 'vendor' | 'all',
  wayOut: string,
): string[] {
  if (!usesBill(features)) return [];
  const vendors = columnOf(rides, 'vendor_id');
  const messages = new Map<number, string>();
  const periods = [{ month: undefined, start: 0, end: rides.length }, ...months];
  for (const { month, start, end } of periods) {
    const rows = evenRows(end - start, SAMPLE_RIDES).map((index) => start + index);
    const gapsByVendor = new Map<number, number[]>();
    valuesOf(GAP, rides, rows).forEach((gap, index) => {
      const vendor = vendors[rows[index]];
      if (!Number.isNaN(gap) && !gapsByVendor.get(vendor)?.push(gap)) gapsByVendor.set(vendor, [gap]);
    });
    for (const [vendor, gaps] of gapsByVendor) {
      const wrong = gaps.filter(isWrong);
      const least = Math.max(MIN_RIDES, MAX_SHARE * (among === 'all' ? rows : gaps).length);
      if (messages.has(vendor) || wrong.length < least) continue;
      const usual = medianOf(Float64Array.from(wrong));
      messages.set(
        vendor,
        `For ${Number.isNaN(vendor) ? 'rides without a vendor' : `vendor ${vendor}`}${month ? `, starting in ${formatMonth(month)}` : ''}, ` +
          `the bill differs from total_amount less the tip on ${formatPercent(wrong.length / gaps.length)} of ` +
          `${countOf(gaps.length, 'metered ride')} checked: it is typically ${formatToCent(Math.abs(usual))} too ${usual > 0 ? 'high' : 'low'}. ${wayOut}`,
      );
    }
  }
  return [...messages.values()];
}

/** Whether the bill is among the features, or one of them is computed from it. */
function usesBill(features: readonly Feature[]): boolean {
  return features.some((feature) => !isFunctionFeature(feature) && Object.hasOwn(feature.definitions, 'bill'));
}
