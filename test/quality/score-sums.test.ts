import { emptySums, mergeSums, scoresOf, sumsOf } from '../../src/models/score-sums';

const batch = (tips: number[], predictions: number[]) => ({
  tips: Float64Array.from(tips),
  predictions: Float64Array.from(predictions),
  low: Float64Array.from(predictions, (value) => value - 1),
  high: Float64Array.from(predictions, (value) => value + 1),
});

test('merged batches give the scores of the whole, without the rows that lack a tip or a prediction', () => {
  const parts = [batch([0, 2, NaN], [1, 2, 5]), batch([], []), batch([4, 6, 3], [2, 6, NaN])];
  expect(scoresOf(parts.map((part) => sumsOf(part)).reduce(mergeSums, emptySums()))).toEqual({
    rows: 4,
    rmse: Math.sqrt(5 / 4),
    mae: 0.75,
    r2: 0.75,
    meanTip: 3,
    meanPrediction: 2.75,
    intervalCoverage: 0.75,
  });
});

test('what cannot be measured is null', () => {
  const { tips, predictions } = batch([0.1, 0.1, 0.1], [0, 0, 0]);
  const equalTips = sumsOf({ tips, predictions });
  expect(scoresOf(mergeSums(equalTips, equalTips))).toMatchObject({ rows: 6, r2: null, intervalCoverage: null });
  expect(new Set(Object.values(scoresOf(emptySums())))).toEqual(new Set([0, null]));
});
