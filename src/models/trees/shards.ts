// Spreads the work on a tree's node over threads. The rides are cut into one shard for each thread, and a node has a
// range of rows in every shard. Packed totals add up exactly, so the tree is the same for any number of shards.
import type { Checkpoint } from '../../basics/checkpoint';
import { type BinnedFeature, sharedArray } from './bins';
import { addHistogram, type Histogram, triplesOf } from './histogram';
import type { Packing } from './packed-totals';
import {
  addUpRoot,
  lowerResiduals,
  RUNNING,
  runIfWaiting,
  setState,
  type Shard,
  splitNode,
  TASK_LENGTH,
  TASKS,
  WAITING,
  waitWhile,
} from './shard';

/** Worker threads for training. This layer starts none itself, so they are handed in. */
export interface TrainingThreads {
  count: number;
  /** Starts a thread that calls `serveShard` with this shard. */
  start(shard: Shard): ShardThread;
}

export interface ShardThread {
  throwIfFailed(): void;
  stop(): Promise<unknown>;
}

/** Where a node's rows are in one shard. */
export type Range = readonly [start: number, end: number];

/** With fewer rides for each, starting a thread costs more than it saves. */
const MIN_SHARD_RIDES = 50_000;
const MAX_SLEEP_MS = 25;

export class Shards {
  /** By row: what the next tree is to fit. */
  readonly residuals: Float64Array;
  private readonly shards: Shard[];
  private readonly threads: ShardThread[];
  private readonly spareHistograms: Histogram[] = [];

  /** `maxRows` is the most rows that a tree will be grown on. */
  constructor(
    features: readonly BinnedFeature[],
    maxRows: number,
    private readonly checkpoint: Checkpoint,
    threads?: TrainingThreads,
  ) {
    const rides = features[0].bins.length;
    this.residuals = sharedArray(Float64Array, rides);
    const common = {
      bins: features.map(({ bins }) => bins),
      triples: triplesOf(features),
      residuals: this.residuals,
      totals: sharedArray(Float64Array, rides),
      rows: sharedArray(Uint32Array, maxRows),
      scratch: sharedArray(Uint32Array, maxRows),
    };
    const length = Math.max(1, Math.min((threads?.count ?? 0) + 1, Math.floor(rides / MIN_SHARD_RIDES)));
    this.shards = Array.from({ length }, () => ({
      ...common,
      state: sharedArray(Int32Array, 1),
      task: sharedArray(Float64Array, TASK_LENGTH),
      histogram: features.map(({ thresholds }) => sharedArray(Float64Array, thresholds.length + 1)),
    }));
    this.threads = threads ? this.shards.slice(1).map((shard) => threads.start(shard)) : [];
  }

  /** Starts a tree by adding up these rows, and gives the ranges of its root. */
  async startTree(rows: Uint32Array, { perRide, grain, limit }: Packing): Promise<Range[]> {
    this.shards[0].rows.set(rows);
    const edge = (shard: number): number => Math.floor((shard * rows.length) / this.shards.length);
    const ranges = this.shards.map((_, shard): Range => [edge(shard), edge(shard + 1)]);
    await this.run(addUpRoot, ranges, [perRide, grain, limit]);
    return ranges;
  }

  /** Splits a node's rows, adds up those on one side, and gives the ranges of the left and the right child. */
  async split(ranges: Range[], { feature, bin }: { feature: number; bin: number }, side: number): Promise<Range[][]> {
    const onLeft = await this.run(splitNode, ranges, [feature, bin, side]);
    return [
      ranges.map(([start], shard): Range => [start, start + onLeft[shard]]),
      ranges.map(([start, end], shard): Range => [start + onLeft[shard], end]),
    ];
  }

  /** Takes a leaf's value off the residuals of its rides. No row may repeat. */
  async lower(ranges: Range[], dollars: number): Promise<void> {
    await this.run(lowerResiduals, ranges, [dollars]);
  }

  /** The histogram of the rows that were last added up. */
  histogram(): Histogram {
    const histogram =
      this.spareHistograms.pop() ?? this.shards[0].histogram.map(({ length }) => new Float64Array(length));
    this.shards[0].histogram.forEach((bins, feature) => histogram[feature].set(bins));
    for (const shard of this.shards.slice(1)) addHistogram(histogram, shard.histogram, 1);
    return histogram;
  }

  /** Takes back a histogram that is no longer read. */
  recycle(histogram: Histogram): void {
    this.spareHistograms.push(histogram);
  }

  /** A node's rows, in their first order. */
  rowsIn(ranges: readonly Range[]): Uint32Array[] {
    return ranges.map((range) => this.shards[0].rows.subarray(...range));
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.stop()));
    for (const thread of this.threads) thread.throwIfFailed();
  }

  /** Runs a task on every shard, and gives their answers. */
  private async run(task: (typeof TASKS)[number], ranges: Range[], numbers: number[]): Promise<number[]> {
    this.shards.forEach((shard, index) => {
      shard.task.set([TASKS.indexOf(task), ...ranges[index], ...numbers]);
      setState(shard, WAITING);
    });
    // This thread also takes any task that a worker has not begun, as happens on a busy machine.
    for (const shard of this.shards) runIfWaiting(shard);
    for (const shard of this.shards) {
      while (!waitWhile(shard, RUNNING, MAX_SLEEP_MS)) {
        await this.checkpoint();
        for (const thread of this.threads) thread.throwIfFailed();
      }
    }
    return this.shards.map((shard) => shard.task[0]);
  }
}
