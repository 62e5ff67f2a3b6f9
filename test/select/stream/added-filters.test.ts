// Filters on the key are applied before the rest of a row is read, but an entry added anywhere in their table must still be applied and counted.
import { FILTERS } from '../../../src/pipeline/filters';
import { keepFirstDailyRides } from '../../../src/pipeline/first-rides';
import { StreamEngine } from '../../../src/select/stream/stream-engine';
import { sourceAt } from '../../../src/sources/local-sources';
import { rule } from '../../../src/trips/rule';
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
  distance: rule`trip_distance > 1.5`,
  minute: rule`minute(pickup_datetime) < 40`,
  zone: rule`dropoff_location_id NOT IN (12, 15, 18)`,
  'hour and zone': rule`hour(pickup_datetime) <> 20 AND pickup_location_id <> 12`,
};

async function selectWith(filter, place: number, profile: boolean) {
  FILTERS.splice(place, 0, { name: 'added', keep: () => filter });
  const engine = new StreamEngine({ threads: 0, blockBytes: 1 << 15, minBytesForWorkers: 0 });
  const context = { signal: new AbortController().signal, onBytes() {} };
  const { months, rides } = await engine
    .select([sourceAt(path)], { ...request, profile }, context)
    .finally(() => FILTERS.splice(place, 1));
  return { months, rides: keepFirstDailyRides(rides, request.rules.ridesPerDay) };
}

describe.each(Object.entries(ADDED))('a filter on the %s', (_, filter) => {
  test.each([0, 1, 3])('in place %i selects and counts as it does row by row', async (place) => {
    const byKey = await selectWith(filter, place, false);
    // A profile has every row read whole.
    expect(byKey).toEqual(await selectWith(filter, place, true));
    expect(byKey.months[201802].added).toBeGreaterThan(0);
    expect(byKey.rides.length).toBeGreaterThan(0);
  });
});
