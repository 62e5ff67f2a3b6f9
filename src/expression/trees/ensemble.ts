/** A forest or boosted trees, as `model.json` stores them. The tip is `base` plus one leaf of each tree. */
export interface Ensemble {
  base: number;
  trees: Tree[];
}

/** Lists with an entry for each node. The root is first, and children come after their parent. */
export interface Tree {
  /** The feature that the node tests, or `LEAF`. */
  feature: number[];
  /** The largest value that goes left or, in a leaf, dollars of tip. */
  value: number[];
  /** The left child, which the right one follows; 0 in a leaf. */
  left: number[];
  /** How many training rides reached the node. Only explanations need it, and older models lack it. */
  rides?: number[];
}

/** Gives the base plus one leaf of each tree for one ride's features, none of which may be missing. */
export type EnsemblePredictor = (features: Float64Array) => number;

export const LEAF = -1;
