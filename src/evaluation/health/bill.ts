// Vendors change what their amounts hold without notice, and the bill's rule then counts a charge twice or not at all.
import { evenRows, medianOf } from '../../models/statistics';
import { type Feature, isFunctionFeature } from '../../pipeline/features';
import { TripScope } from '../../pipeline/scope';
import { valuesOf } from '../../table/feature-values';
import { columnOf } from '../../table/ride-table';
import { countOf, formatPercent } from '../../text/format';
import { formatMonth } from '../../time/calendar';
import type { Subject } from './subject';

/** Unmetered rides are left out, because their totals often hold charges that no column records. */
const GAP = 'CASE WHEN NOT is_unmetered THEN bill - (total_amount - tip_amount) END';

const SAMPLE_RIDES = 5000;
/** A cent may be lost to rounding. */
const MAX_GAP = 0.015;
/** Some riders pay a booking fee that only the total shows. In real months they are a few in a hundred. */
const MAX_SHARE = 0.15;
const MIN_RIDES = 10;

/** Finds the vendors whose bills differ from the total less the tip: over the whole history, or else in some month. */
export function billMismatches({ selected: { rides }, months, features }: Subject): string[] {
  const { expression } = new TripScope().value(GAP);
  const vendors = columnOf(rides, 'vendor_id');
  const messages = new Map<number, string>();
  const periods = [{ month: undefined, start: 0, end: rides.length }, ...months];
  for (const { month, start, end } of periods) {
    const rows = evenRows(end - start, SAMPLE_RIDES).map((index) => start + index);
    const gapsByVendor = new Map<number, number[]>();
    valuesOf(expression, rides, rows).forEach((gap, index) => {
      const vendor = vendors[rows[index]];
      if (!Number.isNaN(gap) && !gapsByVendor.get(vendor)?.push(gap)) gapsByVendor.set(vendor, [gap]);
    });
    for (const [vendor, gaps] of gapsByVendor) {
      const wrong = gaps.filter((gap) => Math.abs(gap) > MAX_GAP);
      if (messages.has(vendor) || wrong.length < Math.max(MIN_RIDES, MAX_SHARE * gaps.length)) continue;
      const usual = medianOf(Float64Array.from(wrong));
      messages.set(
        vendor,
        `For ${Number.isNaN(vendor) ? 'rides without a vendor' : `vendor ${vendor}`}${month ? `, starting in ${formatMonth(month)}` : ''}, ` +
          `the bill differs from total_amount less the tip on ${formatPercent(wrong.length / gaps.length)} of ` +
          `${countOf(gaps.length, 'metered ride')} checked: it is typically $${Math.abs(usual).toFixed(2)} too ${usual > 0 ? 'high' : 'low'}. ` +
          "A charge's column may be absent, or the vendor may have changed what a column holds. " +
          (usesBill(features)
            ? 'Correct the amounts, or train without the feature bill.'
            : 'This model does not use the bill, but its intervals and the rule of thumb do.'),
      );
    }
  }
  return [...messages.values()];
}

/** Whether the bill is among the features, or one of them is computed from it. */
export function usesBill(features: readonly Feature[]): boolean {
  return features.some((feature) => !isFunctionFeature(feature) && Object.hasOwn(feature.definitions, 'bill'));
}
