import fc from 'fast-check';
import { seededRandom } from '../../../src/models/random';
import { binFeatures } from '../../../src/models/trees/bins';
import { LEAF } from '../../../src/expression/trees/ensemble';
import { type GrowthRules, TreeGrower } from '../../../src/models/trees/grower';
import { meanIn, ridesIn, packingFor, packRides } from '../../../src/models/trees/packed-totals';
import { fillHistogram, triplesOf } from '../../../src/models/trees/histogram';
import { Shards } from '../../../src/models/trees/shards';

const unpaced = async () => {};
const SEEDED = { seed: 1, numRuns: 150 };
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const upTo = (length: number) => Array.from({ length }, (_, index) => index);

function bin(columns: number[][], maxBins = 255) {
  const typed = columns.map((values) => Float64Array.from(values));
  return binFeatures(typed, maxBins, seededRandom(1), unpaced);
}

async function grow(columns: number[][], targets: number[], rules: Partial<GrowthRules>, rows = upTo(targets.length)) {
  const allRules = { maxDepth: 30, maxLeaves: Infinity, minLeafRides: 1, featureFraction: 1, ...rules };
  const features = await bin(columns);
  const shards = new Shards(features, rows.length, unpaced);
  shards.residuals.set(targets);
  const grown = await new TreeGrower(features, shards, allRules, seededRandom(1), unpaced).grow(Uint32Array.from(rows));
  return { ...grown, leaves: grown.leaves.map(({ index, ranges }) => ({ index, rows: shards.rowsIn(ranges) })) };
}

describe('bins', () => {
  test.each([
    ['few values are all parted, however rare', [1, 1, 1, 1, 1, 1, 2, 4], [1.5, 3]],
    ['many values are cut at their quantiles', [1, 2, 3, 4, 5, 6, 7, 800], [2.5, 4.5, 6.5]],
    ['a frequent value gets a bin of its own', [0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6], [0.5, 1.5, 3.5]],
    ['a constant has no threshold', [3, 3, 3], []],
  ])('%s', async (_, values, thresholds) => {
    expect((await bin([values], 4))[0].thresholds).toEqual(thresholds);
  });

  test('neighbouring doubles are parted', async () => {
    expect([...(await bin([[1 + 2 ** -52, 1 + 2 ** -51]]))[0].bins]).toEqual([0, 1]);
  });

  test("a value's bin counts the thresholds below it, and there are never too many", async () => {
    const value = fc.oneof(fc.nat(5), fc.double({ noNaN: true, noDefaultInfinity: true }));
    const values = fc.array(value, { minLength: 1, maxLength: 600, size: 'max' });
    const property = fc.asyncProperty(values, fc.integer({ min: 2, max: 255 }), async (column, maxBins) => {
      const [{ thresholds, bins }] = await bin([column], maxBins);
      expect(thresholds.length).toBeLessThan(maxBins);
      expect([...bins]).toEqual(column.map((each) => thresholds.filter((threshold) => threshold < each).length));
    });
    await fc.assert(property, SEEDED);
  });
});

test.each([1, 2 ** 20 - 2, 2 ** 20 - 1])('the total of %d rides gives back their number and mean', (length) => {
  for (const target of [-3.3, 3.3]) {
    const totals = new Float64Array(length);
    const [targets, rows] = [new Float64Array(length).fill(target), Uint32Array.from(totals.keys())];
    const scale = packingFor(targets, rows, Infinity);
    packRides(targets, rows, scale, totals);
    const total = totals.reduce((all, each) => all + each);
    expect(Number.isSafeInteger(total)).toBe(true);
    expect([ridesIn(total, scale.perRide), meanIn(total, scale)]).toEqual([length, expect.closeTo(target, 2)]);
  }
});

