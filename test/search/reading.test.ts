import fc from 'fast-check';
import { TripScope } from '../../src/pipeline/scope';
import { TLC_ZONES } from '../../src/trips/zones';
import { Lexicon } from '../../src/search/lexicon';
import { readQuery } from '../../src/search/read';
import { VOCABULARY } from '../../src/search/vocabulary';
import { judge } from '../../bench/search-judge';
import { readText, ROOT } from '../support/files';

const lexicon = new Lexicon(TLC_ZONES);
const read = (query) => readQuery(query, lexicon);
const leftoversOf = (query, known = lexicon) =>
  readQuery(query, known).leftovers.map(({ spans: [{ start, end }] }) => query.slice(start, end));

test.each(['first', 'second', 'third'])(
  'no query of the %s set is answered wrongly, and the plain ones are read',
  async (set) => {
    const results = await judge(set);
    expect(results.filter(({ outcome }) => outcome === 'wrong')).toEqual([]);
    const plain = results.filter(({ group }) => group === 'plain');
    expect(plain.filter(({ outcome }) => outcome === 'right').length / plain.length).toBeGreaterThan(0.95);
  },
);

test('the condition is short, and names places as people do', () => {
  expect(read('Sunday evening card rides from Harlem over 3 miles').where).toBe(
    "day_of_week = 1 AND pickup_hour >= 17 AND payment_type = 1 AND pickup_zone LIKE '%Harlem%' AND trip_distance > 3",
  );
  expect(read('not from Queens or the Bronx').where).toBe("pickup_borough NOT IN ('Queens', 'Bronx')");
});

test('every zone is found by its own name', () => {
  const missed = TLC_ZONES.filter(({ zone_id, zone_name }) => {
    const { where, leftovers } = read(`from ${zone_name}`);
    const isFound = where === `pickup_zone = '${zone_name.replaceAll("'", "''")}'` && leftovers.length === 0;
    return zone_id < 264 && !isFound;
  });
  // Astoria is the neighbourhood of three zones.
  expect(missed.map(({ zone_name }) => zone_name)).toEqual(['Astoria']);
});

test("a user's zone table replaces New York's places, and its names stay text", () => {
  const own = new Lexicon([
    { zone_id: 17, zone_name: "O'Hare Airport", borough: 'Far Side' },
    { zone_id: 2, zone_name: 'Loop North', borough: 'Centre' },
    { zone_id: 3, zone_name: 'Loop South', borough: 'Centre' },
    { zone_id: 4, zone_name: 'Pier', borough: 'Centre' },
  ]);
  expect(readQuery('from the Loop to the airport', own).where).toBe(
    "pickup_zone LIKE '%Loop%' AND dropoff_zone = 'O''Hare Airport'",
  );
  expect(leftoversOf('from Harlem to Bed-Stuy', own)).not.toEqual([]);
});

test('a misspelling is corrected and reported, but another English word is not', () => {
  expect(read('from Brooklin').corrections).toEqual([{ typed: 'Brooklin', readAs: 'brooklyn' }]);
  for (const word of ['crush', 'shower', 'winner', 'extensive', 'fright'])
    expect(leftoversOf(`${word} rides`)).toEqual([word]);
});

test.each([
  ['from Atlantis on Sunday', ['Atlantis']],
  ['rainy rides with a llama over 3 miles', ['rainy rides with a llama']],
  ['after 5', ['after 5']],
  ['February 30', ['February 30']],
  ['at 25:00', ['25:00']],
  ['cash or', ['or']],
  ['(cash', ['(']],
  ['what is the', ['what is the']],
])('"%s" leaves words over', (query, words) => expect(leftoversOf(query)).toEqual(words));

test('any jumble of known words ends, and is refused or gives a valid condition', () => {
  const phrases = VOCABULARY.map(([, phrases]) => phrases.split(', ')[0]);
  const glue = 'and or not , to from between over - ( ) 3 15 2025 $5 7:30 2nd 0.5 -4 tip pm March Friday Queens'.split(
    ' ',
  );
  const words = fc.array(fc.oneof(fc.constantFrom(...phrases), fc.constantFrom(...glue), fc.constantFrom(...glue)), {
    minLength: 1,
    maxLength: 7,
  });
  fc.assert(
    fc.property(words, (each) => void new TripScope().condition(read(each.join(' ')).where)),
    { seed: 1, numRuns: 1500 },
  );
});

test('the manual states the meaning of every vague word as the vocabulary has it', () => {
  const table = readText(ROOT, 'docs', 'search.md').split('### Vague words')[1].split('\n## ')[0];
  const stated = new Map([...table.matchAll(/^\| (.+?) +\| `(.+)` +\|$/gm)].map(([, words, where]) => [words, where]));
  const vague = VOCABULARY.filter(
    ([meaning]) => meaning?.kind === 'time' || (meaning?.kind === 'size' && meaning.measures),
  );
  for (const words of [...stated.keys(), ...vague.map(([, phrases]) => phrases.split(', ')[0])])
    expect([words, stated.get(words)]).toEqual([words, read(words).where]);
});
