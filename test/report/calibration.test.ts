import { comparePredictions } from '../../src/report/sections/predictions';

const calibrate = (predictions: number[], tips: number[]) =>
  comparePredictions(Float64Array.from(predictions), Float64Array.from(tips));

test('rides with the same prediction share a band', () => {
  expect(calibrate([1, 3, 1, 3], [0, 2, 1, 6])).toEqual({
    points: [
      [1, 0],
      [3, 2],
      [1, 1],
      [3, 6],
    ],
    bands: [
      { rides: 2, meanPrediction: 1, meanTip: 0.5 },
      { rides: 2, meanPrediction: 3, meanTip: 4 },
    ],
    range: { min: 0, max: 6 },
  });
});

test('the points are a sample from end to end, while the bands hold every ride', () => {
  const values = Array.from({ length: 30_000 }, (_, index) => index);
  const { points, bands } = calibrate(values, values);
  expect(points).toHaveLength(1500);
  expect(points.at(-1)).toEqual([29_980, 29_980]);
  expect(bands.map(({ rides }) => rides)).toEqual(Array(10).fill(3000));
});

test('the range takes in negative tips, but not a rare wild one', () => {
  const tips = [1e9, ...Array(20).fill(-2.5), ...Array(979).fill(4.5)];
  expect(calibrate(Array(1000).fill(2), tips).range).toEqual({ min: -3, max: 5 });
});

test('a single untipped ride still gives the axes a length', () => {
  expect(calibrate([0], [0]).range).toEqual({ min: 0, max: 1 });
});
