import fc from 'fast-check';
import { LEAF, type Tree } from '../../../src/expression/trees/ensemble';
import { maskPredictor } from '../../../src/expression/trees/leaf-masks';
import { walkingPredictor } from '../../../src/expression/trees/predictor';

const FEATURES = 6;
const number = fc.integer({ min: -4, max: 4 }).map((half) => half / 2);

/** Each split turns one of the leaves so far into a node. */
function treeOf(splits: [leaf: number, feature: number, threshold: number][]): Tree {
  const tree = { feature: [LEAF], value: [0.1], left: [0] };
  for (const [leaf, feature, threshold] of splits) {
    const leaves = [...tree.left.keys()].filter((node) => tree.feature[node] === LEAF);
    const [node, next] = [leaves[leaf % leaves.length], tree.left.length];
    [tree.feature[node], tree.value[node], tree.left[node]] = [feature, threshold, next];
    tree.feature.push(LEAF, LEAF);
    tree.value.push(1 / next, -1 / (next + 1));
    tree.left.push(0, 0);
  }
  return tree;
}

test('masks give the very bits that walking the trees does', () => {
  const tree = fc.array(fc.tuple(fc.nat(), fc.nat(FEATURES - 1), number), { maxLength: 15, size: 'max' }).map(treeOf);
  const value = fc.oneof({ arbitrary: number, weight: 9 }, fc.constantFrom(0.3, 1e300, -Infinity, Infinity));
  const ride = fc.array(value, { minLength: FEATURES, maxLength: FEATURES }).map((values) => Float64Array.from(values));
  const property = fc.property(fc.array(tree), fc.array(ride, { minLength: 10 }), (trees, rides) => {
    const [byMasks, byWalking] = [maskPredictor, walkingPredictor].map((predictorOf) =>
      predictorOf({ base: 0.7, trees }),
    );
    expect(rides.map((each) => byMasks?.(each))).toEqual(rides.map((each) => byWalking?.(each)));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a tree of more than sixteen leaves is left to the walk', () => {
  const trees = [treeOf(Array.from({ length: 16 }, (_, index) => [index, 0, index]))];
  expect(maskPredictor({ base: 0, trees })).toBeUndefined();
});
