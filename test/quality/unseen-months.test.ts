import { folderWith, readJson, readText } from '../support/files';
import { asFirstRelease } from '../support/first-release';
import { jobWith } from '../support/job';
import { manyTrips, type Row, withTip } from '../support/trips';

// December 2017 to March 2018. The default history holds them all, as a rolling one holds months not yet published.
const trips = manyTrips(8000, { days: 120, zones: 40 });
const isLater = (row: Row) => String(row.pickup_datetime) >= '2018-02';

async function retrain(
  later: Row[],
  { age = (runDir: string): unknown => runDir, settings = {}, testFraction = 0.2 } = {},
) {
  const outputDir = folderWith();
  const first = await jobWith({ outputDir, testFraction }, { trips: trips.filter((row) => !isLater(row)) }).run();
  age(first.runDir);
  const job = jobWith({ outputDir, strict: true, ...settings }, { trips: later });
  return { first, second: await job.run() };
}

test.each([
  ['this release', () => {}],
  ['the first release', asFirstRelease],
])('a model of %s is scored on every ride of the months that it lacked', async (_, age) => {
  const { first, second } = await retrain(trips, { age });
  expect(first.unseenMonths).toBeNull();
  expect(second.unseenMonths).toMatchObject({
    runId: first.runId,
    reported: { set: 'cross-validated', mae: first.metrics.crossValidated.mae },
    months: [{ month: 201802 }, { month: 201803 }],
    overall: { rows: second.counts.kept - first.counts.kept },
    warning: null,
  });
  expect(readJson(second.runDir, 'run.json').unseenMonths).toEqual(second.unseenMonths);
  expect(readText(second.runDir, 'report.html')).toContain('months that it had never seen');
});

test('a clear decline is a warning, and never refuses the new model', async () => {
  const generous = trips.map((row) => (isLater(row) ? withTip(row, 1.5 * Number(row.tip_amount)) : row));
  expect((await retrain(generous)).second).toMatchObject({
    status: 'accepted',
    warnings: expect.arrayContaining([
      expect.stringMatching(/clearly worse on 2018-02 to 2018-03.*its MAE was.*remedy/),
    ]),
  });
});

test('intervals that hold clearly fewer tips are a warning, though the errors are as small as before', async () => {
  // A cash ride's interval holds only $0, so a cent takes the ride out of it.
  const cents = trips.map((row) => (isLater(row) && Number(row.payment_type) === 2 ? withTip(row, 0.01) : row));
  // Coverage is reported only from a large test set.
  const { first, second } = await retrain(cents, { testFraction: 0.6 });
  const [before, now] = [first.metrics.intervalCoverage.all, second.unseenMonths.overall.intervalCoverage].map(
    (share) => (100 * share).toFixed(1),
  );
  expect(second.warnings).toContainEqual(
    expect.stringContaining(`its 80% intervals held ${now}% of the tips, against ${before}%.`),
  );
  expect((await retrain(trips, { testFraction: 0.6 })).second.unseenMonths.warning).toBeNull();
});

test('another selection is named as a possible cause', async () => {
  const { second } = await retrain(trips, { settings: { cardPaymentsOnly: true } });
  expect(second.unseenMonths.warning).toContain('selects other rides (--card-payments-only)');
});
