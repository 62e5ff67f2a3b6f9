import { z } from 'zod';
import { formula } from '../expression/parse';
import type { Expression } from '../expression/tree';
import { withoutStrays } from '../trips/month-counts';
import { totalsByCode } from './code-table';
import { evenSample } from './statistics';

/** The range within which a number is held, so that an absurd one counts as merely large. */
export interface Fences {
  low: number;
  high: number;
}

export const fencesSchema = z.object({ low: z.number(), high: z.number() });

/** The low fence of a bill that is divided by: a share of a few cents would be absurd. */
export const SMALLEST_BILL = 1;

/** With fewer rides, an outlier cannot be told from an ordinary value, so the fences are the values' own range. */
const MIN_RIDES = 20;
const SAMPLE_RIDES = 4000;
/** On each side of the median, this share of the most extreme values (and at least one) is ignored. */
const OUTERMOST_SHARE = 0.01;
/** A fence is this many times as far from the median as the most extreme value that is not ignored. */
export const WIDENING = 2;
/** Trees can learn the few large tips of very long rides, so only absurd tips are capped. */
const TIP_WIDENING = 6;
/** Large bills are capped later than features, since a percentage stays sensible further out than a slope does. */
const BILL_WIDENING = 4;

/**
 * Fences that real rides seldom reach, and never past the values themselves. Values at the median are left out of the
 * count, so that a feature that is nearly always 0, such as tolls, keeps a range.
 */
export function fencesOf(values: Float64Array, widening = WIDENING): Fences & { median: number } {
  const { range, sorted } = surveyOf(values);
  const median = sorted[sorted.length >> 1];
  if (values.length < MIN_RIDES) return { ...range, median };
  const [below, above] = [sorted.indexOf(median), sorted.length - 1 - sorted.lastIndexOf(median)];
  const fenceBeyond = (rank: number): number => median + widening * (sorted[rank] - median);
  return {
    low: Math.max(range.low, fenceBeyond(Math.ceil(below * OUTERMOST_SHARE))),
    high: Math.min(range.high, fenceBeyond(sorted.length - 1 - Math.ceil(above * OUTERMOST_SHARE))),
    median,
  };
}

/**
 * Stray rides lie outside these. Otherwise two September rides in a file of October would decide what a month is worth,
 * and with that every prediction from January to September.
 */
export function monthFencesOf(months: Float64Array): Fences & { median: number } {
  const { low, high, median } = fencesOf(months);
  const main = withoutStrays(totalsByCode(months, months), ({ rides }) => rides).map(({ code }) => code);
  return { low: Math.max(low, Math.min(...main)), high: Math.min(high, Math.max(...main)), median };
}

export function billFencesOf(bills: Float64Array): Fences & { median: number } {
  const known = bills.filter((bill) => bill > 0);
  const { median, high } = known.length > 0 ? fencesOf(known, BILL_WIDENING) : { median: 0, high: 0 };
  return { low: SMALLEST_BILL, high: Math.max(high, SMALLEST_BILL), median };
}

/** Caps tips, or their shares of the bill, at their high fence, and raises negative ones to 0. */
export function fencedTips(tips: Float64Array, widening = TIP_WIDENING): Float64Array {
  return allWithin(tips, { low: 0, high: Math.max(0, fencesOf(tips, widening).high) });
}

/** Each column's range and sorted sample. Training and `learntFrom` both need them, and a column never changes. */
const surveys = new WeakMap<Float64Array, { range: Fences; sorted: Float64Array }>();

function surveyOf(values: Float64Array): { range: Fences; sorted: Float64Array } {
  const survey = surveys.get(values) ?? { range: rangeOf(values), sorted: evenSample(values, SAMPLE_RIDES).sort() };
  surveys.set(values, survey);
  return survey;
}

function rangeOf(values: Float64Array): Fences {
  const ends = Float64Array.of(values[0], values[0]);
  widen(ends, values);
  return { low: ends[0], high: ends[1] };
}

/** Apart from its caller, since V8 throws an optimised loop away at the first line after it that has never run. */
function widen(ends: Float64Array, values: Float64Array): void {
  for (let row = 1; row < values.length; row++) {
    if (values[row] < ends[0]) ends[0] = values[row];
    if (values[row] > ends[1]) ends[1] = values[row];
  }
}

export function within(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}

export function allWithin(values: Float64Array, { low, high }: Fences): Float64Array {
  const held = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) held[row] = within(values[row], low, high);
  return held;
}

export function withinFences(value: Expression, { low, high }: Fences): Expression {
  return formula`CASE WHEN ${value} < ${low} THEN ${low} WHEN ${value} > ${high} THEN ${high} ELSE ${value} END`;
}
