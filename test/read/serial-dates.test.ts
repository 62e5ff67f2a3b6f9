import { loadModel } from '../../src';
import { fileWith } from '../support/files';
import { jobWith, selectFrom } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

const serialOf = (time: Row[string]) => Date.parse(`${time}Z`) / 86_400_000 + 25_569;
const trips = manyTrips(300);
const asSerials = trips.map((row) => ({
  ...row,
  pickup_datetime: serialOf(row.pickup_datetime),
  dropoff_datetime: serialOf(row.dropoff_datetime),
}));

test('serial dates in CSV are read as written ones are', async () => {
  expect(await selectFrom(csvOf(asSerials))).toEqual(await selectFrom(csvOf(trips)));
});

test('trips in memory may have serial dates as times, but not just any number', async () => {
  const others = [15_221_736, 15_221_736_000, 20_180_327].map((pickup_datetime) => trip({ pickup_datetime }));
  const job = jobWith({}, { trips: [...asSerials, ...others] });
  expect((await job.transform()).unreadable).toBe(others.length);
  expect([...job.preparedRides]).toEqual((await selectFrom(csvOf(trips))).rides);
});

test('a model predicts the same from a serial date', async () => {
  const model = loadModel((await jobWith({ trips: fileWith(csvOf(trips)) }).run()).runDir);
  const tips = trips.map((row) => model.predict(row));
  expect(tips).toContainEqual(expect.any(Number));
  expect(asSerials.map((row) => model.predict(row))).toEqual(tips);
});
