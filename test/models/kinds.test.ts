import { KINDS } from '../../src/models/kinds';
import { scorerOf, tipAlone } from '../../src/models/scorer';
import { TreeGrower } from '../../src/models/trees/grower';
import { dataOf, fit, rides } from './trees/support';
import { predictionsOf } from '../support/models';

afterEach(() => jest.restoreAllMocks());

describe.each([
  { model: 'random-forest' },
  { model: 'gradient-boosting' },
  { model: 'gradient-boosting', boostingLoss: 'absolute' },
  { model: 'best' },
] as const)('%j', (settings) => {
  test('the seed alone decides the model', async () => {
    const stored = async (seed: number) => JSON.stringify(await fit(rides(300), { ...settings, seed }));
    expect(await stored(1)).toBe(await stored(1));
    expect(await stored(1)).not.toBe(await stored(2));
  });

  test('two rides give tips between theirs', async () => {
    const data = dataOf({ fare: [10, 20] }, [1, 3]);
    const predictions = [...predictionsOf(await fit(data, settings), data)];
    expect(predictions.filter((tip) => tip > 0.999 && tip < 3.001)).toHaveLength(2);
  });

  test('equal tips are predicted exactly, with no feature', async () => {
    const data = rides(200, () => 0.1);
    const model = await fit(data, settings);
    expect([predictionsOf(model, data), model.importance!.scores]).toEqual([data.tips, [0, 0, 0]]);
  });

  test('constant features are not used', async () => {
    const data = rides(200);
    data.columns.forEach((values) => values.fill(7));
    expect((await fit(data, settings)).importance!.scores).toEqual([0, 0, 0]);
  });

  test('an abort that needs the event loop stops the training within the tree under way', async () => {
    const controller = new AbortController();
    // Every step seems to take a second, so that the loop is due a turn however fast the machine is.
    let clock = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => (clock += 1000));
    const { grow } = TreeGrower.prototype;
    const trees = jest.spyOn(TreeGrower.prototype, 'grow').mockImplementation(function (this: TreeGrower, ...args) {
      setImmediate(() => controller.abort());
      return grow.apply(this, args);
    });
    await expect(fit(rides(300), settings, controller.signal)).rejects.toMatchObject({ name: 'AbortError' });
    expect(trees).toHaveBeenCalledTimes(1);
  });
});

describe('stored trees', () => {
  // This pins the format of model.json, which every later release must read.
  const tree = { feature: [1, -1, 0, -1, -1], value: [0.5, -2, 10, 0.25, 3], left: [1, 0, 3, 0, 0] };
  const revive = (parameters: unknown) => KINDS['gradient-boosting'].revive(parameters, 2);

  test.each([0, 1, 4, 5])('a tip is the base plus a leaf of each of %d trees, and a tie goes left', (count) => {
    const predict = scorerOf(tipAlone(revive({ base: 2, trees: new Array(count).fill(tree) })!), 2).predict;
    const tips = [Float64Array.of(99, 0.5), Float64Array.of(10, 1), Float64Array.of(10.5, 1)].map(predict);
    expect(tips).toEqual([-2, 0.25, 3].map((leaf) => 2 + count * leaf));
  });

  test.each([
    ['a cycle', { left: [3, 0, 1, 0, 0] }],
    ['a node that is its own child', { left: [1, 0, 2, 0, 0] }],
    ['a child past the end', { left: [1, 0, 4, 0, 0] }],
    ['a shared child', { left: [3, 0, 3, 0, 0] }],
    ['a leaf with children', { feature: [1, -1, -1, -1, -1] }],
    ['nodes without a parent', { feature: [1, -1, -1, -1, -1], left: [1, 0, 0, 0, 0] }],
    ['a feature past the last', { feature: [2, -1, 0, -1, -1] }],
    ['a negative feature', { feature: [-2, -1, 0, -1, -1] }],
    ['half a feature', { feature: [0.5, -1, 0, -1, -1] }],
    ['a short list', { value: [0.5, -2, 10, 0.25] }],
    ['a value that is no number', { value: [0.5, null, 10, 0.25, 3] }],
    ['an infinite value', { value: [0.5, Infinity, 10, 0.25, 3] }],
    ['no nodes', { feature: [], value: [], left: [] }],
    ['a missing list', { left: undefined }],
  ])('%s is refused', (_, damage) => {
    expect(revive({ base: 2, trees: [tree, { ...tree, ...damage }] })).toBeUndefined();
  });

  test.each([null, { trees: [] }, { base: 2 }, { intercept: 1, coefficients: [1, 2] }])('%j is refused', (other) => {
    expect(revive(other)).toBeUndefined();
  });
});

test('a linear model needs one coefficient for each feature', () => {
  const parameters = { intercept: 1, coefficients: [2, 3] };
  expect(scorerOf(tipAlone(KINDS.linear.revive(parameters, 2)!), 2).predict(Float64Array.of(10, 100))).toBe(321);
  expect(KINDS.linear.revive(parameters, 3)).toBeUndefined();
});
