// The rules that current files need: unmetered rides, the bill, the history from the files, and other clocks.
import { readFileSync } from 'node:fs';
import { addFeatures, keepHistory } from '../../src';
import { allRows } from '../../src/read/sql/database';
import { Connection } from '../../src/read/duckdb/connection';
import { FEATURE_NAMES } from '../../src/pipeline/features';
import { completeHistory, OPEN_HISTORY } from '../../src/pipeline/history';
import { join, sql } from '../../src/expression/sql-template';
import { SqlWriter } from '../../src/expression/to-sql';
import { TripScope } from '../../src/pipeline/scope';
import { formatTime } from '../../src/basics/calendar';
import { tableOf } from '../select/sql/rules-suite';
import { runCommand } from '../support/command';
import { fileWith, folderWith, readJson } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, forHireTrip, manyTrips, trip } from '../support/trips';

const FLEX = { passenger_count: '', rate_code: '', payment_type: '', vendor_id: '' };
const inYear = (year: number, trips = manyTrips(2000, { days: 31 })) =>
  trips.map((each) =>
    JSON.parse(
      JSON.stringify(each)
        .replaceAll('2017-', `${year}-`)
        .replaceAll('2018-', `${year + 1}-`),
    ),
  );

describe('unmetered rides', () => {
  const trips = [
    trip(FLEX),
    trip({ passenger_count: '' }),
    trip({ payment_type: '' }),
    forHireTrip({ PULocationID: 11 }),
  ];

  test('are kept with stand-in codes, while a single gap is incomplete', async () => {
    const job = jobWith({ featureCols: 'all' }, { trips });
    expect(await job.transform()).toMatchObject({ kept: 2, incomplete: 2 });
    expect([...job.preparedRides]).toMatchObject([
      { passenger_count: 0, rate_code: 99, payment_type: 0, card_fare: 0 },
      { passenger_count: 0, rate_code: 99, payment_type: 1, card_fare: 21.5 },
    ]);
  });

  test('are incomplete with raw features', async () => {
    await expect(jobWith({ rawFeatures: true }, { trips }).transform()).rejects.toMatchObject({
      counts: { incomplete: 4 },
    });
  });
});

describe('the bill', () => {
  const METERED = {
    fare_amount: 10,
    extra: 1,
    mta_tax: 0.5,
    tolls_amount: 0,
    imp_surcharge: 1,
    congestion_surcharge: 2.5,
    cbd_congestion_fee: 0.75,
  };
  const UNMETERED = { passenger_count: '', rate_code: '' };
  const billOf = (each: Record<string, unknown>, rawFeatures = false) =>
    addFeatures([each as never], { featureCols: 'bill', rawFeatures })[0].bill;

  test.each([
    ['vendor 2', { vendor_id: 2 }, 15.75],
    ['vendor 2 with a high tax', { vendor_id: 2, mta_tax: 1.5 }, 16.75],
    ['no vendor', { vendor_id: '' }, 15.75],
    ['vendor 1, whose extra holds the surcharges', { vendor_id: 1, extra: 4.25 }, 15.75],
    ['vendor 1, whose tax holds the improvement surcharge', { vendor_id: 1, extra: 4.25, mta_tax: 1.5 }, 15.75],
    ['vendor 1 unmetered', { vendor_id: 1, ...UNMETERED }, 15.75],
    [
      'vendor 1 metered, with the codes that unmetered rides get',
      { vendor_id: 1, passenger_count: 0, rate_code: 99 },
      12.5,
    ],
    ['vendor 1 with one gap', { vendor_id: 1, passenger_count: 0, rate_code: '' }, 12.5],
  ])('counts each charge once for %s', (_, change, bill) => {
    const each = trip({ ...METERED, ...change });
    expect([billOf(each), billOf(each, true)]).toEqual([bill, bill]);
  });

  test("of a for-hire trip includes bcf and sales_tax, which a run's rides and files do not show", async () => {
    const charges = { base_passenger_fare: 20, tolls: 0, congestion_surcharge: 2.75, bcf: 0.5, sales_tax: 1.75 };
    expect(billOf(forHireTrip(charges))).toBe(25);
    const trips = Array.from({ length: 30 }, (_, id) => forHireTrip({ ...charges, PULocationID: id + 2, tips: id }));
    const features = [{ name: 'sales_tax', uses: ['fare_amount' as const], derive: () => 7 }];
    const job = jobWith({ featureCols: 'bill,sales_tax', savePredictions: true }, { trips, features });
    const { runDir } = await job.run();
    expect(job.preparedRides.at(0)).toMatchObject({ bill: 25, sales_tax: 7 });
    expect(job.preparedRides.at(0)).not.toHaveProperty('bcf');
    expect(readFileSync(`${runDir}/predictions.csv`, 'utf8')).toMatch(
      /,cbd_congestion_fee,bill,sales_tax,set,prediction\n/,
    );
  });
});

