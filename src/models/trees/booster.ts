import { takeValues } from '../../table/ride-table';
import type { Dataset } from '../model';
import { type Ensemble, LEAF, type Tree } from '../../expression/trees/ensemble';
import type { GrownTree, TreeGrower } from './grower';
import type { Loss } from './losses';
import type { Shards } from './shards';

export interface BoostingMethod {
  grower: TreeGrower;
  shards: Shards;
  loss: Loss;
  step: number;
  /** Shrinks the step of small leaves, whose means are noisy. A leaf of this many rides takes half a step. */
  damping: number;
}

/** Fits trees to some rows of a dataset, each tree to the errors of those before it. It takes over the shards. */
export class Booster {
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
