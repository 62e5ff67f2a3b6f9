// Sums up each new month, and the rides that it is compared with.
import type { Payments } from '../../models/payments';
import { evenRows } from '../../models/statistics';
import { CARD_PAYMENT, LABEL, type LOCATION_COLUMNS, type TripColumn } from '../../trips/columns';
import { countCodes, countInBins, type Histogram } from '../../trips/histogram';
import { CANDIDATE } from '../../trips/month-counts';
import { columnOf, takeValues } from '../../trips/ride-table';
import { countDays, firstIndexFrom } from '../months';
import { sumTips, type TipSums } from '../tip-change';
import { changedSelection } from '../unseen-months';
import type { Month, RunUnderCheck } from './subject';

/** The selected rides of one or more months in brief. `run.json` keeps that of the newest month. */
export interface Period {
  firstMonth: number;
  lastMonth: number;
  rides: number;
  /** The days that have a ride. */
  days: number;
  /** The rows that the rides were selected from by their zones, those of airports included. */
  rows: number;
  /** Of a sample. The last two count the vendors of the card rides, and of those among them with a tip. */
  codes: Record<'vendor_id' | (typeof LOCATION_COLUMNS)[number] | 'byCard' | 'tipped', Histogram>;
  tipSums: TipSums;
}

/** A month, with what came before it: in this run, and then in the run in use, as far as each has something. */
export interface Step {
  now: Period;
  earlier: Period[];
  /** The last month of those alone. */
  previous: Period | undefined;
}

/** The month before is the best yardstick. Earlier ones are added only until they have this many rides. */
const ENOUGH_RIDES = 3000;
/** A vendor with one ride in 500 still shows in a sample of this size. */
const SAMPLE_RIDES = 20_000;
const SAMPLE_ZONES = 4000;

/** For the newest month, and any other that the model in use has not learnt from: a refused month stays under check. */
export function findSteps(run: RunUnderCheck, months: readonly Month[], payments: Payments): Step[] {
  const stored = storedMonthOf(run);
  const periods = new Map<string, Period>();
  const periodOf = (first: number, last: number): Period => {
    const period = periods.get(`${first} ${last}`) ?? summarize(run, months.slice(first, last + 1), payments);
    periods.set(`${first} ${last}`, period);
    return period;
  };
  return months.flatMap(({ month, start }, index) => {
    if (index < months.length - 1 && run.inUse?.trainingMonths.includes(month)) return [];
    const first = months.findLastIndex((other) => start - other.start >= ENOUGH_RIDES);
    const earlier = index > 0 ? [periodOf(Math.max(first, 0), index - 1)] : [];
    if (stored && stored.lastMonth <= month) earlier.push(stored);
    return { now: periodOf(index, index), earlier, previous: index > 0 ? periodOf(index - 1, index - 1) : earlier[0] };
  });
}

/** Rides that were selected by other rules are no yardstick. */
export function storedMonthOf({ inUse, settings }: RunUnderCheck): Period | undefined {
  return inUse && changedSelection(inUse.settings, settings).length === 0 ? inUse.newestMonth : undefined;
}

function summarize({ selected, kept }: RunUnderCheck, months: readonly Month[], payments: Payments): Period {
  const [{ month: firstMonth, start }, { month: lastMonth, end }] = [months[0], months[months.length - 1]];
  const [sample, zoneSample] = [SAMPLE_RIDES, SAMPLE_ZONES].map((size) => evenRows(end - start, size));
  const take = (name: TripColumn, rows = sample): Float64Array =>
    takeValues(columnOf(selected.rides, name).subarray(start, end), rows);
  const [vendors, paymentTypes, tips] = [take('vendor_id'), take('payment_type'), take(LABEL)];
  const [cardVendors, tippedVendors] = vendorsOfCardRides(vendors, paymentTypes, tips);
  const byCard = countCodes(cardVendors);
  const counts = months.map(({ month }) => selected.months[month]);
  return {
    firstMonth,
    lastMonth,
    rides: end - start,
    days: countDays(columnOf(selected.rides, 'pickup_datetime').subarray(start, end)),
    rows: counts.reduce((sum, each) => sum + (each[CANDIDATE] ?? 0) + (each.airport ?? 0), 0),
    codes: {
      vendor_id: countCodes(vendors),
      pickup_location_id: countCodes(take('pickup_location_id', zoneSample)),
      dropoff_location_id: countCodes(take('dropoff_location_id', zoneSample)),
      byCard,
      tipped: countInBins(byCard.edges, tippedVendors),
    },
    tipSums: sumTips(payments, firstIndexFrom(kept, start), firstIndexFrom(kept, end)),
  };
}

/** Of all card rides, and of those with a tip, with NaN for the others. Without payment types, any ride may be by card. */
function vendorsOfCardRides(vendors: Float64Array, paymentTypes: Float64Array, tips: Float64Array): Float64Array[] {
  const hasPayments = !paymentTypes.every(Number.isNaN);
  const [all, tipped] = [vendors.slice(), vendors.slice()];
  for (let row = 0; row < vendors.length; row++) {
    if (hasPayments && paymentTypes[row] !== CARD_PAYMENT) all[row] = tipped[row] = NaN;
    else if (!(tips[row] > 0)) tipped[row] = NaN;
  }
  return [all, tipped];
}
