import { join } from 'node:path';
import { type SettingsInput, TipModelJob } from '../../src';
import { resolveSettings } from '../../src/config/resolve';
import { StreamEngine } from '../../src/select/stream/stream-engine';
import { takeSample } from '../../src/pipeline/sample';
import { tripAt } from '../../src/trips/ride-table';
import { runCommand } from '../support/command';
import { fileWith, folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';
import { writeParquet } from './contract/data';
import { REQUEST, select } from './contract/selections';

const HISTORY = { historyStartMonth: 201711, historyEndMonth: 201811 };
const parquetOf = (rows: Row[]) => writeParquet(join(folderWith(), 'trips.parquet'), rows);
const inYear = (rows: Row[], year: string) =>
  JSON.parse(JSON.stringify(rows).replace(/"201[78]-/g, `"${year}-`)) as Row[];

async function selected(trips: string[] | Row[], settings: SettingsInput) {
  const log: string[] = [];
  const logger = { debug() {}, warn() {}, info: (message: string) => log.push(message) };
  const all = { allRides: true, ...settings };
  const job: TipModelJob =
    typeof trips[0] === 'string' ? jobWith({ ...all, trips }, { logger }) : jobWith(all, { logger, trips });
  const counts = await job.transform();
  const readings = log.filter((line) => line.startsWith('Selecting rides')).length;
  return { result: { counts, rides: [...job.preparedRides] }, warnings: job.warnings, readings };
}

test('all rides are those of every hour and zone, without duplicates', async () => {
  const rows = Array.from({ length: 24 }, (_, hour) => {
    const time = `2018-03-27 ${String(hour).padStart(2, '0')}:10:00`;
    return trip({ pickup_datetime: time, dropoff_datetime: time, pickup_location_id: 132 });
  });
  const { counts } = (await selected([...rows, rows[0]], {})).result;
  expect(counts).toMatchObject({ outsideEvening: 0, airport: 0, notSampled: 0, duplicateOrLater: 1, kept: 24 });
  expect((await selected(rows, { allRides: false, keepAirports: true })).result.counts).not.toHaveProperty(
    'notSampled',
  );
});

describe('a sample', () => {
  const rows = manyTrips(3000);
  const settings = { ...HISTORY, sampleRides: 500 };
  const tripled = [...rows, ...rows.toReversed(), ...rows];
  const halves = [tripled.slice(0, 4000), tripled.slice(4000)];
  const cacheDir = folderWith();

  test('is part of every larger one', async () => {
    const [small, large] = [await selected(rows, settings), await selected(rows, { ...settings, sampleRides: 900 })];
    expect(small.result.counts).toMatchObject({ notSampled: 2500, duplicateOrLater: 0, kept: 500 });
    const inLarge = new Set(large.result.rides.map((ride) => JSON.stringify(ride)));
    expect(small.result.rides.every((ride) => inLarge.has(JSON.stringify(ride)))).toBe(true);
  });

  test.each([
    ['memory', () => tripled, {}],
    ['the stream engine', () => halves.map((half) => fileWith(csvOf(half))), {}],
    ['DuckDB on Parquet', () => Promise.all(halves.map(parquetOf)), {}],
    ['the cache', () => Promise.all(halves.map(parquetOf)), { cacheDir }],
  ])('has the same rides from %s when every row is there three times', async (_, tripsOf, more) => {
    const { counts, rides } = (await selected(await tripsOf(), { ...settings, ...more })).result;
    expect(counts).toMatchObject({ notSampled: 7500, duplicateOrLater: 1000, kept: 500 });
    expect(rides).toEqual((await selected(rows, settings)).result.rides);
  });

  test('never splits the rides of one key', async () => {
    const { counts } = (await selected([trip(), trip({ tip_amount: 9 })], { sampleRides: 1 })).result;
    expect(counts).toMatchObject({ notSampled: 0, kept: 2 });
  });

  test('is even over the hours, also when only the pickup differs', async () => {
    const at = (second: number) => new Date(Date.UTC(2018, 2, 1, 0, 0, second)).toISOString().slice(0, 19);
    const regular = Array.from({ length: 14_400 }, (_, index) =>
      trip({ pickup_datetime: at(60 * index), dropoff_datetime: at(60 * index + 600) }),
    );
    const { rides } = (await selected(regular, { sampleRides: 2400 })).result;
    const byHour = Array(24).fill(0);
    for (const { pickup_datetime } of rides) byHour[Number(String(pickup_datetime).slice(11, 13))]++;
    expect(byHour.filter((count) => Math.abs(count - 100) > 25)).toEqual([]);
  });

  test('is the same when workers drop rows by the cutoff', async () => {
    const many = manyTrips(100_000);
    const request = {
      ...REQUEST,
      rules: { ...REQUEST.rules, evening: { firstHour: 0, lastHour: 23 }, sampleSize: 300 },
    };
    const files = [many.slice(0, 90_000), many.slice(90_000)].map((part) => fileWith(csvOf(part)));
    const sampleBy = async (minBytesForWorkers: number, paths: string[]) => {
      const { rides } = await select(new StreamEngine({ threads: 0, minBytesForWorkers }), paths, request);
      const sample = takeSample(rides, 300);
      return [sample.rows, Array.from({ length: 300 }, (_, row) => tripAt(sample.rides, row))];
    };
    expect(await sampleBy(0, files)).toEqual(await sampleBy(Infinity, files.toReversed()));
  });

  describe('with no history stated', () => {
    const inside = inYear(manyTrips(1500, { days: 20 }), '2017');
    const sampled = { sampleRides: 200 };
    const withOthers = (count: number) => [...inside, ...inYear(manyTrips(count, { days: 20 }), '2016')];

    test.each([
      ['a few strays', 10, 1],
      ['many rows', 12_000, 2],
    ])('gives no place to %s outside it', async (_, others, readings) => {
      const file = fileWith(csvOf(withOthers(others)));
      const run = await selected([file], sampled);
      expect(run.result.rides).toEqual((await selected(inside, sampled)).result.rides);
      expect(run).toMatchObject({ readings, result: { counts: { outsideHistory: others, notSampled: 1300 } } });
      const cached = await selected([file], { ...sampled, ...HISTORY, cacheDir: folderWith() });
      expect(cached.result).toEqual(run.result);
    });

    test('is refused from a pipe that holds mostly other months', async () => {
      const flags = ['--trips', '-', '--all-rides', '--sample-rides', '1000'];
      const { code, stderr } = await runCommand(flags, { cwd: folderWith(), input: csvOf(withOthers(12_000)) });
      expect([code, stderr]).toEqual([3, expect.stringContaining('cannot be read again')]);
    });
  });
});

describe('beside other settings', () => {
  const layer = (values: object) =>
    Object.fromEntries(Object.entries(values).map(([key, value]) => [key, { value, origin: 'a test' }]));

  test('it overrides the hours of a weaker layer, and yields to those of its own', () => {
    const settings = resolveSettings([layer({ firstEveningHour: 19 }), layer({ allRides: true, lastEveningHour: 9 })]);
    expect(settings).toMatchObject({ firstEveningHour: 0, lastEveningHour: 9, keepAirports: true });
    expect(resolveSettings([layer({ allRides: true }), layer({ allRides: false })]).firstEveningHour).toBe(17);
  });

  test('a cap applies within the sample, with a warning', async () => {
    const { result, warnings } = await selected(manyTrips(3000), { sampleRides: 2000, nFirstDailyRidesToKeep: 1 });
    expect(result.counts.notSampled).toBe(1000);
    expect(result.counts.duplicateOrLater).toBeGreaterThan(0);
    expect(warnings).toContainEqual(expect.stringMatching(/Despite --all-rides.*--n-first-daily-rides-to-keep/));
  });

  test('--sample-rides alone gets a warning', async () => {
    const { warnings } = await selected(manyTrips(300), { allRides: false, sampleRides: 5 });
    expect(warnings).toContain('--sample-rides has no effect without --all-rides.');
  });
});
