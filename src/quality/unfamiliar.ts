// Whether the scored rows differ plainly from what a model learnt from. They always differ somewhat: it learnt from
// the first evening rides of each zone, with no airports, and so a test of equal distributions would fire on every file.
import { subsetOf } from '../models/dataset';
import type { Dataset } from '../models/model';
import { sampleIndexes, seededRandom } from '../models/random';
import { meanOf, sharesOf } from '../models/statistics';
import type { SavedModel } from '../models/saved-model';
import { LABEL, LOCATION_COLUMNS } from '../trips/columns';
import type { Feature } from '../pipeline/features';
import {
  binOf,
  countAll,
  countCodes,
  countInBins,
  describeBin,
  type Distribution,
  findDeciles,
  type Histogram,
  valueIn,
} from '../trips/histogram';
import { sampledShareOf } from '../score/batch-scorer';
import type { Totals } from '../score/pass';
import { describeShift, findShifts, UNKNOWN_ZONES } from './shares';

/** The training rides, by feature, as `run.json` has them. */
export type Learnt = Record<string, Distribution | undefined>;

const SAMPLE_RIDES = 4000;

/** A sample of each feature and of the tip in brief, by name. */
export function summarizeTraining(data: Dataset): Record<string, Distribution> {
  const { columns, tips } = subsetOf(data, sampleIndexes(data.tips.length, SAMPLE_RIDES, seededRandom(0)));
  const entries = [...columns, tips].map((values, index): [string, Distribution] => {
    const bins = data.isCode?.[index] ? countCodes(values) : countInBins(findDeciles(values.toSorted()), values);
    return [data.featureNames[index] ?? LABEL, { ...bins, mean: meanOf(values) }];
  });
  return Object.fromEntries(entries);
}

/** The selection itself shapes these, by the hour or by the zone. */
const SHAPED_BY_SELECTION = ['pickup_hour', 'extra', 'airport_fee', 'congestion_surcharge'];
/** It shapes the zones too, and a file may well hold one zone's trips, so only the unknown zones are compared. */
const isZone = (name: string): boolean => LOCATION_COLUMNS.some((each) => each === name);
/** JFK's and Newark's, which the selection removes. */
const AIRPORT_RATE_CODES = [2, 3];
const LIKELY_CODES = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 99];

/** Fewer rows can be unusual by chance. */
const MIN_ROWS = 20;
const MIN_ROWS_FOR_FARES = 100;
const MIN_SHARE_WITH_CODE = 0.05;
/** A value is rare in training when it is this many times more common among the scored rows. */
const RARE = 5;
/** The outer zones, which the selection favours, have flat fares with no distance, so others look cheap beside them. */
const USUAL_FARES = { lowest: 0.6, highest: 1.25 };

/** The edges of a histogram for each feature that is compared. */
export function binEdgesOf(model: SavedModel, learnt: Learnt): Record<string, number[]> {
  const entries = model.features.flatMap(({ name, isCode, seasonal }, index): [string, number[]][] => {
    const edges = learnt[name]?.edges;
    if (!edges || seasonal || SHAPED_BY_SELECTION.includes(name)) return [];
    if (isZone(name)) return [[name, UNKNOWN_ZONES]];
    const codes = isCode ? [...LIKELY_CODES, ...(model.learntFrom?.[index].codes ?? [])] : [];
    return [[name, [...new Set([...edges, ...codes])].sort((a, b) => a - b)]];
  });
  return Object.fromEntries(entries);
}

export function unfamiliarWarnings(model: SavedModel, learnt: Learnt, { histograms, read }: Totals): string[] {
  const binEdges = binEdgesOf(model, learnt);
  const binsOf = (edges: number[], rowsByBin: Map<number, number>): Histogram => ({
    edges,
    counts: Array.from({ length: 2 * edges.length + 1 }, (_, bin) => rowsByBin.get(bin) ?? 0),
  });
  const pairOf = (name: string): [Histogram, Histogram] | undefined =>
    learnt[name] && binEdges[name] && [learnt[name], binsOf(binEdges[name], histograms[name])];
  const [fares, distances] = [pairOf('fare_amount'), pairOf('trip_distance')];
  const findings = [
    fares && distances && changedTariff(fares, distances),
    ...model.features.map((feature, index) => {
      const pair = pairOf(feature.name);
      if (!pair) return undefined;
      if (!feature.isCode) return movedValues(feature, ...pair);
      const unseen = !isZone(feature.name) && unseenCodes(feature, ...pair, model.learntFrom?.[index].codes);
      return [unseen, movedCodes(feature, ...pair, sampledShareOf(read))].filter(Boolean).join('; ');
    }),
  ].filter(Boolean);
  if (findings.length === 0) return [];
  return [
    `These rows differ from the rides that the model learnt from, so its predictions may be far off: ` +
      `${findings.join('; ')}. Train on trips like these.`,
  ];
}

