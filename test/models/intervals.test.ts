import { loadModel } from '../../src';
import { compileRow } from '../../src/expression/to-javascript';
import { constant, MISSING } from '../../src/expression/tree';
import { calibrate } from '../../src/models/calibration';
import { boundsOf } from '../../src/models/intervals';
import { MODEL_KINDS } from '../../src/models/kinds';
import { trip } from '../support/trips';
import { buttonTrips, runOn } from './support';

const trips = buttonTrips(3000);
const featureCols = 'bill,payment_type,rate_code,trip_distance';

test.each([
  ...MODEL_KINDS.map((model) => ({ model })),
  // On its own training rides this tree makes no error at all.
  { model: 'random-forest', forestTrees: 1, forestMaxDepth: 25, forestMaxBins: 255, forestFeatureFraction: 1 } as const,
])('with %j about 80%% of the unseen card tips are covered', async (settings) => {
  const { metrics } = await runOn(trips, { ...settings, featureCols, testFraction: 0.4 });
  expect(metrics.intervalCoverage!.card).toBeGreaterThan(0.74);
  // Tip-share's interval ends at no tip and at a button, and holds all the riders who chose those.
  expect(metrics.intervalCoverage!.card).toBeLessThan(settings.model === 'tip-share' ? 0.98 : 0.9);
});

test.each([
  ['fare_amount,payment_type', { extra: 30, tolls_amount: 20 }, { payment_type: 2 }],
  ['bill', { payment_type: 2 }, { extra: 30 }],
])('with the features %s, %j leaves the interval as it is, and %j does not', async (features, unread, read) => {
  const { predictInterval } = loadModel((await runOn(trips.slice(0, 1000), { featureCols: features })).runDir);
  expect(predictInterval(trip(unread))).toEqual(predictInterval(trip()));
  expect(predictInterval(trip(read))!.high).not.toBe(predictInterval(trip())!.high);
});

describe('calibration', () => {
  // Card tips miss by up to 10% of a small bill and 5% of a large one; cash tips never do.
  const column = (value: (row: number) => number) => Float64Array.from({ length: 2000 }, (_, row) => value(row));
  const paymentTypes = column((row) => (row < 1000 ? 1 : 2));
  const bills = column((row) => (row % 2 ? 10 : 100));
  const predictions = column((row) => (row < 1000 ? bills[row] / 5 : 0));
  const tips = column((row) => (row < 1000 ? predictions[row] + (row % 2 ? 1 : 5) * (row / 500 - 1) : 0));
  const calibration = calibrate({ tips, predictions, paymentTypes, bills });
  const boundsFor = (...ride: number[]) => {
    const { low, high } = boundsOf(
      calibration,
      ride.map((value) => (Number.isNaN(value) ? MISSING : constant(value))),
    );
    return [low, high].map((bound) => compileRow(bound, [])(new Float64Array()));
  };

  test.each([
    ['a small card bill', 2, 1, 10, [1.2, 2.8]],
    ['a large card bill', 20, 1, 100, [16, 24]],
    ['an absurd bill', 20, 1, 1e6, [16, 24]],
    ['a missing bill', 20, 1, NaN, [16, 24]],
    ['a negative bill', 20, 1, -5, [16, 24]],
    ['cash', 0, 2, 100, [0, 0]],
    ['an unseen payment', 2, 7, 10, [1.4, 2.6]],
    ['a prediction near zero', 0.1, 1, 10, [0, 0.9]],
    ['a raw prediction below zero', -1, 2, 10, [-1, 0]],
  ])('%s', (_, prediction, paymentType, bill, bounds) => {
    expect(boundsFor(prediction, paymentType, bill)).toEqual(bounds.map((bound) => expect.closeTo(bound, 1)));
  });
});