test.each([false, true])("each feature's SQL gives what its function does (raw: %s)", async (raw) => {
  const zeros = {
    store_and_fwd_flag: 0,
    congestion_surcharge: 2.5,
    airport_fee: 0,
    cbd_congestion_fee: 0.75,
    bcf: 0.5,
    sales_tax: 0,
    flag_is_empty: 0,
  };
  const early = { pickup_datetime: '1969-12-28 23:59:59' };
  const changes = [
    {},
    FLEX,
    early,
    { vendor_id: 2, payment_type: 2, extra: '' },
    { fare_amount: '', payment_type: '' },
  ].map((each) => ({ ...zeros, ...each }));
  const [connection, scope] = [await Connection.open({}), new TripScope({ isRaw: raw })];
  const items = FEATURE_NAMES.map((name) => new SqlWriter(connection.dialect).number(scope.feature(name).expression));
  const rows = await allRows(connection, sql`SELECT ${join(items)} FROM (${tableOf(changes)}) ORDER BY line`).finally(
    () => connection.close(),
  );
  const expected = addFeatures(changes.map(trip), { featureCols: FEATURE_NAMES, rawFeatures: raw });
  expect(rows).toEqual(expected.map((ride) => FEATURE_NAMES.map((name) => ride[name] ?? NaN)));
});

test('absurd fares and tips, and both halves of a refund, are implausible', async () => {
  const changes = [{ fare_amount: 350_000 }, { tip_amount: 999 }, { fare_amount: 400, tip_amount: 120 }];
  const odd = changes.map((change, index) => trip({ ...change, pickup_location_id: 20 + index }));
  const trips = [...odd, trip(), trip({ fare_amount: -12.5, payment_type: 4 }), trip({ dropoff_location_id: 21 })];
  const job = jobWith({ dropImplausibleRides: true }, { trips });
  expect(await job.transform()).toMatchObject({ implausible: 4, kept: 2 });
  expect([...job.preparedRides]).toMatchObject([{ dropoff_location_id: 21 }, { tip_amount: 120 }]);
});

