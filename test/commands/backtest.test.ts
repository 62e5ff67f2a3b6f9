import { backtest } from '../../src';
import { pairedDifference } from '../../src/quality/comparison';
import { seededRandom } from '../../src/models/random';
import { buttonTrips } from '../models/support';
import { fileWith } from '../support/files';
import { failure } from '../support/job';
import { manyTrips, trip } from '../support/trips';

// December 2017 to March 2018.
const trips = manyTrips(4000, { days: 120 });
const once = function* () {
  yield* trips;
};

test('a sweep reads the trips once, and ranks every combination on the same rides', async () => {
  const vary = { featureCols: ['month', 'default'], seed: [1, '2'] } as const;
  const { trials } = await backtest({ where: 'trip_distance > 0.2' }, { trips: once(), folds: 2, vary });
  expect(trials.map(({ settings }) => settings)).toEqual([
    { featureCols: 'default', seed: 1 },
    { featureCols: 'default', seed: 2 },
    { featureCols: 'month', seed: 1 },
    { featureCols: 'month', seed: 2 },
  ]);
  const [best, same, worse] = trials;
  const [february, march] = best.folds;
  expect([february.month, march.month, march.trainingRides]).toEqual([
    201802,
    201803,
    february.trainingRides + february.test.rows,
  ]);
  expect(best.overall.rows).toBe(february.test.rows + march.test.rows);
  expect([best.differenceFromBest, same.differenceFromBest.mae]).toEqual([null, { difference: 0, low: 0, high: 0 }]);
  expect(worse.differenceFromBest.mae.low).toBeGreaterThan(0);
  for (const measure of ['mae', 'rmse'])
    expect(worse.differenceFromBest[measure].difference).toBeCloseTo(worse.overall[measure] - best.overall[measure], 9);
});

describe('the ranking', () => {
  const options = { trips: buttonTrips(2000), folds: 1 };
  const settings = { model: 'tip-share', firstEveningHour: 0, nFirstDailyRidesToKeep: 1000 } as const;
  const config = fileWith('{ "bestMetric": "mae" }', 'config.json');

  test.each([
    [{}, 'rmse', [2, 1]],
    [{ bestMetric: 'mae' }, 'mae', [1, 2]],
    [{ config }, 'mae', [1, 2]],
  ] as const)(
    'of a mean and a median with %j is by %s, and the lower MAE still comes first',
    async (more, by, ranks) => {
      const vary = { boostingLoss: ['squared', 'absolute'] } as const;
      const { trials, rankedBy } = await backtest({ ...settings, ...more }, { ...options, vary });
      expect([rankedBy, trials.map(({ rank }) => rank), trials[0].settings.boostingLoss]).toEqual([
        by,
        ranks,
        'absolute',
      ]);
      expect(trials.map(({ differenceFromBest }) => differenceFromBest === null)).toEqual(
        ranks.map((rank) => rank === 1),
      );
    },
  );

  test.each([
    [{ boostingLoss: 'absolute' }, 'mae'],
    [{ model: 'linear' }, 'rmse'],
    [{ model: 'linear', config }, 'mae'],
  ] as const)('of models with %j is by %s, and only tip-share has a pinball loss', async (more, by) => {
    const { trials, rankedBy } = await backtest({ ...settings, ...more }, options);
    expect([rankedBy, trials[0].overall.pinballLoss > 0]).toEqual([by, !('model' in more)]);
  });
});

test('a month of stray rides is no fold', async () => {
  const stray = trip({ pickup_datetime: '2018-09-01 18:00:00', dropoff_datetime: '2018-09-01 18:10:00' });
  const { trials } = await backtest({}, { trips: [...trips, stray], folds: 1 });
  expect(trials).toMatchObject([{ settings: {}, folds: [{ month: 201803 }] }]);
});

test('a ride that one trial cannot predict is left out of every test, but not out of training', async () => {
  const gappy = trips.map((row, index) => (index % 5 === 0 ? { ...row, trip_distance: '' } : row));
  const vary = { featureCols: ['default', 'month'] };
  const { trials, warnings } = await backtest({}, { trips: gappy, folds: 1, vary });
  expect(trials[1].overall.rows).toBe(trials[0].overall.rows);
  expect(trials[1].folds[0].trainingRides).toBeGreaterThan(trials[0].folds[0].trainingRides);
  expect(warnings).toContainEqual(expect.stringContaining('No trial is tested on those rides'));
});

test('a trainer of your own is backtested too, and must give numbers', async () => {
  const { trials } = await backtest({}, { trips, trainer: () => ({ predict: () => 2 }) });
  expect(trials[0].overall).toMatchObject({ meanPrediction: 2, intervalCoverage: null });
  await expect(backtest({}, { trips, trainer: () => ({ predict: () => NaN }) })).rejects.toMatchObject(
    failure(2, /not a finite number/),
  );
});

test.each([
  [{ folds: 4 }, 3, /needs 5 months .* has 4 .* --folds 3/],
  [{ gap: 2 }, 3, /3 folds and --gap 2 .* has 4 .* pass --folds 1 or --gap 0\.$/],
  [{ folds: 1, gap: 3 }, 3, /, or pass --gap 2\.$/],
  [{ folds: 9, gap: 9 }, 3, /, or pass --folds 3 --gap 0\.$/],
  [{ gap: -1 }, 2, /--gap must be/],
  [{ gap: 0.5 }, 2, /--gap must be/],
  [{ folds: 0 }, 2, /--folds must be/],
  [{ vary: { firstEveningHour: [17, 18] } }, 2, /--first-evening-hour cannot be varied: it can change the test rides/],
  [{ vary: { cardPaymentsOnly: [true, false] } }, 2, /can change the test rides/],
  [{ vary: { rawFeatures: [true, false] } }, 2, /can change the test rides/],
  [{ vary: { sampleRides: [100, 200] } }, 2, /no effect without --all-rides/],
  [{ vary: { historyMonths: [0] } }, 2, /--history-months \(0 from --vary\) must be/],
  [{ vary: { where: ['extra > 0', 'extra = 0'] } }, 2, /can change the test rides/],
  [{ vary: { testFraction: [0.1, 0.2] } }, 2, /no effect/],
  [{ vary: { modle: ['linear'] } }, 2, /Did you mean model/],
  [{ vary: { model: ['linear', 'oracle'] } }, 2, /"oracle".* must be one of/],
  [{ vary: { model: 'linear' } }, 2, /give a list/],
  [{ vary: { seed: [...Array(65).keys()] } }, 2, /65 combinations, and the limit is 64/],
])('%j is refused', async (options, exitCode, message) => {
  await expect(backtest({}, { trips, ...options } as object)).rejects.toMatchObject(failure(exitCode, message));
});

test('the paired interval calls two equally good models different about one time in twenty', () => {
  const random = seededRandom(1);
  const intervals = Array.from({ length: 600 }, () => {
    const shared = new Float64Array(200).map(() => 4 * random() - 2);
    const [first, second] = [0, 1].map(() => shared.map((error) => error + random() - 0.5));
    return pairedDifference(first, second);
  });
  for (const measure of ['mae', 'rmse']) {
    const alarms = intervals.filter((each) => each[measure].low > 0 || each[measure].high < 0);
    expect(Math.abs(alarms.length / intervals.length - 0.05)).toBeLessThan(0.025);
  }
});