test('with a limit on leaves, the split that gains most comes first', async () => {
  const { tree, gains } = await grow([[1, 2, 3, 4]], [0, 1, 10, 20], { maxLeaves: 3 });
  expect(tree).toEqual({
    feature: [0, LEAF, 0, LEAF, LEAF],
    value: [2.5, 0.5, 3.5, 10, 20].map((value) => expect.closeTo(value, 9)),
    left: [1, 0, 3, 0, 0],
    rides: [4, 2, 2, 1, 1],
  });
  expect(gains).toEqual([expect.closeTo(14.5 ** 2 + 50, 9)]);
});

test('equal targets are never split, whatever their rounding', async () => {
  expect((await grow([upTo(1000)], new Array(1000).fill(0.1), {})).leaves).toHaveLength(1);
});

test('every node is split as well as trying all splits on the rides themselves can', async () => {
  const table = fc.record({
    // Features of many sizes share words and groups in many ways.
    sizes: fc.array(fc.constantFrom(1, 2, 3, 12, 60), { minLength: 1, maxLength: 12, size: 'max' }),
    length: fc.integer({ min: 1, max: 60 }),
    maxDepth: fc.integer({ min: 1, max: 4 }),
    minLeafRides: fc.integer({ min: 1, max: 4 }),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(table, async ({ sizes, length, seed, ...rules }) => {
    const random = seededRandom(seed);
    const draw = (size: number) => upTo(length).map(() => Math.floor(size * random()));
    const [columns, targets, sample] = [sizes.map(draw), draw(9).map((value) => value / 3 - 1), draw(length)];
    const { tree, leaves } = await grow(columns, targets, rules, sample);

    const meanOf = (rows: number[]) => sum(rows.map((row) => targets[row])) / rows.length;
    const errorOf = (rows: number[], mean = meanOf(rows)) => sum(rows.map((row) => (targets[row] - mean) ** 2));
    const sidesOf = (rows: number[], values: number[], limit: number) =>
      [true, false].map((isLeft) => rows.filter((row) => values[row] <= limit === isLeft));
    const errorAfter = (sides: number[][]) =>
      sum(sides.map((side) => (side.length < rules.minLeafRides ? Infinity : errorOf(side))));
    const check = (node: number, rows: number[], depth: number) => {
      const splits = columns.flatMap((values) => rows.map((row) => sidesOf(rows, values, values[row])));
      const least = Math.min(errorOf(rows), ...(depth < rules.maxDepth ? splits.map(errorAfter) : []));
      expect(tree.rides[node]).toBe(rows.length);
      if (tree.feature[node] === LEAF) {
        expect([errorOf(rows), tree.value[node]]).toEqual([expect.closeTo(least, 8), expect.closeTo(meanOf(rows), 8)]);
        expect([...leaves.find(({ index }) => index === node)!.rows[0]]).toEqual(rows);
        return;
      }
      const sides = sidesOf(rows, columns[tree.feature[node]], tree.value[node]);
      expect([errorAfter(sides), depth < rules.maxDepth]).toEqual([expect.closeTo(least, 8), true]);
      sides.forEach((side, offset) => check(tree.left[node] + offset, side, depth + 1));
    };
    check(0, sample, 0);
  });
  await fc.assert(property, SEEDED);
});

test('many rows, which are added up by groups of features, give the histogram that adding each ride to its bins does', async () => {
  const sizes = fc.array(fc.constantFrom(1, 2, 3, 12, 60, 255), { minLength: 1, maxLength: 14, size: 'max' });
  const property = fc.asyncProperty(sizes, fc.integer({ min: 400, max: 410 }), async (sizes, length) => {
    const random = seededRandom(length);
    const features = await bin(sizes.map((size) => upTo(length).map(() => Math.floor(size * random()))));
    const histogram = features.map(({ thresholds }) => new Float64Array(thresholds.length + 1));
    const [bins, totals] = [features.map(({ bins }) => bins), Float64Array.from(upTo(length))];
    fillHistogram({ histogram, bins, triples: triplesOf(features), totals }, Uint32Array.from(totals));
    const expected = histogram.map((own) => Array<number>(own.length).fill(0));
    bins.forEach((own, feature) => own.forEach((bin, row) => (expected[feature][bin] += row)));
    expect(histogram.map((own) => [...own])).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
