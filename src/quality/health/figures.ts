// The figures by which trips are judged. They are shares and medians, which no single absurd ride can move.
import { CARD_PAYMENT, CASH_PAYMENT, LABEL } from '../../trips/columns';
import { columnOf, type RideTable } from '../../trips/ride-table';
import { formatPercent, formatToCent } from '../../basics/format';
import { firstIndexFrom } from '../months';
import { type Estimate, estimateShare, MARGIN } from '../shares';

/** By what factors a figure may fall below its usual value, and rise above it. */
export type Tolerance = readonly [fall: number, rise: number];

interface Ride {
  isKept: boolean;
  payment: number;
  /** Where the payment type is not given at all, any ride may be. */
  isByCard: boolean;
  tip: number;
  fare: number;
  miles: number;
  seconds: number;
}

export interface Figure {
  name: string;
  label: string;
  /** What a ride adds to it; NaN for a ride that it is not about. */
  ofRide: (ride: Ride) => number;
  summarize: (values: Float64Array) => Estimate;
  format: (value: number) => string;
  /** What yellow, green and for-hire trips of any year stay well within. */
  plausible: readonly [number, number];
  /** Without one, the figure varies too much in real trips to be compared. */
  tolerance?: Tolerance;
  /** In place of `tolerance`, where the usual value has been steady. */
  steadyTolerance?: Tolerance;
  /** The likely cause when it is off. */
  hint?: string;
}

/** Only the first figure that is off is reported, so causes are listed before their effects. */
export const FIGURES: readonly Figure[] = [
  {
    name: 'keptShare',
    label: 'the share of selected rides that are kept',
    ofRide: ({ isKept }) => Number(isKept),
    summarize: shareOf,
    format: formatPercent,
    plausible: [0.05, 1],
  },
  {
    name: 'backwardShare',
    label: 'the share of rides that end before they start',
    ofRide: ({ seconds }) => Number(seconds < 0),
    summarize: shareOf,
    format: formatPercent,
    // A small vendor's wrong clocks are normal. Most rides running backward means that the two times are swapped.
    plausible: [0, 0.5],
  },
  {
    name: 'cashShareOfTipped',
    label: 'the share of tipped rides that are paid in cash',
    ofRide: ({ payment, tip }) =>
      tip > 0 && (payment === CARD_PAYMENT || payment === CASH_PAYMENT) ? Number(payment === CASH_PAYMENT) : NaN,
    summarize: shareOf,
    format: formatPercent,
    plausible: [0, 0.5],
    hint: 'Card and cash may have swapped codes: payment_type must be 1 for card and 2 for cash.',
  },
  {
    name: 'cardShare',
    label: 'the share of rides paid by card',
    ofRide: ({ payment }) => (Number.isNaN(payment) ? NaN : Number(payment === CARD_PAYMENT)),
    summarize: shareOf,
    format: formatPercent,
    plausible: [0.05, 1],
  },
  {
    name: 'tippedCardShare',
    label: 'the share of card rides with a tip',
    ofRide: ({ isByCard, tip }) => (isByCard && !Number.isNaN(tip) ? Number(tip > 0) : NaN),
    summarize: shareOf,
    format: formatPercent,
    // Nineteen in twenty tip in yellow taxis, one in five in for-hire cars. In green taxis it doubled within 2020.
    plausible: [0.03, 1],
    tolerance: [4, Infinity],
    steadyTolerance: [1.75, Infinity],
  },
  {
    name: 'medianFare',
    label: 'the median fare',
    ofRide: ({ fare }) => fare,
    summarize: medianOf,
    format: formatToCent,
    plausible: [2, 200],
    tolerance: [3, 3],
  },
  {
    name: 'medianTipShare',
    label: 'the median tip as a share of the fare',
    ofRide: ({ isByCard, tip, fare }) => (isByCard && tip > 0 && fare > 0 ? tip / fare : NaN),
    summarize: medianOf,
    format: formatPercent,
    plausible: [0.05, 0.6],
    tolerance: [2.5, 2.5],
    steadyTolerance: [1.75, 1.75],
  },
  {
    name: 'medianTip',
    label: 'the median tip',
    ofRide: ({ isByCard, tip }) => (isByCard && tip > 0 ? tip : NaN),
    summarize: medianOf,
    format: formatToCent,
    plausible: [0.25, 50],
    tolerance: [2.5, 2.5],
    steadyTolerance: [1.8, 1.8],
  },
  {
    name: 'tippedCashShare',
    label: 'the share of cash rides with a recorded tip',
    ofRide: ({ payment, tip }) => (payment === CASH_PAYMENT ? Number(tip > 0) : NaN),
    summarize: shareOf,
    format: formatPercent,
    plausible: [0, 0.2],
  },
  {
    name: 'medianMiles',
    label: 'the median distance',
    ofRide: ({ miles }) => miles,
    summarize: medianOf,
    format: (value) => `${value.toFixed(1)} miles`,
    plausible: [0.2, 50],
  },
];

