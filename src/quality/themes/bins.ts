// Replaces each ride's value of an attribute with a small bin number, so that the search only adds up histograms.
import { evenSample } from '../../models/statistics';
import type { Attribute, Condition } from './conditions';
import { MAX_SORTED } from './sample';

/** Enough for the days of a month. The binary search needs this to be one less than a power of two. */
const MAX_DISTINCT_NUMBERS = 31;
/** TLC has 265 zones. */
const MAX_CODES = 510;
export const MAX_BINS = MAX_CODES + 2;
/** Finer at the ends, where models fail. */
const QUANTILES = [0, 0.004, 0.015, 0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.92, 0.96, 0.985, 0.996, 1];

export interface Binned {
  attribute: Attribute;
  /**
   * Bin `i` holds the code `edges[i]`, or the numbers up to it from the edge before. The bin after the last edge holds
   * all other values, and the one after that the missing ones.
   */
  edges: Float64Array;
  /** Whether the edges are the values themselves. */
  isExact: boolean;
  bins: Uint16Array;
}

/** Nothing, if the rows all have one value. */
export function binAttribute(attribute: Attribute, rows: Uint32Array): Binned[] {
  const values = attribute.valuesAt(rows);
  if (isConstant(values)) return [];
  if (attribute.isCode) return [{ attribute, isExact: true, ...binCodes(values) }];
  const some = evenSample(values, MAX_SORTED).sort();
  const sorted = some.subarray(some.findIndex(Number.isFinite), some.findLastIndex(Number.isFinite) + 1);
  const distinct = new Set(sorted);
  const isExact = distinct.size <= MAX_DISTINCT_NUMBERS;
  const edges = Float64Array.from(isExact ? distinct : roundEdges(sorted));
  return [{ attribute, edges, isExact, bins: binNumbers(values, edges) }];
}

/** The condition that some bins stand for. Those of numbers must be neighbours, in order. */
export function conditionOn({ attribute, edges, isExact }: Binned, bins: readonly number[]): Condition {
  const [first, last] = [bins[0], bins[bins.length - 1]];
  const isOneValue = isExact && first === last && first < edges.length;
  if (attribute.isCode || isOneValue || first > edges.length) {
    return { attribute, oneOf: bins.map((bin) => edges[bin] ?? NaN) };
  }
  if (isExact && first === 0 && last >= edges.length - 1) return { attribute };
  return {
    attribute,
    ...(first > 0 && { above: edges[first - 1] }),
    ...(last < edges.length && { atMost: edges[last] }),
  };
}

function isConstant(values: Float64Array): boolean {
  for (let index = 1; index < values.length; index++) if (!Object.is(values[index], values[0])) return false;
  return true;
}

function binCodes(values: Float64Array): Pick<Binned, 'edges' | 'bins'> {
  const binOf = new Map<number, number>();
  const bins = new Uint16Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    let bin = Number.isNaN(value) ? MAX_CODES + 1 : binOf.get(value);
    if (bin === undefined && binOf.size < MAX_CODES) binOf.set(value, (bin = binOf.size));
    bins[index] = bin ?? MAX_CODES;
  }
  for (let index = 0; index < bins.length; index++) if (bins[index] > MAX_CODES) bins[index] = binOf.size + 1;
  return { edges: Float64Array.from(binOf.keys()), bins };
}

/** A binary search without branches, which values in random order would mispredict. */
function binNumbers(values: Float64Array, edges: Float64Array): Uint16Array {
  const padded = new Float64Array(MAX_DISTINCT_NUMBERS).fill(Infinity);
  padded.set(edges);
  const bins = new Uint16Array(values.length);
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    let bin = 0;
    for (let step = (MAX_DISTINCT_NUMBERS + 1) >> 1; step > 0; step >>= 1)
      bin += step * +(value > padded[bin + step - 1]);
    bins[index] = Number.isNaN(value) ? edges.length + 1 : bin;
  }
  return bins;
}

/** The roundest number between each two quantiles: "over $20" says more than "over $19.37". */
function roundEdges(sorted: Float64Array): number[] {
  const marks = [...new Set(QUANTILES.map((share) => sorted[Math.floor(share * (sorted.length - 1))]))];
  return marks.slice(1).map((high, index) => roundestBetween(marks[index], high));
}

function roundestBetween(low: number, high: number): number {
  const largest = Math.ceil(Math.log10(Math.max(-low, high)));
  for (let power = largest; power > largest - 9; power--) {
    for (const step of [10 ** power, 10 ** power / 2]) {
      const round = Number((Math.ceil(low / step) * step).toPrecision(12));
      if (round < high) return round;
    }
  }
  return low;
}