describe('with no history stated', () => {
  const trips = [...inYear(2024), trip(), trip({ pickup_datetime: '2088-01-01 18:00:00' })];
  const stated = { historyStartMonth: 202411, historyEndMonth: 202412 };
  const always = { name: 'never', uses: [], keep: () => true };

  test.each([
    ['a file', () => jobWith({ trips: fileWith(csvOf(trips)) })],
    ['trips that come once', () => jobWith({}, { trips: trips.values(), filters: [always] })],
    ['trips that are read twice', () => jobWith({}, { trips, filters: [always] })],
  ])('it is the months that %s are mostly from', async (_, jobOf) => {
    const job = jobOf();
    expect(await job.transform()).toMatchObject(await jobWith(stated, { trips }).transform());
    expect(job.settings).toMatchObject(stated);
  });

  const inMonths = (rowsByMonth: Record<string, number>) =>
    Object.entries(rowsByMonth).flatMap(([month, rows]) =>
      Array.from({ length: rows }, (_, tip_amount) => trip({ pickup_datetime: `${month}-05 18:00:00`, tip_amount })),
    );
  const apart = { '2009-01': 1, '2018-03': 200, '2025-02': 200, '2088-01': 1 };

  test.each([
    ['years apart', apart, {}, [201802, 202502], 2],
    ['a start alone', apart, { historyStartMonth: 201712 }, [201712, 202502], 2],
    ['a late start alone', apart, { historyStartMonth: 202412 }, [202412, 202502], 202],
    ['an end alone', { '2016-08': 50, '2018-03': 50 }, { historyEndMonth: 201811 }, [201607, 201811], 0],
    ["the PySpark job's trips", { '2018-03': 200, '2018-12': 100, '2019-01': 1 }, {}, [201703, 201811], 101],
    ['trips that go on into 2019', { '2018-03': 50, '2019-01': 50 }, {}, [201802, 201901], 0],
    ['December 2018', { '2018-12': 50 }, {}, [201811, 201812], 0],
    ['placeholder dates', { '1970-01': 10, '2025-02': 50 }, {}, [202501, 202502], 10],
  ])('%s: the job and keepHistory take the rest from the trips', async (_, months, given, history, outside) => {
    const trips = inMonths(months);
    const { runDir, counts } = await jobWith({ ...given, testFraction: 0 }, { trips }).run();
    const { settings, notes } = readJson(runDir, 'run.json');
    expect([settings.historyStartMonth, settings.historyEndMonth]).toEqual(history);
    expect([counts.outsideHistory, trips.length - keepHistory(trips, given).length]).toEqual([outside, outside]);
    expect(notes).toContainEqual(expect.stringContaining('was set, so the history is'));
  });

  test('a small month beside a huge one is no stray', () => {
    const months = { 200901: { candidate: 900 }, 201901: { candidate: 7e6 }, 202502: { candidate: 45_000 } };
    expect(completeHistory(OPEN_HISTORY, months)).toEqual({ startMonth: 201812, endMonth: 202502 });
  });

  test("rides outside the PySpark job's history do not count towards the limit, and earn a warning if most", async () => {
    const earlier = manyTrips(2000, { days: 31 }).map((row) => ({
      ...row,
      pickup_datetime: String(row.pickup_datetime).replace('2017', '2016'),
    }));
    const job = jobWith({ maxKeptRides: 40 }, { trips: [...earlier, ...manyTrips(60, { days: 31 })] });
    expect((await job.transform()).outsideHistory).toBe(2000);
    expect(job.warnings).toContainEqual(expect.stringContaining("Most rows are outside the PySpark job's history"));
  });

  test('the command says so, but never replaces an end that is given', async () => {
    const cwd = folderWith({ 'trips.csv': csvOf(inYear(2024)) });
    const run = (...flags: string[]) => runCommand(['--trips', 'trips.csv', ...flags], { cwd });
    expect(await run()).toMatchObject({ code: 0, stderr: expect.stringContaining('the history is 2024-12') });
    expect((await run('--history-end-month', '201811')).code).toBe(3);
  });
});

describe('pickups that are fewest', () => {
  const tripsQuietAt = (quiet: number) =>
    Array.from({ length: 3000 }, (_, index) => {
      const hoursAway = Math.round(12 * Math.sqrt(index / 3000)) * (index % 2 ? 1 : -1);
      const hour = (quiet + 24 + hoursAway) % 24;
      const time = formatTime(Date.UTC(2018, 5, 1 + (index % 20), hour, index % 60) / 1000);
      return trip({ pickup_datetime: time, dropoff_datetime: time });
    });

  test.each([
    [4, undefined, false],
    [8, undefined, true],
    [8, 'utc', false],
    [4, '+09:00', true],
  ])('at %i, in the zone %s, are a finding: %s', async (quiet, inputTimeZone, warns) => {
    const { findings = [] } = await jobWith({ inputTimeZone }, { trips: tripsQuietAt(quiet) }).run();
    expect(findings.some(({ message }) => message.includes('--input-time-zone'))).toBe(warns);
  });
});

test('an unknown time zone is refused', async () => {
  await expect(async () => jobWith({ inputTimeZone: 'Mars/Olympus' })).rejects.toMatchObject(
    failure(2, /must be a time zone/),
  );
});
