import MultivariateLinearRegression from 'ml-regression-multivariate-linear';
import { importanceOf } from '../../src/quality/importance';
import type { Dataset } from '../../src/models/model';
import { seededRandom } from '../../src/models/random';
import { predictionsOf } from '../support/models';
import { fit } from './trees/support';

const random = seededRandom(1);
const noise = (scale = 1, offset = 0) => Float64Array.from({ length: 3000 }, () => offset + scale * (random() - 0.5));
const dataOf = (columns: Record<string, Float64Array>, tips: Float64Array) => ({
  featureNames: Object.keys(columns),
  columns: Object.values(columns),
  tips,
});
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 8));
const [a, b] = [noise(), noise()];

test('on raw features the weights are those that the library finds from the rides themselves', async () => {
  const tips = noise().map((error, row) => 3 + 2 * a[row] - b[row] + error);
  const direct = new MultivariateLinearRegression(
    Array.from(a, (x, row) => [x, b[row]]),
    Array.from(tips, (tip) => [tip]),
  );
  const [weightA, weightB, intercept] = near(direct.weights.flat());
  expect((await fit(dataOf({ a, b }, tips), { rawFeatures: true })).parameters).toMatchObject({
    intercept,
    coefficients: [weightA, weightB],
  });
});

test('one ride does not set the weights of two features that differ on it alone', async () => {
  const [flag, tips] = [a.map((x) => Number(x > 0.3)), noise(4, 3)];
  const twin = flag.with(flag.indexOf(0), 1);
  tips[flag.indexOf(0)] += 5;
  const weightOfTwin = async (rawFeatures: boolean) =>
    (await fit(dataOf({ flag, twin }, tips), { rawFeatures })).importance!.coefficients![1];
  expect(await weightOfTwin(false)).toBeLessThan((await weightOfTwin(true)) / 5);
});

describe.each([false, true])('with rawFeatures %s', (rawFeatures) => {
  const trainLinear = (data: Dataset) => fit(data, { rawFeatures });

  test('a constant feature gets no weight and takes nothing from the intercept', async () => {
    const model = await trainLinear(
      dataOf(
        { a, constant: noise(0, 0.3) },
        a.map((x) => 5 + 2 * x),
      ),
    );
    expect(model.parameters).toMatchObject({
      intercept: expect.closeTo(5, 10),
      coefficients: [expect.closeTo(2, 10), 0],
    });
  });

  test('features on very different scales all keep their weight', async () => {
    const [huge, tiny] = [noise(1e12, 1e14), noise(1e-9)];
    const tips = a.map((x, row) => x + 1e-12 * huge[row] + 1e9 * tiny[row]);
    const { coefficients } = (await trainLinear(dataOf({ a, huge, tiny }, tips))).importance!;
    expect([coefficients![0], coefficients![1] * 1e12, coefficients![2] / 1e9]).toEqual(near([1, 1, 1]));
  });

  test('collinear features share their weight, and the fit stays exact', async () => {
    const data = dataOf(
      { a, twice: a.map((x) => 2 * x + 1), b },
      a.map((x, row) => 3 + 4 * x + b[row]),
    );
    const model = await trainLinear(data);
    expect(model.importance!.coefficients).toEqual(near([2, 1, 1]));
    expect([...predictionsOf(model, data).subarray(0, 5)]).toEqual(near([...data.tips.subarray(0, 5)]));
  });

  test('importance is the share of the absolute standardised coefficients', async () => {
    const [x, y] = [Float64Array.of(-1, -1, 1, 1), Float64Array.of(-10, 10, -10, 10)];
    const data = dataOf(
      { x, y },
      x.map((value, row) => 5 + value - 0.3 * y[row]),
    );
    expect((await importanceOf(await trainLinear(data), data, data, 1, async () => {})).features).toEqual([
      { name: 'y', importance: expect.closeTo(0.75), coefficient: expect.closeTo(-0.3) },
      { name: 'x', importance: expect.closeTo(0.25), coefficient: expect.closeTo(1) },
    ]);
  });

  test('equal tips give a model that uses no feature', async () => {
    const data = dataOf({ a, b }, noise(0, 0.1));
    const model = await trainLinear(data);
    expect(model.parameters).toMatchObject({ intercept: 0.1, coefficients: [0, 0] });
    expect(
      (await importanceOf(model, data, data, 1, async () => {})).features.map(({ importance }) => importance),
    ).toEqual([0, 0]);
  });
});

test('permutation importance finds the feature that a model relies on', async () => {
  const data = dataOf({ a, b }, b);
  const { method, features, permutation } = await importanceOf(
    { predict: (values) => values[1] },
    data,
    data,
    1,
    async () => {},
  );
  expect([method, features[0]]).toEqual(['training-permutation', { name: 'b', importance: 1 }]);
  // Two independent draws from a unit-wide uniform distribution differ by the root of 1/6.
  expect(permutation!.features).toEqual([
    { name: 'b', rmseIncrease: expect.closeTo(Math.sqrt(1 / 6), 1) },
    { name: 'a', rmseIncrease: 0 },
  ]);
});
