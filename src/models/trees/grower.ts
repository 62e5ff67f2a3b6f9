import { LEAF, type Tree } from '../../expression/trees/ensemble';
import type { Checkpoint } from '../../basics/checkpoint';
import { type Random, sampleIndexes } from '../random';
import type { BinnedFeature } from './bins';
import { addHistogram, type Histogram, totalOf } from './histogram';
import { meanIn, type Packing, packingFor, ridesIn } from './packed-totals';
import { LEFT, NEITHER, RIGHT } from './shard';
import type { Range, Shards } from './shards';

export interface GrowthRules {
  maxDepth: number;
  /** May be infinite. */
  maxLeaves: number;
  minLeafRides: number;
  /** The share of the features, rounded up, that is drawn for each node to split on. */
  featureFraction: number;
}

export interface GrownTree {
  /** Each leaf holds the mean target of its rides. */
  tree: Required<Tree>;
  /** Where each leaf is in the tree, and where its rows are in the shards until the next tree is grown. */
  leaves: { index: number; ranges: Range[] }[];
  /** The gains of the splits, added up by feature. */
  gains: number[];
}

interface Node {
  index: number;
  depth: number;
  ranges: Range[];
  total: number;
}

interface Candidate {
  node: Node;
  histogram: Histogram;
  split: Split;
}

/** Grows regression trees on binned features, one at a time. */
export class TreeGrower {
  constructor(
    private readonly features: readonly BinnedFeature[],
    private readonly shards: Shards,
    private readonly rules: GrowthRules,
    private readonly random: Random,
    private readonly checkpoint: Checkpoint,
  ) {}

  /** Fits the shards' residuals, clipped at ±`limit`, on `rows`, in which a row may repeat. */
  async grow(rows: Uint32Array, limit = Infinity): Promise<GrownTree> {
    const { shards, rules } = this;
    await this.checkpoint();
    const scale = packingFor(shards.residuals, rows, limit);
    const ranges = await shards.startTree(rows, scale);
    const histogram = shards.histogram();
    const nodes: Node[] = [{ index: 0, depth: 0, ranges, total: totalOf(histogram) }];
    const candidates = this.candidatesOf(nodes[0], histogram, scale);
    const tree: Tree = { feature: [LEAF], value: [0], left: [0] };
    const gains = this.features.map(() => 0);

    for (let leaves = 1; leaves < rules.maxLeaves && candidates.length > 0; leaves++) {
      await this.checkpoint();
      const { node, histogram, split } = this.takeNext(candidates);
      branch(tree, node.index, split.feature, this.features[split.feature].thresholds[split.bin]);
      gains[split.feature] += split.gain;
      const canGrow = node.depth + 1 < rules.maxDepth && leaves + 1 < rules.maxLeaves;
      const totals = [split.leftTotal, node.total - split.leftTotal];
      const isLeftSmaller = ridesIn(totals[LEFT], scale.perRide) <= ridesIn(totals[RIGHT], scale.perRide);
      const [smaller, larger] = isLeftSmaller ? [LEFT, RIGHT] : [RIGHT, LEFT];
      const sides = await shards.split(node.ranges, split, canGrow ? smaller : NEITHER);
      const children = sides.map((ranges, side) => {
        return { index: nodes.length + side, depth: node.depth + 1, ranges, total: totals[side] };
      });
      nodes.push(...children);
      if (canGrow) candidates.push(...this.candidatesAmong(children[smaller], children[larger], histogram, scale));
      else shards.recycle(histogram);
    }

    for (const { histogram } of candidates) shards.recycle(histogram);
    const leaves = nodes.filter(({ index }) => tree.feature[index] === LEAF);
    for (const { index, total } of leaves) tree.value[index] = meanIn(total, scale);
    return {
      tree: { ...tree, rides: nodes.map(({ total }) => ridesIn(total, scale.perRide)) },
      leaves,
      gains,
    };
  }

  /** The largest gain first. With no limit on leaves any order will do, and depth first holds the fewest histograms. */
  private takeNext(candidates: Candidate[]): Candidate {
    let next = candidates.length - 1;
    if (this.rules.maxLeaves < Infinity) {
      candidates.forEach(({ split }, index) => (next = split.gain > candidates[next].split.gain ? index : next));
    }
    return candidates.splice(next, 1)[0];
  }

  /** Only the smaller child's rides were added up: the larger one's histogram is what remains of the parent's. */
  private candidatesAmong(smaller: Node, larger: Node, parent: Histogram, scale: Packing): Candidate[] {
    const histogram = this.shards.histogram();
    const remainder = addHistogram(parent, histogram, -1);
    return [...this.candidatesOf(larger, remainder, scale), ...this.candidatesOf(smaller, histogram, scale)];
  }

  private candidatesOf(node: Node, histogram: Histogram, scale: Packing): Candidate[] {
    const { minLeafRides, featureFraction } = this.rules;
    const drawn = sampleIndexes(this.features.length, Math.ceil(this.features.length * featureFraction), this.random);
    const search = { histogram, total: node.total, scale, minLeafRides };
    const split = bestSplit(search, drawn);
    if (split) return [{ node, histogram, split }];
    this.shards.recycle(histogram);
    return [];
  }
}

/** Turns a leaf into a test with two new leaves. */
function branch(tree: Tree, index: number, feature: number, threshold: number): void {
  tree.feature[index] = feature;
  tree.value[index] = threshold;
  tree.left[index] = tree.left.length;
  tree.feature.push(LEAF, LEAF);
  tree.value.push(0, 0);
  tree.left.push(0, 0);
}

/** Sends the rides in a feature's bins up to `bin` left, and the others right. */
interface Split {
  feature: number;
  bin: number;
  /** The fall in the sum of squared errors: Spark's variance gain times the node's rides. */
  gain: number;
  leftTotal: number;
}

interface SplitSearch {
  histogram: Histogram;
  /** Of all the node's rides. */
  total: number;
  scale: Packing;
  minLeafRides: number;
}

/** The split with the largest gain on any of `features`, unless none gains anything. The first wins a tie. */
function bestSplit(search: SplitSearch, features: Iterable<number>): Split | undefined {
  let best: Split | undefined;
  for (const feature of features) {
    const split = bestSplitOn(feature, search);
    if (split.gain > (best?.gain ?? 0)) best = split;
  }
  return best;
}

function bestSplitOn(feature: number, { histogram, total, scale, minLeafRides }: SplitSearch): Split {
  const { perRide, grain } = scale;
  const rides = ridesIn(total, perRide);
  const sum = total - rides * perRide;
  const best = { feature, bin: 0, gain: 0, leftTotal: 0 };
  const bins = histogram[feature];
  let leftTotal = 0;
  for (let bin = 0; bin < bins.length; bin++) {
    if (bins[bin] === 0) continue;
    leftTotal += bins[bin];
    const leftRides = ridesIn(leftTotal, perRide);
    if (rides - leftRides < minLeafRides) break;
    if (leftRides < minLeafRides) continue;
    // Unlike a difference of variances, this is exactly 0 when both sides have the same mean.
    const imbalance = (leftTotal - leftRides * perRide) * rides - sum * leftRides;
    const gain = (imbalance * imbalance) / (leftRides * (rides - leftRides) * rides);
    if (gain <= best.gain) continue;
    best.bin = bin;
    best.gain = gain;
    best.leftTotal = leftTotal;
  }
  best.gain *= grain * grain;
  return best;
}
