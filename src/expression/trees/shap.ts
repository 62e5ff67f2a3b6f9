// Exact TreeSHAP (Lundberg et al., 2020): each feature's Shapley value, where leaving a feature out means following
// both branches of its splits in proportion to the training rides that took them.
//
// It is computed as an integral. Suppose that each feature is known with probability t. The chance of reaching a leaf
// is then a product, with the factor `t × follows + (1 − t) × share` for each feature on its path: `follows` is 1 if the
// ride passes all of the path's tests of that feature, and `share` is the share of training rides that passed them.
// A Shapley value is the derivative by the feature's own t, integrated from 0 to 1. That is a polynomial, which a few
// points integrate exactly, and at each point one pass down a tree and one back up serve all its features.
import { type Ensemble, LEAF, type Tree } from './ensemble';

export interface CountedEnsemble extends Ensemble {
  trees: Required<Tree>[];
}

export function hasCounts(ensemble: Ensemble): ensemble is CountedEnsemble {
  return ensemble.trees.every(({ rides }) => rides !== undefined);
}

/** The mean over the training rides. A ride's Shapley values add up to its distance from this. */
export function expectedValue({ base, trees }: CountedEnsemble): number {
  const meanLeaf = ({ feature, value, rides }: Required<Tree>): number =>
    value.reduce((sum, each, node) => (feature[node] === LEAF ? sum + each * rides[node] : sum), 0) / rides[0];
  return trees.reduce((sum, tree) => sum + meanLeaf(tree), base);
}

/** Returns a function from a ride's features to their Shapley values, in an array that it reuses. */
export function treeShap({ trees }: CountedEnsemble, features: number): (ride: Float64Array) => Float64Array {
  const branches = trees.map(branchesOf);
  const nodes = trees.reduce((most, { left }) => Math.max(most, left.length), 1);
  const filled = (value: number): Float64Array => new Float64Array(nodes).fill(value);
  const scratch = { follows: filled(1), inverses: filled(1), slopes: filled(0), chances: filled(0), sums: filled(0) };
  const values = new Float64Array(features);
  return (ride) => {
    values.fill(0);
    for (const tree of branches) addTree(tree, ride, scratch, values);
    return values;
  };
}

/** For each node but the root, the branch that leads to it; and the points at which the tree is integrated. */
interface Branches {
  parents: Int32Array;
  /** The parent's test. */
  features: Int32Array;
  thresholds: Float64Array;
  /** The nearest ancestor that a test of the same feature led to, or else the root. */
  earlier: Int32Array;
  shares: Float64Array;
  /** 0 unless the node is a leaf. */
  leaves: Float64Array;
  points: Float64Array;
  weights: Float64Array;
}

/**
 * By node, for the feature that led there: `follows`, 1 over its factor, and the factor's relative slope. Then the
 * chance of reaching the node, and the sum of each leaf below it times its chance.
 */
type Scratch = Record<'follows' | 'inverses' | 'slopes' | 'chances' | 'sums', Float64Array>;

/** Children come after their parent, so plain loops go down and up the tree, with no branch to mispredict. */
function addTree(tree: Branches, ride: Float64Array, scratch: Scratch, values: Float64Array): void {
  const { parents, features, thresholds, earlier, shares, leaves, points, weights } = tree;
  const { follows, inverses, slopes, chances, sums } = scratch;
  // Left children have odd numbers.
  for (let node = 1; node < parents.length; node++)
    follows[node] = follows[earlier[node]] * ((node & 1) ^ +(ride[features[node]] > thresholds[node]));
  for (let index = 0; index < points.length; index++) {
    const point = points[index];
    chances[0] = weights[index];
    for (let node = 1; node < parents.length; node++) {
      const rise = follows[node] - shares[node];
      const factor = shares[node] + point * rise;
      slopes[node] = rise * (inverses[node] = 1 / factor);
      // This factor replaces the one from the feature's earlier test.
      sums[node] = leaves[node] * (chances[node] = chances[parents[node]] * factor * inverses[earlier[node]]);
    }
    for (let node = parents.length - 1; node > 0; node -= 2) {
      const left = sums[node - 1];
      const right = sums[node];
      sums[parents[node]] = left + right;
      values[features[node]] += left * slopes[node - 1] + right * slopes[node] - (left + right) * slopes[earlier[node]];
    }
  }
}

function branchesOf({ feature, value, left, rides }: Required<Tree>): Branches {
  const [parents, features, earlier, distinct] = [0, 1, 2, 3].map(() => new Int32Array(left.length));
  const [thresholds, shares, leaves] = [0, 1, 2].map(() => new Float64Array(left.length));
  shares[0] = 1;
  left.forEach((firstChild, node) => {
    if (feature[node] === LEAF) return void (leaves[node] = value[node]);
    let ancestor = node;
    while (ancestor > 0 && features[ancestor] !== feature[node]) ancestor = parents[ancestor];
    for (const child of [firstChild, firstChild + 1]) {
      [parents[child], features[child], thresholds[child], earlier[child]] = [
        node,
        feature[node],
        value[node],
        ancestor,
      ];
      shares[child] = (shares[ancestor] * rides[child]) / rides[node];
      distinct[child] = distinct[node] + +(ancestor === 0);
    }
  });
  const [points, weights] = gaussLegendre(Math.ceil(distinct.reduce((most, count) => Math.max(most, count)) / 2));
  return { parents, features, thresholds, earlier, shares, leaves, points, weights };
}

/** Points and weights that integrate any polynomial of a degree below `2 × count` from 0 to 1. */
function gaussLegendre(count: number): [points: Float64Array, weights: Float64Array] {
  const [points, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let index = 0; index < count; index++) {
    // Newton's method, from a close guess at a root of the Legendre polynomial.
    let [root, slope] = [Math.cos((Math.PI * (index + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 10; step++) {
      let [value, previous] = [1, 0];
      for (let degree = 1; degree <= count; degree++)
        [value, previous] = [((2 * degree - 1) * root * value - (degree - 1) * previous) / degree, value];
      slope = (count * (root * value - previous)) / (root * root - 1);
      root -= value / slope;
    }
    [points[index], weights[index]] = [(1 + root) / 2, 1 / ((1 - root * root) * slope * slope)];
  }
  return [points, weights];
}
