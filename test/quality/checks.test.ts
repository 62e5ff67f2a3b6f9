import { backtest } from '../../src';
import { RIDE_CHECKS } from '../../src/quality/checks';
import { readJson } from '../support/files';
import { jobWith } from '../support/job';
import { manyTrips, trip } from '../support/trips';

const trips = manyTrips(1500, { days: 62 });
const withGaps = (every: number) => trips.map((row, index) => (index % every ? row : { ...row, trip_distance: '' }));
const starting = (...texts: string[]) => texts.map((text) => expect.stringMatching(`^${text}`));

test('a few rejected rows are a note, which is stored with the others', async () => {
  const { runDir, warnings } = await jobWith({}, { trips: withGaps(50) }).run();
  expect(warnings).toEqual([]);
  expect(readJson(runDir, 'run.json').notes).toEqual(
    expect.arrayContaining(starting('No history was set', 'Rejected .* See rejected.csv.$', 'Cash tips are not')),
  );
});

test('many are a warning, which in a backtest points to no file of its own', async () => {
  const job = jobWith({}, { trips: withGaps(5) });
  await job.transform();
  expect(job.warnings).toEqual(starting('Rejected .* See rejected.csv.$'));
  expect((await backtest({}, { trips: withGaps(5), folds: 1 })).warnings).toEqual(
    starting('Rejected .*\\). A training run lists them in its rejected.csv.$'),
  );
});

test.each([
  [2, starting('With 2 training rides and 0 test rides for 2 features, the model can only memorise')],
  [3, []],
])('%i rides for two features: a warning only if they are no more than the features', async (length, warnings) => {
  const rides = Array.from({ length }, (_, index) => trip({ tip_amount: index }));
  const job = jobWith({ featureCols: 'fare_amount,trip_distance', testFraction: 0 }, { trips: rides });
  await job.train();
  expect(job.warnings).toEqual(warnings);
});

test('a file that fills an Excel sheet exactly is named', () => {
  const files = [1_048_574, 1_048_575, 1_048_576].map((rows) => ({ name: `${rows}.csv`, rows }));
  expect(RIDE_CHECKS.cutByExcel.find({ selected: { files } }, {})).toEqual(starting('1048575.csv has exactly'));
});
