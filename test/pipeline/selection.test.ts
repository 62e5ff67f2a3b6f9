import { failure, jobWith } from '../support/job';
import { type Row, trip } from '../support/trips';

/** Selects from the trips, beside one that is always kept and left out of the result. */
async function select(trips: Row[], settings = {}, options = {}) {
  const anchor = trip({ pickup_location_id: 999, dropoff_datetime: '2018-03-27 23:00:00' });
  const job = jobWith({ maxUnreadableFraction: 1, ...settings }, { trips: [...trips, anchor], ...options });
  const counts = await job.transform();
  const rides = [...job.preparedRides].filter((ride) => ride.pickup_location_id !== 999);
  return { counts, rides, tips: rides.map((ride) => ride.tip_amount), warnings: job.warnings };
}

const pickedUpAt = (time: string, changes = {}) => trip({ pickup_datetime: `2018-03-27 ${time}`, ...changes });

test('the history excludes its start month and includes its end month', async () => {
  const times = ['2017-03-31 23:59:59', '2017-04-01 00:00:00', '2018-11-30 23:59:59', '2018-12-01 00:00:00'];
  const { rides, counts } = await select(times.map((time) => trip({ pickup_datetime: time })));
  expect(rides.map((ride) => ride.pickup_datetime)).toEqual(times.slice(1, 3));
  expect(counts.outsideHistory).toBe(2);
});

test.each([
  [{}, [17, 22, 23]],
  [{ firstEveningHour: 22, lastEveningHour: 2 }, [0, 2, 22, 23]],
  [{ firstEveningHour: 23, lastEveningHour: 23 }, [23]],
])('the evening is judged by the drop-off hour: %j', async (settings, kept) => {
  const trips = [0, 2, 3, 16, 17, 22, 23].map((hour) =>
    trip({ dropoff_datetime: `2018-03-27 ${hour}:59:59`, pickup_location_id: 10 + hour, tip_amount: hour }),
  );
  expect((await select(trips, settings)).tips).toEqual(kept);
});

describe('airports', () => {
  const trips = [1, 7, 132, 138, 500].flatMap((id) => [
    trip({ pickup_location_id: id, tip_amount: id }),
    trip({ pickup_location_id: 1000 + id, dropoff_location_id: id, tip_amount: id }),
  ]);

  test('are zones 1, 132 and 138 without a zone table', async () => {
    expect((await select(trips)).tips).toEqual([7, 500, 7, 500]);
  });

  test('are named by the zone table, in which ids may repeat', async () => {
    const zones = [
      { zone_id: 7, zone_name: 'Harbour' },
      { zone_id: 7, zone_name: 'Old AIRPORT Road' },
    ];
    expect((await select(trips, {}, { zones })).tips).toEqual([1, 132, 138, 500, 1, 132, 138, 500]);
  });
});

describe('the first rides', () => {
  test('are counted by pickup location and pickup date', async () => {
    const { tips } = await select(
      [
        pickedUpAt('18:02:00', { tip_amount: 9 }),
        pickedUpAt('18:01:00', { tip_amount: 1 }),
        pickedUpAt('18:03:00', { tip_amount: 2, pickup_location_id: 11 }),
        trip({ pickup_datetime: '2018-03-28 18:04:00', tip_amount: 3 }),
      ],
      { nFirstDailyRidesToKeep: 1 },
    );
    expect(tips).toEqual([1, 2, 3]);
  });

  test('break ties by drop-off time, then by the values in order, missing last', async () => {
    const trips = [
      trip({ vendor_id: '', tip_amount: 4 }),
      trip({ vendor_id: 2, tip_amount: 3 }),
      trip({ vendor_id: 1, passenger_count: 6, tip_amount: 2 }),
      trip({ vendor_id: 9, dropoff_datetime: '2018-03-27 18:19:59', tip_amount: 1 }),
    ];
    expect((await select(trips, { nFirstDailyRidesToKeep: 4 })).tips).toEqual([1, 2, 3, 4]);
  });

  test('give no place to a duplicate, even one with gaps or another spelling', async () => {
    const trips = [
      trip({ extra: '', tolls_amount: '-0' }),
      trip({ extra: 'NA' }),
      pickedUpAt('18:05:00', { tip_amount: 5 }),
    ];
    const { tips, counts } = await select(trips, { nFirstDailyRidesToKeep: 2 });
    expect(tips).toEqual([2.75, 5]);
    expect(counts.duplicateOrLater).toBe(1);
  });

  test('do not replace an incomplete ride with a later one', async () => {
    const { counts } = await select([trip({ fare_amount: '' }), pickedUpAt('18:05:00')], { nFirstDailyRidesToKeep: 1 });
    expect(counts).toMatchObject({ incomplete: 1, duplicateOrLater: 1, kept: 1 });
  });
});

