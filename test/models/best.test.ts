import { trainBest } from '../../src/models/best';
import type { Dataset } from '../../src/models/model';
import { dataOf, fit, rides } from './trees/support';

const context = { seed: 1, signal: new AbortController().signal };
const always = (tip: number) => () => ({ kind: `always ${tip}`, predict: () => tip });
const skewed = dataOf({ row: [0, 1, 2, 3] }, [0, 0, 0, 8]);

test.each([
  ['mae', ['median', 'mean'], 'always 0'],
  ['rmse', ['mean', 'median'], 'always 2'],
] as const)('ranking by %s gives %j', async (bestMetric, order, kind) => {
  const best = await trainBest(skewed, { mean: always(2), median: always(0) }, { bestMetric, bestFolds: 2 }, context);
  const errors = { mean: { rmse: Math.sqrt(12), mae: 3 }, median: { rmse: 4, mae: 2 } };
  expect(best).toMatchObject({
    kind,
    contest: { metric: bestMetric, leaderboard: order.map((model) => ({ model, ...errors[model] })) },
  });
});

test('no ride is scored by a model that saw it, and the winner then sees all', async () => {
  const sizes: number[] = [];
  const memoriser = ({ columns: [rows], tips }: Dataset) => {
    sizes.push(tips.length);
    return { predict: ([row]: Float64Array) => tips[rows.indexOf(row)] ?? 0 };
  };
  const best = await trainBest(skewed, { memoriser }, { bestMetric: 'mae', bestFolds: 5 }, context);
  expect([best.contest!.leaderboard[0].mae, best.predict(Float64Array.of(3)), sizes]).toEqual([2, 8, [3, 3, 3, 3, 4]]);
});

test('tips on a line go to the linear model', async () => {
  const onLine = rides(400, (fare) => fare / 5);
  const { kind, contest } = await fit(onLine, { model: 'best' });
  expect([kind, contest!.leaderboard.map(({ model }) => model)]).toEqual([
    'linear',
    ['linear', 'gradient-boosting', 'random-forest'],
  ]);
});

test.each([
  [{}, 'squared'],
  [{ bestMetric: 'mae' }, 'absolute'],
  [{ bestMetric: 'mae', boostingLoss: 'squared' }, 'squared'],
] as const)('with %j, boosting enters with %s loss', async (settings, boostingLoss) => {
  const best = await fit(rides(600), { model: 'best', ...settings });
  expect(best.parameters).toEqual((await fit(rides(600), { model: 'gradient-boosting', boostingLoss })).parameters);
});

test('its progress covers every fold of every kind', async () => {
  const shares: number[] = [];
  const onProgress = (share: number) => shares.push(share);
  await trainBest(
    skewed,
    { a: always(2), b: always(0) },
    { bestMetric: 'mae', bestFolds: 2 },
    { ...context, onProgress },
  );
  expect(shares).toEqual([0, 0.2, 0.4, 0.6]);
});
