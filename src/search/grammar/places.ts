// Places and direction: "from Harlem to JFK", "within Queens", "Brooklyn pickups".
import type { Zone } from '../../trips/zones';
import { allOf, anyOf, type Condition, isOneOf, literal, opposite } from '../conditions';
import { clause, type End, type Meaning, type Token } from '../tokens';
import { bareNumber, is, type Rule, rule } from './rules';

type Place = Token<'place'>;

/** More zones than this are listed by id, to keep the condition short. */
const MOST_NAMES = 3;

const at = (place: Place, end: End): Place => ({ ...place, end });
const byId = (id: number): Meaning => ({ kind: 'place', zones: [{ zone_id: id, zone_name: '' }] });
const merged = (first: Place, second: Place): Meaning => ({
  kind: 'place',
  zones: [...new Set([...first.zones, ...second.zones])],
});
const isInside = (inner: Place, outer: Place): boolean => inner.zones.every((zone) => outer.zones.includes(zone));

/** The shortest way to say that one end of a ride is in these zones. */
function isIn(end: 'pickup' | 'dropoff', zones: Zone[], table: readonly Zone[]): Condition {
  const boroughs = [...new Set(zones.flatMap(({ borough }) => borough ?? []))].filter((name) => {
    const members = table.filter(({ borough }) => borough === name);
    return members.length > 1 && members.every((zone) => zones.includes(zone));
  });
  const inBoroughs = boroughs.length > 0 ? [isOneOf(`${end}_borough`, boroughs)] : [];
  const rest = zones.filter(({ borough = '' }) => !boroughs.includes(borough));
  if (rest.length === 0) return anyOf(...inBoroughs);
  const names = [...new Set(rest.map(({ zone_name }) => zone_name))];
  const shared = names.length > 1 && sharedWords(rest, table);
  if (shared) return anyOf(...inBoroughs, `${end}_zone LIKE ${literal(`%${shared}%`)}`);
  if (names.length <= MOST_NAMES && !names.includes('')) return anyOf(...inBoroughs, isOneOf(`${end}_zone`, names));
  return anyOf(
    ...inBoroughs,
    isOneOf(
      `${end}_location_id`,
      rest.map(({ zone_id }) => zone_id),
    ),
  );
}

/** The longest run of words that is in the names of these zones and of no others. */
function sharedWords(zones: Zone[], table: readonly Zone[]): string | undefined {
  const words = zones[0].zone_name.split(/[ /]/);
  const runs = words.flatMap((_, start) =>
    words.slice(start).map((__, more) => words.slice(start, start + more + 1).join(' ')),
  );
  const isShared = (run: string): boolean => {
    const matching = table.filter(({ zone_name }) => zone_name.toLowerCase().includes(run.toLowerCase()));
    return matching.length === zones.length && matching.every((zone) => zones.includes(zone));
  };
  return runs.sort((a, b) => b.length - a.length).find((run) => !/[%_]/.test(run) && isShared(run));
}

/** These run before numbers can be taken for anything else: "zone 74", "zones 74 and 75". */
export const ZONE_ID_RULES: Rule[] = [
  rule(['zone', 'compare?', 'amount'], ([, compare, amount]) => {
    return (compare?.operator ?? '=') === '=' && Number.isInteger(bareNumber(amount)) && byId(bareNumber(amount));
  }),
  rule(['place', 'comma?', 'and|or|to?', 'amount'], ([place, comma, word, amount], { after }) => {
    const goesOn =
      place.zones[0].zone_name === '' && (comma ?? word) && !is(after[1], 'compare') && !is(after[0], 'onward');
    return goesOn && Number.isInteger(bareNumber(amount)) && [place, comma, word, byId(bareNumber(amount))];
  }),
  rule(['place', 'zone'], ([place], { after }) => !is(after[0], 'amount') && place),
  rule(['end', 'zone'], ([verb], { after }) => !is(after[0], 'amount', 'compare') && verb),
  // "Harlem, Manhattan", "LGA airport"
  rule(
    ['place', 'comma?', 'place'],
    ([inner, , outer], { after }) => isInside(inner, outer) && !is(after[0], 'comma') && inner,
  ),
];

