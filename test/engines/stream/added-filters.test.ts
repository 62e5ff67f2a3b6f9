// The sieve plans from the table of filters, so an entry added anywhere in it must still be applied and counted.
import { fileWith } from '../../support/files';
import { csvOf, manyTrips } from '../../support/trips';

const path = fileWith(csvOf(manyTrips(3000, { days: 120 })));
const request = {
  rules: {
    history: { startMonth: 201801, endMonth: 201803 },
    evening: { firstHour: 19, lastHour: 23 },
    airportIds: [11],
    ridesPerDay: 2,
  },
  reading: { column: [] },
  requiredColumns: [],
  maxKeptRides: Infinity,
};

const ADDED = {
  distance: { uses: ['trip_distance'], keep: (trip) => trip.trip_distance > 1.5 },
  minute: { uses: ['pickup_datetime'], keep: (trip) => trip.pickup_datetime % 3600 < 2400 },
  zone: { uses: ['dropoff_location_id'], keep: (trip) => trip.dropoff_location_id % 3 > 0 },
};

/** With `minBytesForWorkers` out of reach there is no sieve, and each row meets each filter. */
async function selectWith(filter, place: number, minBytesForWorkers: number) {
  jest.resetModules();
  const { FILTERS } = await import('../../../src/pipeline/filters');
  FILTERS.splice(place, 0, { name: 'added', ...filter });
  const { StreamEngine } = await import('../../../src/engines/stream/stream-engine');
  const { keepFirstDailyRides } = await import('../../../src/pipeline/first-rides');
  const { sourceAt } = await import('../../../src/sources/local-sources');
  const engine = new StreamEngine({ threads: 0, blockBytes: 1 << 15, minBytesForWorkers });
  const context = { signal: new AbortController().signal, onBytes() {} };
  const { months, rides } = await engine.select([sourceAt(path)], request, context);
  return { months, rides: keepFirstDailyRides(rides, request.rules.ridesPerDay) };
}

describe.each(Object.entries(ADDED))('a filter on the %s', (_, filter) => {
  test.each([0, 1, 3])('in place %i selects and counts as it does row by row', async (place) => {
    const sifted = await selectWith(filter, place, 0);
    expect(sifted).toEqual(await selectWith(filter, place, Infinity));
    expect(sifted.months[201802].added).toBeGreaterThan(0);
    expect(sifted.rides.length).toBeGreaterThan(0);
  });
});
