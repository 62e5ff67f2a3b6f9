import { type Ensemble, LEAF, type Tree } from '../../expression/trees/ensemble';
import { checkpointFor } from '../../basics/checkpoint';
import { everyRow, takeValues } from '../../trips/ride-table';
import type { Dataset, LearntModel, LossName, TrainingContext } from '../model';
import { type Random, sampleIndexes, seededRandom } from '../random';
import { binFeatures } from './bins';
import { type GrownTree, TreeGrower } from './grower';
import { type Loss, LOSSES } from './losses';
import { Shards } from './shards';

export interface BoostingSettings {
  /** Squared if absent. */
  boostingLoss?: LossName;
  boostingRounds: number;
  boostingStep: number;
  boostingMaxDepth: number;
  boostingMaxLeaves: number;
  /** If absent, each loss has its own default. */
  boostingMinLeafRides?: number;
  boostingLeafDamping: number;
  boostingMaxBins: number;
  boostingFeatureFraction: number;
  boostingValidationFraction: number;
  boostingPatience: number;
}

const MAX_HELD_OUT_RIDES = 10_000;
/** Leaving out no more than this share of the rides costs too little accuracy to be worth training twice. */
const NEGLIGIBLE_SHARE = 0.1;

/** Gradient-boosted trees. */
export async function trainBoosting(
  data: Dataset,
  settings: BoostingSettings,
  context: TrainingContext,
): Promise<LearntModel & { parameters: Ensemble; importance: object }> {
  const loss = settings.boostingLoss ?? 'squared';
  const { ensemble, gains } = await boostTrees(data, settings, LOSSES[loss], context);
  return {
    importance: { method: 'total-gain', scores: gains },
    parameters: ensemble,
    loss,
  };
}

/** Gives the trees, with the gains of their splits by feature. It learns from `rows`, of which a held-out part decides how many. */
export async function boostTrees(
  data: Dataset,
  settings: BoostingSettings,
  loss: Loss,
  context: TrainingContext,
  rows = everyRow(data.tips.length),
): Promise<{ ensemble: Ensemble; gains: number[] }> {
  const { seed, signal, onProgress, threads } = context;
  const [random, checkpoint] = [seededRandom(seed), checkpointFor(signal)];
  const rules = {
    maxDepth: settings.boostingMaxDepth,
    maxLeaves: settings.boostingMaxLeaves,
    minLeafRides: settings.boostingMinLeafRides ?? loss.minLeafRides,
    featureFraction: settings.boostingFeatureFraction,
  };
  const features = await binFeatures(data.columns, settings.boostingMaxBins, random, checkpoint);
  await checkpoint();
  const shards = new Shards(features, data.tips.length, checkpoint, threads);
  const grower = new TreeGrower(features, shards, rules, random, checkpoint);
  const method = { grower, shards, loss, step: settings.boostingStep, damping: settings.boostingLeafDamping };
  return boost(data, rows, method, settings, random, onProgress).finally(() => shards.close());
}

async function boost(
  data: Dataset,
  rows: Uint32Array,
  method: BoostingMethod,
  settings: BoostingSettings,
  random: Random,
  onProgress: TrainingContext['onProgress'],
): Promise<ReturnType<Booster['after']>> {
  const rides = rows.length;
  const heldOutRides = Math.min(Math.floor(rides * settings.boostingValidationFraction), MAX_HELD_OUT_RIDES);
  let rounds = settings.boostingRounds;
  if (heldOutRides > 0) {
    const shuffled = sampleIndexes(rides, rides, random).map((index) => rows[index]);
    // Rows in order read memory in order.
    const [heldOut, others] = [shuffled.subarray(0, heldOutRides).sort(), shuffled.subarray(heldOutRides).sort()];
    const trial = new Booster(data, others, method, heldOut);
    rounds = await usefulRounds(trial, settings, method.loss);
    if (heldOutRides <= NEGLIGIBLE_SHARE * rides) return trial.after(rounds);
  }
  const booster = new Booster(data, rows, method);
  while (booster.rounds < rounds) {
    onProgress?.(booster.rounds / rounds);
    await booster.addTree();
  }
  return booster.after(rounds);
}

/** Adds trees until the held-out errors stop falling, and returns the last round that lowered one. */
async function usefulRounds(booster: Booster, settings: BoostingSettings, { improved }: Loss): Promise<number> {
  const least = booster.heldOutErrors();
  let useful = 0;
  while (booster.rounds < Math.min(settings.boostingRounds, useful + settings.boostingPatience)) {
    await booster.addTree();
    booster.heldOutErrors().forEach((error, index) => {
      if (error < least[index] * improved) [least[index], useful] = [error, booster.rounds];
    });
  }
  return useful;
}

interface BoostingMethod {
  grower: TreeGrower;
  shards: Shards;
  loss: Loss;
  step: number;
  /** Shrinks the step of small leaves, whose means are noisy. A leaf of this many rides takes half a step. */
  damping: number;
}

/** Fits trees to some rows of a dataset, each tree to the errors of those before it. It takes over the shards. */
class Booster {
  private readonly base: number;
  private readonly grown: Pick<GrownTree, 'tree' | 'gains'>[] = [];
  private readonly residuals: Float64Array;

  constructor(
    private readonly data: Dataset,
    private readonly rows: Uint32Array,
    private readonly method: BoostingMethod,
    private readonly heldOutRows: Uint32Array = new Uint32Array(),
  ) {
    this.base = method.loss.start(takeValues(data.tips, rows));
    this.residuals = method.shards.residuals;
    for (let row = 0; row < data.tips.length; row++) this.residuals[row] = data.tips[row] - this.base;
  }

  get rounds(): number {
    return this.grown.length;
  }

  async addTree(): Promise<void> {
    const { residuals, rows } = this;
    const { grower, shards, loss, step, damping } = this.method;
    const { tree, leaves, gains } = await grower.grow(rows, loss.limit(residuals, rows));
    this.grown.push({ tree, gains });
    if (!hasSplits(tree)) return;
    for (const { index, ranges } of leaves) {
      const share = (step * tree.rides[index]) / (tree.rides[index] + damping);
      tree.value[index] = share * loss.correction(residuals, shards.rowsIn(ranges), tree.value[index]);
      await shards.lower(ranges, tree.value[index]);
    }
    for (const row of this.heldOutRows) residuals[row] -= leafValue(tree, this.data.columns, row);
  }

  heldOutErrors(): number[] {
    const residuals = takeValues(this.residuals, this.heldOutRows);
    return this.method.loss.watched.map((errorOf) => residuals.reduce((sum, each) => sum + errorOf(each), 0));
  }

  /** The model as it stood after some rounds, with the gains of its splits by feature. */
  after(rounds: number): { ensemble: Ensemble; gains: number[] } {
    const kept = this.grown.slice(0, rounds).filter(({ tree }) => hasSplits(tree));
    return {
      ensemble: { base: this.base, trees: kept.map(({ tree }) => tree) },
      gains: this.data.columns.map((_, feature) => kept.reduce((sum, { gains }) => sum + gains[feature], 0)),
    };
  }
}

function hasSplits({ feature }: Tree): boolean {
  return feature[0] !== LEAF;
}

function leafValue({ feature, value, left }: Tree, columns: Dataset['columns'], row: number): number {
  let node = 0;
  while (feature[node] !== LEAF) node = left[node] + +(columns[feature[node]][row] > value[node]);
  return value[node];
}