export function placePasses(table: readonly Zone[]): Rule[][] {
  const route = (from: Place, to: Place): Condition =>
    allOf(isIn('pickup', from.zones, table), isIn('dropoff', to.zones, table));
  const eitherWay = (first: Place, second: Place): Meaning =>
    clause(anyOf(route(first, second), route(second, first)), 'route');
  const placeClause = ({ zones, end = 'either', isExcluded }: Place): Meaning => {
    const ends = [isIn('pickup', zones, table), isIn('dropoff', zones, table)];
    const [from, to] = isExcluded ? ends.map(opposite) : ends;
    const condition = { pickup: from, dropoff: to, either: anyOf(from, to), both: allOf(from, to) }[end];
    return clause(
      condition,
      end,
      end === 'either' || isExcluded ? undefined : zones.map(({ zone_id }) => [zone_id, zone_id]),
    );
  };
  return [
    [
      rule(
        ['between', 'place', 'and|to', 'place'],
        ([, first, , second], { after }) => !(is(after[0], 'or') && is(after[1], 'place')) && eitherWay(first, second),
      ),
      rule(['place', 'comma?', 'and|or?', 'place'], ([first, comma, word, second], { before, after }) => {
        // In "Harlem to Midtown or Astoria to JFK", and "pickups in Harlem and Midtown drop-offs", a new part starts.
        const startsPart =
          (is(before[0], 'to') && is(after[0], 'to')) ||
          (is(before[0], 'end') && is(after[0], 'end') && after[0].lead === '' && !is(after[1], 'place'));
        const isBetween = is(before[0], 'between') && word?.kind === 'and';
        return (comma ?? word) && !startsPart && !isBetween && merged(first, second);
      }),
    ],
    [
      rule(['from?', 'place', 'to', 'place', 'comma?', 'and|or?', 'viceVersa'], ([, first, , second]) =>
        eitherWay(first, second),
      ),
      rule(['place', 'and?', 'end|to', 'elsewhere'], ([place, word, end]) => [
        place,
        word,
        end,
        { kind: 'not' },
        { kind: 'place', zones: place.zones },
      ]),
      rule(['anywhere', 'place'], ([, place]) => place),
      rule(['place?', 'from|to?', 'anywhere'], ([place, word]) => [
        place && word?.kind === 'to' ? at(place, 'pickup') : place,
      ]),
      rule(
        ['place', 'rides'],
        ([place, { lead }], { before }) =>
          /^(?:- )?only$/.test(lead) && !is(before[0], 'from', 'to', 'end') && at(place, 'both'),
      ),
      rule(['place', 'twoWayArrow', 'place'], ([first, , second]) => eitherWay(first, second)),
      rule(['clause', 'comma?', 'viceVersa'], ([between]) => 'route' in between.topics && between),
      rule(['place', 'backArrow', 'place'], ([to, , from]) => [at(to, 'dropoff'), at(from, 'pickup')]),
      rule(
        ['place', 'compare', 'place'],
        ([from, { operator }, to]) => /^>=?$/.test(operator) && [at(from, 'pickup'), at(to, 'dropoff')],
      ),
      rule(
        ['compare', 'place'],
        ([{ operator }, place], { before }) => operator === '=' && is(before[0], 'end') && place,
      ),
      rule(['from|to|within'], ([{ kind }]) => ({
        kind: 'end',
        end: ({ from: 'pickup', to: 'dropoff', within: 'both' } as const)[kind],
      })),
    ],
    [
      // "Starting and ending in", "to or from"
      rule(['end', 'and|or', 'end'], ([first, word, second], { before }) => {
        const isPair =
          first.end !== second.end &&
          !first.isVerb === !second.isVerb &&
          !(is(before[0], 'place') && !before[0].end && !is(before[1], 'end'));
        return isPair && { ...first, end: word.kind === 'and' && first.isVerb ? 'both' : 'either' };
      }),
      // "Neither starting nor ending in"
      rule(
        ['not', 'end', 'not', 'end'],
        ([not, first, , second]) => first.end !== second.end && [not, { ...first, end: 'either' }],
      ),
      // "Leaving from", "arriving from"
      rule(
        ['end', 'end'],
        ([first, second], { before }) => first.isVerb && !second.isVerb && !is(before[0], 'place') && second,
      ),
      // "Didn't start in Queens", "from outside Queens"
      rule(
        ['end', 'not?', 'place'],
        ([{ end }, not, place]) => (place.end ?? end) === end && { ...at(place, end), isExcluded: !!not },
      ),
      rule(['place', 'rides?', 'end'], ([place, rides, next], { after }) => {
        if (place.end) return false;
        // "Harlem to JFK"
        if (!next.isVerb) return next.end === 'dropoff' && [at(place, 'pickup'), next];
        // "Harlem pickups", but not "airport rides starting in Harlem"
        const hasOwnPlace = is(after[0], 'place') && (after[0].lead !== '' || !is(after[1], 'end'));
        const isTied = /^(?:-?|as(?: the| their)?)$/.test(next.lead) && !(rides && is(after[0], 'clause', 'not'));
        return isTied && !hasOwnPlace && at(place, next.end);
      }),
      // "Leaving Brooklyn for Manhattan"
      rule(
        ['place', 'place'],
        ([from, to]) => from.end === 'pickup' && !to.end && to.lead === 'for' && [from, at(to, 'dropoff')],
      ),
      // "From Manhattan except Harlem" is still about the pickup.
      rule(['place', 'comma?', 'and?', 'not', 'place'], ([first, comma, word, not, second]) => {
        return (
          first.end && !second.end && [first, comma, word, not, at(second, first.end === 'both' ? 'either' : first.end)]
        );
      }),
    ],
    [
      // "Picked up on Sunday in Harlem", "Harlem morning pickups"
      rule(['end', 'clause|rides'], ([verb, other]) => verb.isVerb && [other, verb]),
      rule(['end', 'place'], ([{ end }, place]) => !place.end && at(place, end)),
      rule(['place', 'clause', 'end'], ([place, other, { end, isVerb }], { after }) => {
        return !place.end && isVerb && !is(after[0], 'place', 'clause') && [at(place, end), other];
      }),
    ],
    // The records do not say what a ride passed on its way.
    [rule(['place'], ([place]) => !/\b(?:via|by)\b/.test(place.lead) && placeClause(place))],
  ];
}
