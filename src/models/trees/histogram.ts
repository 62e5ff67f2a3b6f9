// Adds up rides by feature and bin. This is where training spends most of its time.
import { type BinnedFeature, sharedArray } from './bins';

/** For each feature, the packed total of the rides in each of its bins. */
export type Histogram = Float64Array[];

/** Up to three groups of features. One 32-bit word holds all their bins for a ride. */
export interface Triple {
  groups: FeatureGroup[];
  words: Int32Array;
}

const BITS = 10;
const COMBINATIONS = 1 << BITS;
const MASK = COMBINATIONS - 1;

/** One triple's totals. As a constant of the module, the compiler knows its address and drops the bounds checks. */
const combined = new Float64Array(3 * COMBINATIONS);

export function triplesOf(features: readonly BinnedFeature[]): Triple[] {
  const remaining = groupFeatures(features, COMBINATIONS);
  const triples: Triple[] = [];
  while (remaining.length > 0) {
    const groups = remaining.splice(0, 3);
    triples.push({ groups, words: pack(groups, features) });
  }
  return triples;
}

/** Going through a triple's combinations costs as much as adding this many rides feature by feature. */
const MIN_ROWS_FOR_TRIPLES = 400;

/** Overwrites `histogram` with the totals of `rows`. */
export function fillHistogram(
  {
    histogram,
    bins,
    triples,
    totals,
  }: { histogram: Histogram; bins: Uint8Array[]; triples: Triple[]; totals: Float64Array },
  rows: Uint32Array,
): void {
  if (rows.length < MIN_ROWS_FOR_TRIPLES) {
    histogram.forEach((into, feature) => addByBin(into.fill(0), bins[feature], rows, totals));
    return;
  }
  for (const { groups, words } of triples) {
    combined.fill(0);
    addRides(words, rows, totals);
    groups.forEach((group, place) => totalByFeature(group, combined.subarray(place * COMBINATIONS), histogram));
  }
}

/** Adds `other` to `histogram`, or with a sign of -1 takes it away. */
export function addHistogram(histogram: Histogram, other: Histogram, sign: 1 | -1): Histogram {
  histogram.forEach((bins, feature) => {
    const added = other[feature];
    for (let bin = 0; bin < bins.length; bin++) bins[bin] += sign * added[bin];
  });
  return histogram;
}

/** The total of all the rides in a histogram. */
export function totalOf([bins]: Histogram): number {
  return bins.reduce((sum, total) => sum + total, 0);
}

function pack(groups: readonly FeatureGroup[], features: readonly BinnedFeature[]): Int32Array {
  const words = sharedArray(Int32Array, features[0].bins.length);
  groups.forEach(({ members }, place) => {
    for (const { feature, stride } of members) addMultiples(words, features[feature].bins, stride << (place * BITS));
  });
  return words;
}

function addMultiples(words: Int32Array, bins: Uint8Array, factor: number): void {
  for (let row = 0; row < words.length; row++) words[row] += bins[row] * factor;
}

function addByBin(into: Float64Array, bins: Uint8Array, rows: Uint32Array, totals: Float64Array): void {
  for (let index = 0; index < rows.length; index++) into[bins[rows[index]]] += totals[rows[index]];
}

/** Four rides a turn: on each turn of a loop the engine checks its arrays anew, which costs as much as a ride. */
function addRides(words: Int32Array, rows: Uint32Array, totals: Float64Array): void {
  let index = 0;
  for (; index < rows.length - 3; index += 4) {
    const a = rows[index];
    const b = rows[index + 1];
    const c = rows[index + 2];
    const d = rows[index + 3];
    addRide(words[a], totals[a]);
    addRide(words[b], totals[b]);
    addRide(words[c], totals[c]);
    addRide(words[d], totals[d]);
  }
  for (; index < rows.length; index++) addRide(words[rows[index]], totals[rows[index]]);
}

function addRide(word: number, total: number): void {
  combined[word & MASK] += total;
  combined[COMBINATIONS + ((word >> BITS) & MASK)] += total;
  combined[2 * COMBINATIONS + ((word >> (2 * BITS)) & MASK)] += total;
}

/**
 * Features that are added up as one, by the combination of their bins. Most trip features have few values, so this
 * halves the additions for each ride.
 */
interface FeatureGroup {
  /** A ride's combination is the sum of each member's bin times its stride. The largest stride is first. */
  members: { feature: number; stride: number }[];
  combinations: number;
}

/** Puts each feature, those with the most bins first, into the first group that has room. */
function groupFeatures(features: readonly BinnedFeature[], maxCombinations: number): FeatureGroup[] {
  const sizes = features.map(({ thresholds }) => thresholds.length + 1);
  const groups: FeatureGroup[] = [];
  for (const feature of [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a])) {
    let group = groups.find(({ combinations }) => combinations * sizes[feature] <= maxCombinations);
    if (!group) groups.push((group = { members: [], combinations: 1 }));
    group.members.unshift({ feature, stride: group.combinations });
    group.combinations *= sizes[feature];
  }
  return groups;
}

/** Adds up the totals of a group's combinations, which it overwrites, into those of each member's bins. */
function totalByFeature(group: FeatureGroup, totals: Float64Array, binsByFeature: readonly Float64Array[]): void {
  for (const { feature, stride } of group.members) {
    const bins = binsByFeature[feature];
    bins[0] = 0;
    for (let rest = 0; rest < stride; rest++) bins[0] += totals[rest];
    for (let bin = 1; bin < bins.length; bin++) {
      let sum = 0;
      for (let rest = 0; rest < stride; rest++) {
        const total = totals[bin * stride + rest];
        sum += total;
        // This leaves the combinations of the remaining members at the front.
        totals[rest] += total;
      }
      bins[bin] = sum;
    }
  }
}