test('each row ends in the first count that applies', async () => {
  const morning = { dropoff_datetime: '2018-03-27 08:00:00' };
  const { counts } = await select([
    trip({ pickup_datetime: '2001-01-01 00:00:00', dropoff_location_id: '' }),
    trip({ pickup_datetime: '2001-01-01 00:00:00', ...morning }),
    trip({ ...morning, pickup_location_id: 1 }),
    trip({ pickup_location_id: 1, tip_amount: '' }),
    trip({ tip_amount: '' }),
    trip({ tip_amount: '' }),
  ]);
  expect(counts).toEqual({
    read: 7,
    unreadable: 1,
    outsideHistory: 1,
    outsideEvening: 1,
    airport: 1,
    duplicateOrLater: 1,
    incomplete: 1,
    kept: 1,
  });
});

describe('data quality', () => {
  const trips = [
    { fare_amount: -5 },
    { dropoff_datetime: '2018-03-27 17:00:00' },
    { trip_distance: 300_000 },
    { dropoff_datetime: '2018-03-28 17:59:00' },
    { payment_type: 2 },
    { total_amount: 1 },
  ].map((changes, index) => trip({ ...changes, pickup_location_id: 10 + index, tip_amount: index }));

  test('implausible rides are kept, with a note', async () => {
    const logger = { debug() {}, info: jest.fn(), warn: jest.fn() };
    await jobWith({ firstEveningHour: 0 }, { trips, logger }).transform();
    expect(logger.info).toHaveBeenCalledWith(
      expect.stringMatching(/4 implausible rides: 1 with a negative amount, 1 with the drop-off/),
    );
    expect(logger.warn).not.toHaveBeenCalled();
  });

  test('the flags remove them, and cash rides, under counts of their own', async () => {
    const { counts, warnings } = await select(trips, { dropImplausibleRides: true, cardPaymentsOnly: true });
    expect(counts).toMatchObject({ implausible: 4, notPaidByCard: 1, kept: 2 });
    expect(warnings).toEqual([]);
  });
});

test('features follow from the pickup time and the payment', async () => {
  const sunday = { pickup_datetime: '2018-04-29 17:50:30', dropoff_datetime: '2018-04-29 18:00:00', tolls_amount: 5 };
  const trips = [
    trip(sunday),
    trip({ pickup_datetime: '2018-05-05 18:00:00', payment_type: 2, store_and_fwd_flag: '' }),
  ];
  const { rides } = await select(trips, { featureCols: 'extended,month' });
  expect(rides[0]).toMatchObject({ month: 4, day_of_week: 1, day_of_month: 29, pickup_hour: 17, trip_minutes: 9.5 });
  expect(rides[0]).toMatchObject({ paid_by_card: 1, card_fare: 12.5, card_tolls: 5, store_and_fwd_flag: 0 });
  expect(rides[1]).toMatchObject({ day_of_week: 7, paid_by_card: 0, card_fare: 0, store_and_fwd_flag: 0 });
});

test.each([
  [
    { pickup_datetime: '2024-02-10 18:00:00' },
    { historyEndMonth: 201811 },
    /--history-start-month 202401 --history-end-month 202402/,
  ],
  [{ dropoff_datetime: '2018-03-27 09:00:00' }, {}, /outside the evening hours.*--first-evening-hour/],
  [{ pickup_location_id: 132 }, {}, /airport.*--zones/],
  [{ rate_code: '' }, {}, /rate_code is missing.*--feature-cols/],
  [{ payment_type: 2 }, { cardPaymentsOnly: true }, /--card-payments-only/],
])('with no rides left, the step that removed them is named: %j', async (changes, settings, message) => {
  await expect(jobWith(settings, { trips: [trip(changes)] }).transform()).rejects.toMatchObject(failure(3, message));
});

test('the suggested history ignores rows from a wrong clock', async () => {
  const trips = [
    ...Array(200).fill(trip({ pickup_datetime: '2024-01-10 18:00:00' })),
    trip({ pickup_datetime: '2088-01-01 18:00:00' }),
  ];
  await expect(jobWith({ historyEndMonth: 201811 }, { trips }).transform()).rejects.toMatchObject(
    failure(3, /--history-start-month 202312 --history-end-month 202401/),
  );
});
