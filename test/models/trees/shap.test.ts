import fc from 'fast-check';
import { LEAF, type Tree } from '../../../src/expression/trees/ensemble';
import { expectedValue, treeShap } from '../../../src/expression/trees/shap';

const FEATURES = 6;
const number = fc.integer({ min: -4, max: 4 }).map((half) => half / 2);
const split = fc.tuple(fc.nat(), fc.nat(FEATURES - 1), number, fc.integer({ min: 1, max: 1000 }));

/** Each split turns one of the three newest leaves into a node, which makes deep trees that test a feature often. */
function treeOf(splits: [leaf: number, feature: number, threshold: number, rides: number][]): Required<Tree> {
  const tree = { feature: [LEAF], value: [0.1], left: [0], rides: [7] };
  for (const [leaf, feature, threshold, rides] of splits) {
    const leaves = [...tree.left.keys()].filter((node) => tree.feature[node] === LEAF).slice(-3);
    const [node, next] = [leaves[leaf % leaves.length], tree.left.length];
    [tree.feature[node], tree.value[node], tree.left[node]] = [feature, threshold, next];
    tree.feature.push(LEAF, LEAF);
    tree.value.push(9 / next, -next / 3);
    tree.left.push(0, 0);
    tree.rides.push(rides, 20);
  }
  for (const [node, child] of [...tree.left.entries()].reverse())
    if (child > 0) tree.rides[node] = tree.rides[child] + tree.rides[child + 1];
  return tree;
}

/** The tree's value if only the features in the bit set `known` are. */
function valueKnowing(tree: Required<Tree>, ride: number[], known: number, node = 0): number {
  const [feature, left] = [tree.feature[node], tree.left[node]];
  if (feature === LEAF) return tree.value[node];
  if ((known >> feature) & 1) return valueKnowing(tree, ride, known, left + +(ride[feature] > tree.value[node]));
  const part = (child: number) => (valueKnowing(tree, ride, known, child) * tree.rides[child]) / tree.rides[node];
  return part(left) + part(left + 1);
}

const factorial = (count: number): number => (count < 2 ? 1 : count * factorial(count - 1));

test("the values are Shapley's, as his formula gives them from every subset of the features", () => {
  const trees = fc.array(fc.array(split, { maxLength: 25, size: 'max' }).map(treeOf), { maxLength: 3 });
  const rides = fc.array(number, { minLength: FEATURES, maxLength: FEATURES });
  const property = fc.property(trees, rides, (trees, ride) => {
    const worth = Array.from({ length: 1 << FEATURES }, (_, known) =>
      trees.reduce((sum, tree) => sum + valueKnowing(tree, ride, known), 2),
    );
    const shapley = ride.map((_, feature) =>
      worth.reduce((sum, without, known) => {
        if ((known >> feature) & 1) return sum;
        const size = known.toString(2).replaceAll('0', '').length;
        const weight = (factorial(size) * factorial(FEATURES - size - 1)) / factorial(FEATURES);
        return sum + weight * (worth[known | (1 << feature)] - without);
      }, 0),
    );
    const explain = treeShap({ base: 2, trees }, FEATURES);
    explain(new Float64Array(FEATURES));
    expect([...explain(Float64Array.from(ride))]).toEqual(shapley.map((value) => expect.closeTo(value, 11)));
    expect(expectedValue({ base: 2, trees })).toBeCloseTo(worth[0], 11);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
