import type { JobOptions, SettingsInput } from '../../src';
import { wordingFor } from '../../src/quality/themes/wording';
import { seededRandom } from '../../src/models/random';
import { readJson, readText } from '../support/files';
import { jobWith } from '../support/job';
import { manyTrips, type Row } from '../support/trips';

const SEEDS = [1, 2, 3, 4, 5];
const EVERY_RIDE = { firstEveningHour: 0, lastEveningHour: 23, nFirstDailyRidesToKeep: 1000 };
const ZONES = Array.from({ length: 12 }, (_, index) => ({
  zone_id: index + 1,
  zone_name: `Place ${index + 1}`,
  borough: index < 8 ? 'North' : 'South',
}));

const run = (trips: Row[], settings: SettingsInput = {}, options: JobOptions = {}) =>
  jobWith({ ...EVERY_RIDE, ...settings }, { trips, zones: ZONES, ...options }).run();

const planted = (isInGroup: (trip: Row) => boolean, seed = 1, rows = 3000) =>
  manyTrips(rows, { seed }).map((trip) =>
    isInGroup(trip) ? { ...trip, tip_amount: Number(trip.tip_amount) + 3 } : trip,
  );

const isPair = (trip: Row) => trip.vendor_id === 1 && trip.passenger_count === 2;
const PAIR = [
  { column: 'vendor_id', oneOf: [1] },
  { column: 'passenger_count', oneOf: [2] },
];

describe('a planted group', () => {
  test.each(SEEDS)('is among the first three, once and with its own figures (seed %d)', async (seed) => {
    const trips = planted(isPair, seed);
    const { runDir, themes } = await run(trips, { seed });
    const tips = trips.filter(isPair).map((trip) => Number(trip.tip_amount));
    const meanTip = tips.reduce((sum, tip) => sum + tip) / tips.length;
    expect(themes.slice(0, 3)).toContainEqual({
      description: expect.stringContaining(
        `Vendor 1, 2 passengers: ${tips.length} rides tip $${meanTip.toFixed(2)}, predicted $`,
      ),
      conditions: PAIR,
      rides: tips.length,
      meanTip: expect.closeTo(meanTip, 9),
      meanPrediction: expect.closeTo(meanTip - 3, -0.2),
    });
    expect(themes.filter(({ meanTip, meanPrediction }) => meanTip - meanPrediction > 1.5)).toHaveLength(1);
    expect(readJson(runDir, 'themes.json')).toEqual({ formatVersion: 1, themes });
  });

  test.each<[string, SettingsInput]>([
    ['no test rides', { testFraction: 0 }],
    ['a handful of test rides', { testFraction: 0.002 }],
    ['few training rides', { testFraction: 0.9 }],
    ['boosted trees', { model: 'gradient-boosting' }],
    ['a forest', { model: 'random-forest' }],
  ])('is found with %s', async (_, settings) => {
    const { themes } = await run(planted(isPair), settings);
    expect(themes.slice(0, 3).map(({ conditions }) => conditions)).toContainEqual(PAIR);
  });

  test('is counted in full when only a sample of the rides is searched', async () => {
    const trips = planted(isPair, 1, 19_000);
    const { themes } = await run(trips);
    expect(themes[0]).toMatchObject({ conditions: PAIR, rides: trips.filter(isPair).length });
  });

  test.each<[string, (trip: Row) => boolean, object]>([
    [
      'Vendor 2, to Place 11',
      (trip) => trip.vendor_id === 2 && trip.dropoff_location_id === 11,
      { column: 'dropoff_location_id', oneOf: [11] },
    ],
    [
      'No extras, from South',
      (trip) => trip.extra === 0 && Number(trip.pickup_location_id) > 8,
      { column: 'pickup_location_id', oneOf: [9, 10, 11, 12] },
    ],
    [
      'Vendor 1, over 5 miles',
      (trip) => trip.vendor_id === 1 && Number(trip.trip_distance) > 5,
      { column: 'trip_distance', above: 5 },
    ],
  ])('is described as "%s"', async (words, isInGroup, condition) => {
    const [theme] = (await run(planted(isInGroup))).themes;
    expect(theme.description.split(':')[0]).toBe(words);
    expect(theme.conditions).toContainEqual(condition);
  });

  test('can be the rides that miss a value', async () => {
    const trips = planted(isPair).map((trip) => (isPair(trip) ? { ...trip, mta_tax: '' } : trip));
    const [theme] = (await run(trips)).themes;
    expect(theme.conditions).toEqual([{ column: 'mta_tax', oneOf: [null] }]);
  });

  test('can be the rides that have a value', async () => {
    const trips = planted(isPair).map((trip, index) => ({ ...trip, extra: isPair(trip) ? index % 2 : '' }));
    const [theme] = (await run(trips)).themes;
    expect(theme).toMatchObject({
      description: expect.stringMatching(/^Extra recorded: /),
      conditions: [{ column: 'extra' }],
    });
  });

  test("can rest on a user's own feature", async () => {
    const remainder = (id: unknown) => Number(id) % 3;
    const features = [
      { name: 'third', uses: ['pickup_location_id' as const], derive: (trip) => remainder(trip.pickup_location_id) },
    ] satisfies JobOptions['features'];
    const trips = planted((trip) => trip.vendor_id === 1 && remainder(trip.pickup_location_id) === 1);
    const { themes } = await run(trips, { featureCols: 'payment_type,fare_amount,third' }, { features });
    expect(themes[0].description).toMatch(/^Vendor 1, third 1: /);
  });
});

