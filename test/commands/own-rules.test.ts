import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { TipModelJob } from '../../src';
import { writeParquet } from '../select/contract/data';
import { fileWith, folderWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips, trip } from '../support/trips';

const trips = manyTrips(4000);
const short = { name: 'short', uses: ['trip_distance'], keep: (each) => each.trip_distance >= 2 } as const;

describe('a filter of your own', () => {
  test.each([
    ['memory', async () => [{}, { trips }]],
    ['CSV', async () => [{ trips: fileWith(csvOf(trips)), threads: 2 }]],
    ['Parquet', async () => [{ trips: await writeParquet(join(folderWith(), 'trips.parquet'), trips), profile: true }]],
  ])('acts between the built-in ones and the first rides, on %s', async (_, inputOf) => {
    const [settings, options] = await inputOf();
    const job = jobWith(settings, { ...options, filters: [short] });
    const { read, short: removed, ...others } = await job.transform();
    const all = await jobWith({}, { trips }).transform();
    const long = jobWith({}, { trips: trips.filter(short.keep) });
    await long.transform();
    expect([...job.preparedRides]).toEqual([...long.preparedRides]);
    expect(others).toMatchObject({ outsideEvening: all.outsideEvening, airport: all.airport });
    expect(Object.values(others).reduce((sum, rows) => sum + rows, removed)).toBe(read);
    expect(read).toBe(trips.length);
  });

  test('leaves the cache alone', async () => {
    const settings = { trips: fileWith(csvOf(trips)), cacheDir: join(folderWith(), 'cache') };
    await jobWith(settings, { filters: [short] }).transform();
    expect(existsSync(settings.cacheDir)).toBe(false);
    await jobWith(settings).transform();
    expect((await jobWith(settings, { filters: [short] }).transform()).short).toBeGreaterThan(0);
  });

  test('that leaves no ride fails with the counts', async () => {
    await expect(
      jobWith({}, { trips: [trip({ trip_distance: 1 })], filters: [short] }).transform(),
    ).rejects.toMatchObject({
      ...failure(3, /removed by short/),
      counts: { read: 1, short: 1, kept: 0 },
    });
  });

  test.each([() => undefined, async () => true, () => JSON.parse('{')])('that is faulty is named: %s', async (keep) => {
    const job = jobWith({}, { trips, filters: [{ ...short, keep }] });
    await expect(job.transform()).rejects.toMatchObject(failure(2, /filter short failed on the trip picked up at 20/));
  });
});

describe('a feature of your own', () => {
  const perMile = {
    name: 'per_mile',
    uses: ['fare_amount', 'trip_distance'],
    derive: (each) => each.fare_amount / each.trip_distance,
  } as const;

  test('is added to the rides, and a ride without it is incomplete', async () => {
    const rows = [trip(), trip({ trip_distance: 0 }), trip({ fare_amount: '' })];
    const job = jobWith({ featureCols: 'per_mile' }, { trips: rows, features: [perMile] });
    expect(await job.transform()).toMatchObject({ incomplete: 2, kept: 1 });
    expect(job.preparedRides.at(0)!.per_mile).toBe(5);
    expect(inspect(job.preparedRides)).toMatch(/^Rides\(1\)[^]*per_mile: 5/);
  });

  test('cannot read the tip', async () => {
    const job = jobWith(
      { featureCols: 'per_mile' },
      { trips, features: [{ ...perMile, derive: (each) => each.total_amount }] },
    );
    await expect(job.transform()).rejects.toMatchObject(failure(2, /must not read the tip/));
  });
});

test.each([
  [{ trainr() {} }, /Unknown option "trainr"/],
  [{ seed: 1 }, /It is a setting/],
  [{ filters: [{ ...short, name: 'kept' }] }, /"kept" is taken/],
  [{ filters: [short, short] }, /"short" is taken/],
  [{ filters: [{ ...short, uses: ['miles'] }] }, /cannot use miles/],
  [{ filters: [short.keep] }, /index 0 must be \{ name, uses, keep/],
  [{ features: [{ name: 'leak', uses: ['total_amount'], derive: () => 1 }] }, /cannot use total_amount/],
])('bad options are refused by name: %j', (options, message) => {
  expect(() => new TipModelJob({}, options)).toThrow(message);
});

test('configure leaves an undefined model alone, and switches between the forms of the history', () => {
  const job = new TipModelJob(new TipModelJob({ model: 'random-forest' }).settings);
  job.configure({ model: undefined, historyMonths: 3, asOf: '2024-06-15' });
  expect(job.settings).toMatchObject({ model: 'random-forest', historyStartMonth: 202402, historyEndMonth: 202405 });
  job.configure({ historyStartMonth: 202001, historyEndMonth: 202003 });
  expect([job.settings.historyMonths, job.settings.historyEndMonth]).toEqual([undefined, 202003]);
});
