import { UsageError } from '../../basics/errors';
import { formatCount } from '../../basics/format';
import { takeValues } from '../../trips/ride-table';
import type { Dataset, LearntModel, TrainingContext } from '../model';
import { checkpointFor } from '../../basics/checkpoint';
import { type Random, seededRandom } from '../random';
import { meanOf, sharesOf } from '../statistics';
import { binFeatures } from './bins';
import type { Ensemble } from '../../expression/trees/ensemble';
import { TreeGrower } from './grower';
import { Shards } from './shards';

export interface ForestSettings {
  forestTrees: number;
  forestMaxDepth: number;
  forestMinLeafRides: number;
  forestMaxBins: number;
  /** A third if absent. */
  forestFeatureFraction?: number;
}

/** This many leaves take about 60 MB in `model.json`, which is written and read in one piece. */
const MAX_LEAVES = 1 << 20;

/** A random forest as Spark MLlib grows it: the mean of trees that each see a sample of the rides and features. */
export async function trainForest(
  { columns, tips }: Dataset,
  settings: ForestSettings,
  context: TrainingContext,
): Promise<LearntModel> {
  const { seed, signal, onProgress } = context;
  checkForestSize(settings, tips.length);
  const [random, checkpoint] = [seededRandom(seed), checkpointFor(signal)];
  const rules = {
    maxDepth: settings.forestMaxDepth,
    maxLeaves: Infinity,
    minLeafRides: settings.forestMinLeafRides,
    featureFraction: settings.forestFeatureFraction ?? 1 / 3,
  };
  const features = await binFeatures(columns, settings.forestMaxBins, random, checkpoint);
  const shards = new Shards(features, maxSampleRows(tips.length), checkpoint);
  const grower = new TreeGrower(features, shards, rules, random, checkpoint);
  const ensemble: Ensemble = { base: meanOf(tips), trees: [] };
  shards.residuals.set(tips.map((tip) => tip - ensemble.base));
  const scores = columns.map(() => 0);
  while (ensemble.trees.length < settings.forestTrees) {
    onProgress?.(ensemble.trees.length / settings.forestTrees);
    // A lone tree has no others to average out its sampling, so it gets every ride.
    const sample = settings.forestTrees > 1 ? bootstrap(tips.length, random) : Uint32Array.from(tips.keys());
    const { tree, leaves, gains } = await grower.grow(sample);
    // The grower's own means are of rounded targets, and in a forest no later tree corrects that error.
    for (const { index, ranges } of leaves) {
      const [rows] = shards.rowsIn(ranges);
      tree.value[index] = meanOf(takeValues(shards.residuals, rows)) / settings.forestTrees;
    }
    sharesOf(gains).forEach((share, feature) => (scores[feature] += share));
    ensemble.trees.push(tree);
  }
  return {
    importance: { method: 'gain-per-tree', scores },
    parameters: ensemble,
    loss: 'squared',
  };
}

function checkForestSize({ forestTrees, forestMaxDepth, forestMinLeafRides }: ForestSettings, rides: number): void {
  const leaves = forestTrees * Math.min(2 ** forestMaxDepth, Math.ceil(rides / forestMinLeafRides));
  if (leaves <= MAX_LEAVES) return;
  throw new UsageError(
    `This forest could have ${formatCount(leaves)} leaves, and the limit is ${formatCount(MAX_LEAVES)}. ` +
      'Lower --forest-trees or --forest-max-depth, or raise --forest-min-leaf-rides.',
  );
}

/** The chances of at most 0, 1, 2 and 3 in the Poisson distribution with mean 1. Only 2% of draws are higher. */
const [UP_TO_0, UP_TO_1, UP_TO_2, UP_TO_3] = [1, 2, 5 / 2, 8 / 3].map((sum) => sum / Math.E);
const USUAL_COPIES = 3;

/** A larger sample is drawn again, which is too unlikely ever to happen. */
const maxSampleRows = (rides: number): number => 2 * rides + 64;

/** Every row a Poisson number of times, once on average. Never empty. */
function bootstrap(length: number, random: Random): Uint32Array {
  const copies = new Uint8Array(length);
  let total = 0;
  for (let row = 0; row < length; row++) total += copies[row] = poisson(random());
  return total > 0 && total <= maxSampleRows(length) ? repeatRows(copies, total) : bootstrap(length, random);
}

/** Writing the usual copies whatever the count, for the next rows to overwrite, avoids an unpredictable branch. */
function repeatRows(copies: Uint8Array, total: number): Uint32Array {
  const rows = new Uint32Array(total + USUAL_COPIES);
  for (let row = 0, next = 0; row < copies.length; next += copies[row++]) {
    rows[next] = rows[next + 1] = rows[next + 2] = row;
    for (let copy = USUAL_COPIES; copy < copies[row]; copy++) rows[next + copy] = row;
  }
  return rows.subarray(0, total);
}

/** The count at a quantile of the Poisson distribution with mean 1. */
function poisson(quantile: number): number {
  if (quantile < UP_TO_3) return +(quantile >= UP_TO_0) + +(quantile >= UP_TO_1) + +(quantile >= UP_TO_2);
  let count = 0;
  let chance = 1 / Math.E;
  for (let below = chance; below <= quantile; below += chance) chance /= ++count;
  return count;
}
