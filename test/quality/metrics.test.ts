import { intervalsOf, scoresByGroup } from '../../src/quality/metrics';
import { scoreOf } from '../../src/models/score-sums';
import { seededRandom } from '../../src/models/random';

const of = (...values: number[]) => Float64Array.from(values);
const random = seededRandom(2);
const skewed = (length: number) => Float64Array.from({ length }, () => -Math.log(1 - random()));

test('RMSE, MAE and R² of a set small enough to check by eye', () => {
  expect(scoreOf(of(0, 2, 4, 6), of(1, 2, 4, 3))).toEqual({
    rows: 4,
    rmse: Math.sqrt(2.5),
    mae: 1,
    r2: expect.closeTo(0.5, 12),
  });
});

test('R² is null when all tips are equal', () => {
  expect(scoreOf(of(0.1, 0.1, 0.1), of(1, 2, 3)).r2).toBeNull();
});

test('groups are scored in order, with the missing one last', () => {
  const scores = scoresByGroup(of(10, NaN, 2, 10), of(1, 1, 1, 1), of(2, 4, 1, 4));
  expect(scores.map(([group, { rows, mae }]) => [group, rows, mae])).toEqual([
    [2, 1, 0],
    [10, 2, 2],
    [NaN, 1, 3],
  ]);
});

test('the intervals hold the true errors about 95 times in 100', () => {
  const intervals = Array.from({ length: 600 }, () => intervalsOf(skewed(500), new Float64Array(500))!);
  for (const [name, truth] of [
    ['mae', 1],
    ['rmse', Math.SQRT2],
  ] as const) {
    const covered = intervals.filter((interval) => interval[name].low <= truth && truth <= interval[name].high);
    expect(Math.abs(covered.length / intervals.length - 0.95)).toBeLessThan(0.03);
  }
  expect(intervalsOf(of(1), of(2))).toBeNull();
});
