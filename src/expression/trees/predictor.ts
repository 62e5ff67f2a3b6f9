import { type Ensemble, type EnsemblePredictor, LEAF, type Tree } from './ensemble';
import { maskPredictor } from './leaf-masks';

/** The nodes of all trees. A leaf leads back to itself, so a walk can go on past its end. */
interface FlatTrees {
  roots: Int32Array;
  features: Int32Array;
  thresholds: Float64Array;
  lefts: Int32Array;
  dollars: Float64Array;
}

const ABREAST = 4;
/** Masks cost a search for each feature, which takes longer than walking a few trees. */
const MIN_TREES_FOR_MASKS = 32;
const ADDS_NOTHING: Tree = { feature: [LEAF], value: [0], left: [0] };

/**
 * On boosted models of 75 to 500 trees, leaf masks are 1.7 to 2 times as fast as walking. Both ways add the leaves in
 * the order of the trees, and so give the same bits.
 */
export function ensemblePredictor(ensemble: Ensemble): EnsemblePredictor {
  const masks = ensemble.trees.length >= MIN_TREES_FOR_MASKS ? maskPredictor(ensemble) : undefined;
  return masks ?? walkingPredictor(ensemble);
}

/** Walks four trees abreast and without branches: each step waits for memory, and four can wait at once. */
export function walkingPredictor({ base, trees }: Ensemble): EnsemblePredictor {
  const padding = new Array<Tree>((ABREAST - (trees.length % ABREAST)) % ABREAST).fill(ADDS_NOTHING);
  const flat = flatten([...trees, ...padding]);
  return (ride) => addLeaves(base, flat, ride);
}

function addLeaves(base: number, flat: FlatTrees, ride: Float64Array): number {
  const { roots, features, thresholds, lefts, dollars } = flat;
  let tip = base;
  for (let tree = 0; tree < roots.length; tree += ABREAST) {
    let a = roots[tree];
    let b = roots[tree + 1];
    let c = roots[tree + 2];
    let d = roots[tree + 3];
    let before;
    do {
      before = a + b + c + d;
      a = lefts[a] + +(ride[features[a]] > thresholds[a]);
      b = lefts[b] + +(ride[features[b]] > thresholds[b]);
      c = lefts[c] + +(ride[features[c]] > thresholds[c]);
      d = lefts[d] + +(ride[features[d]] > thresholds[d]);
    } while (a + b + c + d > before);
    tip = tip + dollars[a] + dollars[b] + dollars[c] + dollars[d];
  }
  return tip;
}

function flatten(trees: readonly Tree[]): FlatTrees {
  const nodes = trees.reduce((sum, { value }) => sum + value.length, 0);
  const flat = {
    roots: new Int32Array(trees.length),
    features: new Int32Array(nodes),
    thresholds: new Float64Array(nodes),
    lefts: new Int32Array(nodes),
    dollars: new Float64Array(nodes),
  };
  let root = 0;
  trees.forEach(({ feature, value, left }, tree) => {
    flat.roots[tree] = root;
    flat.dollars.set(value, root);
    for (let node = 0; node < value.length; node++) {
      const isLeaf = feature[node] === LEAF;
      flat.features[root + node] = isLeaf ? 0 : feature[node];
      flat.thresholds[root + node] = isLeaf ? Infinity : value[node];
      flat.lefts[root + node] = root + (isLeaf ? node : left[node]);
    }
    root += value.length;
  });
  return flat;
}