/** Most rows lie where few training rides did. */
function movedValues({ name }: Feature, before: Histogram, now: Histogram): string | undefined {
  const [earlier, shares] = [sharesOf(before.counts), sharesOf(now.counts)];
  // One more ride in each bin, since among few training rides a bin is empty by chance.
  const moved = [...shares.keys()].filter((bin) => shares[bin] > RARE * (earlier[bin] + 1 / countAll(before)));
  const [share, usual] = [shares, earlier].map((all) => sumOf(moved.map((bin) => all[bin])));
  if (countAll(now) < MIN_ROWS || share <= 0.5) return undefined;
  const ranges = moved.filter((bin) => shares[bin] >= 0.01).map((bin) => describeBin(now.edges, bin));
  const values = ranges.join(' or ').replace(/^below (\S+) or above \1$/, 'other than $1');
  return `${name} is ${values} in ${percent(share)} of them, against ${percent(usual)} in training`;
}

const CODE_NAMES: Partial<Record<string, string>> = { payment_type: 'payment types', vendor_id: 'vendors' };

function movedCodes({ name }: Feature, before: Histogram, now: Histogram, share: number): string | undefined {
  const shifts = findShifts(name, before, { edges: now.edges, counts: now.counts.map((count) => count * share) }).map(
    (shift) => describeShift(shift, 'training'),
  );
  return shifts.length > 0 ? `the ${CODE_NAMES[name] ?? 'zones'} differ, as ${shifts.join(', and ')}` : undefined;
}

/** A model of the first format does not list its codes, so there one that was rare counts as well. */
function unseenCodes(
  { name }: Feature,
  before: Histogram,
  now: Histogram,
  seen?: readonly number[],
): string | undefined {
  const [earlier, shares] = [sharesOf(before.counts), sharesOf(now.counts)];
  const unseen = [...shares.keys()].filter((bin) => {
    const code = valueIn(now.edges, bin);
    if (shares[bin] === 0 || (name === 'rate_code' && AIRPORT_RATE_CODES.includes(code))) return false;
    if (seen) return !seen.includes(code);
    const usual = earlier[binOf(before.edges, code)];
    return usual === 0 || (countAll(now) >= MIN_ROWS && shares[bin] > RARE * usual);
  });
  const share = sumOf(unseen.map((bin) => shares[bin]));
  // Among few training rides an uncommon code is absent by chance.
  if (share < Math.max(MIN_SHARE_WITH_CODE, RARE / countAll(before))) return undefined;
  const codes = unseen.map((bin) => describeBin(now.edges, bin)).join(' or ');
  return `${name} is ${codes} in ${percent(share)} of them, which training ${seen ? 'never' : 'seldom or never'} saw`;
}

/** A ride's rank by fare is close to its rank by distance, which gives the fare for a distance in either set. */
function changedTariff(
  [faresBefore, faresNow]: Histogram[],
  [distancesBefore, distancesNow]: Histogram[],
): string | undefined {
  const [before, now] = [ranksOf(distancesBefore), ranksOf(distancesNow)];
  const ratios = now
    .map((rank, edge) => valueAtRank(faresNow, rank) / valueAtRank(faresBefore, before[edge]))
    .filter((ratio, edge) => distancesNow.edges[edge] > 0 && ratio > 0 && ratio < Infinity)
    .sort((a, b) => a - b);
  const isSmall = [faresBefore, faresNow].some((fares) => countAll(fares) < MIN_ROWS_FOR_FARES);
  if (isSmall || ratios.length === 0) return undefined;
  const ratio = ratios[ratios.length >> 1];
  if (ratio > USUAL_FARES.lowest && ratio < USUAL_FARES.highest) return undefined;
  return `fare_amount is about ${percent(Math.abs(ratio - 1))} ${ratio > 1 ? 'higher' : 'lower'} for the same distance`;
}

/** For each edge, the share of the values below it, with half of those at it. */
function ranksOf(bins: Histogram): number[] {
  const shares = sharesOf(bins.counts);
  return bins.edges.map((_, edge) => sumOf(shares.slice(0, 2 * edge + 1)) + shares[2 * edge + 1] / 2);
}

/** NaN beyond the edges. */
function valueAtRank(bins: Histogram, rank: number): number {
  const ranks = ranksOf(bins);
  const above = ranks.findIndex((other) => other > rank);
  if (above < 1) return NaN;
  const [low, high] = bins.edges.slice(above - 1);
  return low + ((high - low) * (rank - ranks[above - 1])) / (ranks[above] - ranks[above - 1]);
}

const sumOf = (numbers: readonly number[]): number => numbers.reduce((sum, number) => sum + number, 0);
const percent = (share: number): string => `${Math.round(100 * share)}%`;