describe.each<[string, (random: () => number) => number]>([
  ['even', (random) => 5 * random()],
  ['skewed', (random) => (random() < 0.5 ? 0 : -4 * Math.log(1 - random()))],
])('tips of %s noise', (_, draw) => {
  test.each(SEEDS)('give no theme (seed %d)', async (seed) => {
    const random = seededRandom(seed);
    const trips = manyTrips(2000, { seed }).map((trip) => ({ ...trip, tip_amount: draw(random) }));
    expect((await run(trips, { seed, model: seed === 1 ? 'gradient-boosting' : 'linear' })).themes).toEqual([]);
  });
});

test('a few absurd tips make no theme', async () => {
  const trips = manyTrips(2000).map((trip, index) => ({ ...trip, tip_amount: index % 300 === 0 ? 500 : index % 5 }));
  expect((await run(trips, {}, { trainer: () => ({ predict: () => 2 }) })).themes).toEqual([]);
});

test('a bias that all rides share is no theme', async () => {
  const trips = manyTrips(2000).map((trip, index) => ({ ...trip, tip_amount: index % 5 }));
  expect((await run(trips, {}, { trainer: () => ({ predict: () => 0 }) })).themes).toEqual([]);
});

test('the tip and the total are never a condition', async () => {
  const { themes } = await run(manyTrips(3000), {}, { trainer: () => ({ predict: () => 2 }) });
  const columns = themes.flatMap(({ conditions }) => conditions.map(({ column }) => column));
  expect(columns).toContain('payment_type');
  expect(columns.join()).not.toMatch(/tip_amount|total_amount/);
});

test('the order of the rows does not matter', async () => {
  const trips = planted(isPair);
  const [first, second] = [await run(trips), await run(trips.toReversed())];
  expect(readText(second.runDir, 'themes.json')).toBe(readText(first.runDir, 'themes.json'));
});

test.each([5, 40])('%d rides give an empty list', async (rows) => {
  expect(readJson((await run(manyTrips(rows))).runDir, 'themes.json')).toEqual({ formatVersion: 1, themes: [] });
});

test.each([
  ['payment_type', { oneOf: [3, 4] }, 'payment marked no charge or dispute'],
  ['payment_type', { oneOf: [NaN] }, 'no payment type recorded'],
  ['rate_code', { oneOf: [5, 42] }, 'negotiated or code 42 rate'],
  ['passenger_count', { oneOf: [1] }, '1 passenger'],
  ['passenger_count', { above: 2 }, '3 or more passengers'],
  ['trip_distance', { atMost: 1 }, 'up to 1 mile'],
  ['fare_amount', { above: 7.5, atMost: 20 }, 'fare $7.50 to $20'],
  ['pickup_hour', { above: 21 }, 'picked up from 22:00'],
  ['pickup_hour', { atMost: 17 }, 'picked up before 18:00'],
  ['day_of_week', { oneOf: [7, 1] }, 'on Saturdays or Sundays'],
  ['month', { above: 9 }, 'from October to December'],
  ['constructor', { above: 2 }, 'constructor over 2'],
])('%s with %j reads "%s"', (column, limits, words) => {
  expect(wordingFor(column)(limits)).toBe(words);
});