/** By the figure's name; absent where no ride has what it takes. */
export type Estimates = Partial<Record<string, Estimate>>;

const COLUMNS = ['payment_type', LABEL, 'fare_amount', 'trip_distance', 'pickup_datetime', 'dropoff_datetime'] as const;
const SAMPLE_RIDES = 1000;

/** The figures of the selected rides from `start` to before `end`, by an even sample of them. */
export function estimateFigures(table: RideTable, kept: Uint32Array, start: number, end: number): Estimates {
  const rides = sampleRides(table, kept, start, end);
  const estimates: Estimates = {};
  for (const { name, ofRide, summarize } of FIGURES) {
    const values = finiteValues(rides, ofRide);
    if (values.length > 0) estimates[name] = summarize(values);
  }
  return estimates;
}

/** As `run.json` keeps them. */
export function valuesOf(estimates: Estimates): Record<string, number> {
  return Object.fromEntries(
    Object.entries(estimates).flatMap(([name, estimate]) => (estimate ? [[name, estimate.value]] : [])),
  );
}

function sampleRides(table: RideTable, kept: Uint32Array, start: number, end: number): Ride[] {
  const [payments, tips, fares, miles, pickups, dropoffs] = COLUMNS.map((name) => columnOf(table, name));
  const hasPayments = !Number.isNaN(payments[start]) || !payments.subarray(start, end).every(Number.isNaN);
  const step = Math.max((end - start) / SAMPLE_RIDES, 1);
  const rides: Ride[] = [];
  for (let position = start; position < end; position += step) {
    const row = Math.floor(position);
    const isKept = kept[row] === row || kept[firstIndexFrom(kept, row)] === row;
    const isByCard = payments[row] === CARD_PAYMENT || !hasPayments;
    rides.push({
      isKept,
      payment: payments[row],
      isByCard,
      tip: tips[row],
      fare: fares[row],
      miles: miles[row],
      seconds: dropoffs[row] - pickups[row],
    });
  }
  return rides;
}

function finiteValues(rides: readonly Ride[], ofRide: Figure['ofRide']): Float64Array {
  const values = new Float64Array(rides.length);
  let count = 0;
  for (let index = 0; index < rides.length; index++) {
    const value = ofRide(rides[index]);
    if (Number.isFinite(value)) values[count++] = value;
  }
  return values.subarray(0, count);
}

function shareOf(flags: Float64Array): Estimate {
  return estimateShare(
    flags.reduce((sum, flag) => sum + flag),
    flags.length,
  );
}

function medianOf(values: Float64Array): Estimate {
  const sorted = values.sort();
  const middle = sorted.length >> 1;
  const reach = Math.ceil((MARGIN * Math.sqrt(sorted.length)) / 2);
  return { value: sorted[middle], low: sorted[middle - reach] ?? -Infinity, high: sorted[middle + reach] ?? Infinity };
}
