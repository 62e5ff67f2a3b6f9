// Judges readings of the model-labelled queries by the rows that they select among generated trips.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { compileRow } = require('../dist/expression/to-javascript');
const { COLUMN, TRIP_COLUMNS } = require('../dist/trips/columns');
const { TripScope } = require('../dist/pipeline/scope');
const { TLC_ZONES } = require('../dist/trips/zones');
const { Lexicon } = require('../dist/search/lexicon');
const { readQuery } = require('../dist/search/read');

const lexicon = new Lexicon(TLC_ZONES);

let seed = 1;
const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
const pick = (values) => values[Math.floor(random() * values.length)];
/** Spread over orders of magnitude, and often whole, so that rows lie on both sides of a limit and on it. */
const upTo = (most) => Number(((most + 1) ** random() - 1).toFixed(pick([0, 2])));

const TRIPS = Array.from({ length: 40_000 }, () => {
  const trip = new Float64Array(TRIP_COLUMNS.length);
  const pickup = Date.UTC(pick([2020, 2024, 2025, 2025]), 0) / 1000 + 60 * Math.floor(random() * 365 * 1440);
  const values = {
    pickup_datetime: pickup,
    dropoff_datetime: pickup + Math.round(60 * upTo(200)),
    passenger_count: pick([0, 1, 1, 2, 3, 4, 5, 6]),
    trip_distance: upTo(60),
    rate_code: pick([1, 2, 5]),
    payment_type: pick([0, 1, 1, 2, 2, 3, 4, 6]),
    fare_amount: upTo(250),
    tip_amount: pick([0, upTo(5), upTo(60)]),
    tolls_amount: pick([0, upTo(30)]),
    total_amount: upTo(300),
    congestion_surcharge: pick([0, 2.5]),
  };
  for (const [name, value] of Object.entries(values)) trip[COLUMN[name]] = value;
  return trip;
});

const compiled = (where) => compileRow(new TripScope().condition(where), TRIP_COLUMNS);

/** Whether two conditions select the same trips. Most trips are given zones that one of them names. */
function selectSameRows(where, label) {
  if (where === label) return true;
  const [actual, expected] = [where, label].map(compiled);
  const text = `${where} ${label}`;
  const named = TLC_ZONES.filter(
    ({ zone_id, zone_name }) =>
      text.includes(zone_name) || new RegExp(`id (?:=|IN|BETWEEN)[ (\\d,]*\\b${zone_id}\\b`).test(text),
  );
  seed = 7;
  let matches = 0;
  for (const trip of TRIPS) {
    for (const column of [COLUMN.pickup_location_id, COLUMN.dropoff_location_id])
      trip[column] = pick(named.length > 0 ? pick([named, named, TLC_ZONES]) : TLC_ZONES).zone_id;
    if ((actual(trip) === 1) !== (expected(trip) === 1)) return false;
    matches += expected(trip) === 1;
  }
  if (matches === 0) throw new Error(`No generated trip meets ${label}, so it cannot judge a reading.`);
  return true;
}

function queriesOf(set) {
  let group;
  return readFileSync(join(__dirname, 'search-queries', `${set}.txt`), 'utf8')
    .split('\n')
    .flatMap((line) => {
      if (line.startsWith('[')) group = line.slice(1, -1);
      const [query, label] = line.split(' | ');
      return /^(?:[#[]|$)/.test(line) ? [] : { group, query, label };
    });
}

/** Each query of a set with its outcome: right, wrong, refused, or suggested if `suggest` offers a right rewording. */
async function judge(set, suggest = async () => []) {
  const results = [];
  for (const { group, query, label } of queriesOf(set)) {
    const { where, leftovers } = readQuery(query, lexicon);
    const isRight = (condition) => label !== undefined && selectSameRows(condition, label);
    if (leftovers.length === 0) results.push({ group, query, where, outcome: isRight(where) ? 'right' : 'wrong' });
    else {
      const notUnderstood = label === undefined ? [] : await suggest(query, leftovers, lexicon);
      const isSuggested = notUnderstood.some(({ suggestions }) => suggestions.some(({ where }) => isRight(where)));
      results.push({ group, query, notUnderstood, outcome: isSuggested ? 'suggested' : 'refused' });
    }
  }
  return results;
}

module.exports = { judge };
