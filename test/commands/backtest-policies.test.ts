import { backtest, type BacktestOptions, type SettingsInput } from '../../src';
import { addMonths } from '../../src/basics/calendar';
import { silentLogger } from '../../src/basics/logger';
import { formatBacktest } from '../../src/report/backtest';
import { fileWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

// December 2017 to May 2018. Zone 1 is an airport, and some rides are repeated or refunded.
const distinct = manyTrips(6000, { days: 182, zones: 3 });
const trips = [
  ...distinct,
  ...distinct.slice(0, 200),
  ...distinct.slice(200, 400).map((row) => ({ ...row, fare_amount: -row.fare_amount })),
];
const once = function* () {
  yield* trips;
};
const pickedUp = (keep: (time: string) => boolean) => trips.filter((row) => keep(String(row.pickup_datetime)));

/** A trainer whose model predicts a digest of its training rides, so that equal predictions mean equal rides. */
const trainer = ({ tips, columns }) => {
  const digest = [tips, ...columns].reduce(
    (sum, values) => values.reduce((inner, value, row) => (31 * inner + value * (row + 1)) % 1009, sum),
    0,
  );
  return { predict: () => digest };
};

/** Backtests, checks every fold against a real job, and counts the readings. */
async function checkedAgainstJobs(settings: SettingsInput, options: BacktestOptions) {
  const lines: string[] = [];
  const logger = { ...silentLogger, info: (line: string) => void lines.push(line) };
  const result = await backtest(settings, { trips, folds: 2, trainer, logger, ...options });
  const plain = await backtest(settings, { trips, folds: 2, trainer, gap: options.gap });
  const testRides = ({ folds }) => folds.map(({ month, test }) => [month, test.rows, test.meanTip]);
  for (const trial of result.trials) {
    expect(testRides(trial)).toEqual(testRides(plain.trials[0]));
    for (const fold of trial.folds) {
      const history = {
        historyMonths: undefined,
        asOf: undefined,
        historyStartMonth: addMonths(fold.firstTrainingMonth, -1),
        historyEndMonth: fold.lastTrainingMonth,
      };
      const job = jobWith(
        { ...settings, ...trial.settings, ...history, trips: undefined, testFraction: 0, maxKeptRides: undefined },
        { trips },
      );
      let digest = NaN;
      await job.train((data) => ((digest = trainer(data).predict()), { predict: () => 0 }));
      expect([fold.trainingRides, fold.test.meanPrediction]).toEqual([
        job.trainingRides.length,
        expect.closeTo(digest, 6),
      ]);
    }
  }
  const { read, ...outcomes } = result.counts;
  expect([Object.values(outcomes).reduce((a, b) => a + b), outcomes.kept]).toEqual([read, plain.counts.kept]);
  return { ...result, readings: 1 + lines.filter((line) => line.startsWith('Reading the trips again')).length };
}

const spansOf = ({ folds }) =>
  folds.map((fold) => [fold.firstTrainingMonth, fold.lastTrainingMonth, fold.month, fold.monthsAhead]);

describe('each fold trains on the rides of a real job', () => {
  test.each([
    [{}, { nFirstDailyRidesToKeep: [1, 5], dropImplausibleRides: [true, false] }],
    [{ nFirstDailyRidesToKeep: 2, where: 'trip_distance > 0.5' }, { keepAirports: [true, false] }],
    [{ sampleRides: 900 }, { allRides: [true, false], historyMonths: [1, 3] }],
    [{ allRides: true }, { allRides: [true, false], nFirstDailyRidesToKeep: [2] }],
    [
      { allRides: true, sampleRides: 2000 },
      { sampleRides: [300, 700], keepAirports: [true, false] },
    ],
  ])('with %j and %j, from one reading', async (settings, vary) => {
    const { trials } = await checkedAgainstJobs(settings, { vary, gap: 1, trips: once() });
    expect(new Set(trials.map(({ overall }) => overall.meanPrediction)).size).toBe(trials.length);
  });

  // With this limit a reading holds 1,500 of the 6,400 rows.
  test.each([
    [{}, { nFirstDailyRidesToKeep: [1, 2], historyMonths: [1, 2] }, 1],
    [{ allRides: true }, {}, 1],
    [{ allRides: true }, { historyMonths: [1, 4] }, 2],
    [{}, { allRides: [true, false] }, 2],
    [{}, { keepAirports: [true, false] }, 3],
  ])('with %j and %j on more rides than a reading holds, from %i readings', async (more, vary, readings) => {
    const settings = { ...more, sampleRides: 500, maxKeptRides: 3000 };
    expect(await checkedAgainstJobs(settings, { vary })).toMatchObject({ readings });
  });

  test('from a file too, whose engine returns only part of the candidates', async () => {
    const settings = { trips: fileWith(csvOf(trips)), sampleRides: 500, maxKeptRides: 3000 };
    const vary = { allRides: [true, false], historyMonths: [1, 3] };
    expect(await checkedAgainstJobs(settings, { vary, trips: undefined })).toMatchObject({ readings: 3 });
  });
});

test('the counts are those of a run, although the reading was wider', async () => {
  for (const settings of [{}, { allRides: true, sampleRides: 500 }]) {
    const { counts } = await backtest(settings, { trips, folds: 1, trainer, vary: { allRides: [true, false] } });
    expect(counts).toEqual(await jobWith(settings, { trips }).transform());
  }
});

describe('input that can be read only once, and is more than a reading holds,', () => {
  const settings = { allRides: true, sampleRides: 1000, maxKeptRides: 2000 };

  test('cannot compare policies', async () => {
    await expect(backtest(settings, { trips: once(), vary: { historyMonths: [1, 3] } })).rejects.toMatchObject(
      failure(3, /can be read only once\. Save the trips to a file/),
    );
  });

  test('is otherwise backtested on one sample, with a warning', async () => {
    const { warnings, trials } = await backtest(settings, { trips: once(), folds: 1 });
    expect(trials[0].folds[0].trainingRides).toBeLessThan(1000);
    expect(warnings).toContainEqual(expect.stringContaining('a fold has fewer rides than a real run'));
  });
});

describe('a varied window', () => {
  test.each([
    [{}, 201712],
    [{ historyMonths: 2, asOf: '2018-06-15' }, 201712],
    [{ historyStartMonth: 201801 }, 201802],
  ])('with %j ends with the last training month, and reaches back to %i', async (settings, first) => {
    const { trials } = await backtest(settings, { trips, folds: 1, gap: 1, vary: { historyMonths: [4] } });
    expect(spansOf(trials[0])).toEqual([[first, 201803, 201805, 2]]);
  });

  test('that the trips cannot fill gets a warning', async () => {
    const { warnings } = await backtest({}, { trips, folds: 2, vary: { historyMonths: [4, 5] } });
    expect(warnings).toEqual([expect.stringContaining('history-months=5, the fold 2018-04 has only 4 months')]);
  });

  test('is unlike a plain --history-months, which limits the months of the whole backtest', async () => {
    const { trials } = await backtest({ historyMonths: 3, asOf: '2018-05-15' }, { trips, folds: 2 });
    expect(spansOf(trials[0])).toEqual([
      [201802, 201802, 201803, 1],
      [201802, 201803, 201804, 1],
    ]);
  });
});

test('the gap counts calendar months, and each fold says how far ahead it is', async () => {
  const holed = pickedUp((time) => !/^2018-0[23]/.test(time));
  const result = await backtest({}, { trips: holed, folds: 2, gap: 1, vary: { historyMonths: [1] } });
  expect(spansOf(result.trials[0])).toEqual([
    [201801, 201801, 201804, 3],
    [201801, 201801, 201805, 4],
  ]);
  expect(formatBacktest(result, '')).toMatch(/2018-05 +4 months +2018-01 [^]*From 3 to 4 months ahead, the model/);
});

test('a month with only a few days is marked', async () => {
  const result = await backtest({}, { trips: pickedUp((time) => time < '2018-05-04'), folds: 2 });
  expect(result.trials[0].folds).toMatchObject([{ isPartial: false }, { days: 3, isPartial: true }]);
  expect(result.warnings).toEqual([expect.stringContaining('2018-05 has test rides on only 3 days')]);
  expect(formatBacktest(result, '')).toMatch(/2018-05 \(only 3 days\) +1 month [^]*A month ahead/);
});

test("test rides outside a trial's scope are scored, counted and explained", async () => {
  const settings = { allRides: true, featureCols: 'all' };
  const result = await backtest(settings, { trips, folds: 1, vary: { allRides: [true, false] } });
  const [narrow, wide] = [false, true].map((value) =>
    result.trials.find(({ settings }) => settings.allRides === value),
  );
  const may = { historyStartMonth: 201804, historyEndMonth: 201805, nFirstDailyRidesToKeep: 1000 };
  const { kept: inScope } = await jobWith(may, { trips }).transform();
  expect([narrow.folds[0].outsideScope, wide.folds[0].outsideScope]).toEqual([wide.overall.rows - inScope, 0]);
  expect(narrow.overall.rows).toBe(wide.overall.rows);
  expect(result.warnings).toContainEqual(
    expect.stringMatching(/all-rides=false would give no prediction .* an airport, or outside the run's hours/),
  );
  expect(formatBacktest(result, '')).toContain('Outside scope');
});

test('a cap beside a varied --all-rides gets the warning of a run', async () => {
  const options = { trips, folds: 1, trainer, vary: { allRides: [true, false] } };
  const { warnings } = await backtest({ nFirstDailyRidesToKeep: 2, sampleRides: 900 }, options);
  expect(warnings).toEqual([expect.stringMatching(/^Despite --all-rides, .* --n-first-daily-rides-to-keep/)]);
});

test('a trial that has no rides to learn from is named', async () => {
  const mornings = pickedUp((time) => time.slice(11) < '12');
  await expect(
    backtest({ allRides: true }, { trips: mornings, vary: { allRides: [true, false] } }),
  ).rejects.toMatchObject(failure(3, /2018-03 has too few rides to train on in .* to 2018-02 with all-rides=false/));
});
