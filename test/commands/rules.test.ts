import {
  addFeatures,
  excludeAirports,
  keepEveningRides,
  keepFirstDailyRides,
  keepHistory,
  splitRides,
} from '../../src';
import { IDENTITY_COLUMNS } from '../../src/trips/columns';
import { jobWith } from '../support/job';
import { manyTrips, trip } from '../support/trips';

test('airports go by the zone table', () => {
  const rides = [
    [1, 1],
    [1, 2],
    [2, 1],
    [2, 2],
  ].map(([from, to]) => ({ pickup_location_id: from, dropoff_location_id: to }));
  expect(excludeAirports(rides, [{ zone_id: 1, zone_name: 'An Airport' }])).toEqual([rides[3]]);
  expect(
    excludeAirports(
      rides,
      [1, 2].map((zone_id) => ({ zone_id, zone_name: 'airport' })),
    ),
  ).toEqual([]);
});

const valuesIn = (trips, column = 'pickup_datetime') => trips.map((each) => each[column]);

test('the history starts after its start month, and includes its end month', () => {
  const times = ['2018-01-31 23:59:59', '2018-02-01 00:00:00', '2018-03-31 23:59:59', '2018-04-01 00:00:00'];
  const trips = times.map((pickup_datetime) => ({ pickup_datetime }));
  const kept = keepHistory(trips, { historyStartMonth: 201801, historyEndMonth: 201803 });
  expect(valuesIn(kept)).toEqual(['2018-02-01 00:00:00', '2018-03-31 23:59:59']);
  expect(valuesIn(keepHistory(trips, { historyStartMonth: 201803 }))).toEqual(['2018-04-01 00:00:00']);
});

test.each([
  [{}, ['17:00:00', '22:59:59', '23:00:00', '23:59:59']],
  [{ lastEveningHour: 22 }, ['17:00:00', '22:59:59']],
  [{ firstEveningHour: 23, lastEveningHour: 0 }, ['00:00:00', '00:59:59', '23:00:00', '23:59:59']],
])('the evening of %j includes both of its hours, by the drop-off', (settings, expected) => {
  const clocks = ['00:00:00', '00:59:59', '01:00:00', '16:59:59', '17:00:00', '22:59:59', '23:00:00', '23:59:59'];
  const trips = clocks.map((clock) => trip({ clock, dropoff_datetime: `2018-03-28 ${clock}` }));
  expect(valuesIn(keepEveningRides(trips, settings), 'clock')).toEqual(expected);
});

test('the first rides are the earliest distinct ones of each date and pickup zone', () => {
  const at = (time: string, pickup_location_id = 10) =>
    trip({ pickup_datetime: `2018-03-${time}:00`, pickup_location_id });
  const trips = [at('28 00:00'), at('27 18:03'), at('27 23:59', 11), at('27 18:01'), at('27 18:01'), at('27 18:02')];
  expect(valuesIn(keepFirstDailyRides(trips, { nFirstDailyRidesToKeep: 2 }))).toEqual([
    '2018-03-27 18:01:00',
    '2018-03-27 18:02:00',
    '2018-03-27 23:59:00',
    '2018-03-28 00:00:00',
  ]);
});

test('features are added, and one that is missing is null', () => {
  const trips = [trip(), trip({ pickup_datetime: '2018-04-01 18:00:00', fare_amount: '' })];
  expect(addFeatures(trips, { featureCols: 'month,day_of_week,day_of_month,bill' })).toMatchObject([
    { month: 3, day_of_week: 3, day_of_month: 27, bill: 13.8 },
    { month: 4, day_of_week: 1, day_of_month: 1, bill: null },
  ]);
});

test('the split sends these trips to the test set', () => {
  const trips = Array.from({ length: 12 }, (_, tip_amount) => trip({ tip_amount }));
  const tested = (settings) => valuesIn(splitRides(trips, settings).test, 'tip_amount');
  expect([tested({}), tested({ seed: 7, testFraction: 0.5 })]).toEqual([
    [0, 1, 2, 8],
    [0, 3, 6, 7, 8, 9],
  ]);
});

test('the rules in order give the rides, features and split of the job', async () => {
  const trips = Object.freeze(manyTrips(3000).map((row) => Object.freeze(row)));
  const settings = { historyStartMonth: 201712, nFirstDailyRidesToKeep: 2, seed: 7, featureCols: 'day_of_week' };
  const job = jobWith(settings, { trips });
  await job.train();
  const rides = keepFirstDailyRides(excludeAirports(keepEveningRides(keepHistory(trips, settings))), settings);
  const { test } = splitRides(addFeatures(rides, settings), settings);
  const brief = (list) => [...list].map((ride) => [ride.pickup_datetime, ride.day_of_week]);
  expect(rides).toHaveLength(job.preparedRides.length);
  expect(test.length).toBeGreaterThan(10);
  expect(brief(test)).toEqual(brief(job.testRides));
});

test('a trip that a rule cannot read is named', () => {
  expect(() => keepEveningRides([trip(), trip({ dropoff_datetime: 'soon' })])).toThrow(/index 1.*dropoff_datetime/);
});

test("a trip's identity is these seventeen columns for good", () => {
  expect(IDENTITY_COLUMNS).toEqual(Object.keys(trip()));
  expect(IDENTITY_COLUMNS).toHaveLength(17);
});
