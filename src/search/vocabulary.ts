// Every word that search knows, apart from numbers and the names in the zone table. To teach it one, add it here.
import { allOf, type Condition } from './conditions';
import { clause, type DateParts, type Meaning, type Measure, type Operator, type Range, type Unit } from './tokens';

/** Zones named by a part of their name, their borough or their id. */
export interface Area {
  kind: 'area';
  names?: string[];
  boroughs?: string[];
  ids?: number[];
}

/**
 * A meaning, the phrases that have it, and hints: phrases that often have it, which are suggested but never assumed.
 * Commas separate phrases, and a slash gives a choice of words: "big/large tip" is "big tip" and "large tip".
 * Case, hyphens and a plural s never matter. A suggestion uses the first phrase.
 * An entry has no meaning if its phrase is made of known words, and is listed only for its hints.
 */
export type Entry = [meaning: Meaning | Area | undefined, phrases: string, hints?: string];

export const MEASURES = {
  distance: { expression: 'trip_distance', unit: 'miles', levels: [0.5, 1, 10, 20] },
  duration: { expression: 'trip_minutes', unit: 'minutes', levels: [3, 5, 40, 60] },
  speed: { expression: 'trip_distance / trip_minutes * 60', unit: 'mph', levels: [4, 6, 20, 30] },
  fare: { expression: 'fare_amount', unit: 'dollars', levels: [6, 10, 50, 100] },
  total: { expression: 'total_amount', unit: 'dollars', levels: [10, 15, 60, 120] },
  tolls: { expression: 'tolls_amount', unit: 'dollars', levels: [3, 5, 10, 20] },
  tip: { expression: 'tip_amount', unit: 'dollars', levels: [1, 2, 10, 20] },
  tipRate: { expression: 'tip_amount / fare_amount', unit: 'share', levels: [0.05, 0.1, 0.3, 0.5] },
  party: { expression: 'passenger_count', unit: 'people', levels: [2, 3, 3, 4] },
} satisfies Record<string, Measure>;

const { distance, duration, speed, fare, total, tolls, tip, tipRate, party } = MEASURES;

const area = (...names: string[]): Area => ({ kind: 'area', names });
const zones = (...ids: number[]): Area => ({ kind: 'area', ids });
const boroughs = (...names: string[]): Area => ({ kind: 'area', boroughs: names });
const day = (number: number): Meaning => ({ kind: 'days', days: [number], isNamed: true });
const hours = (half: 'am' | 'pm' | undefined, ...ranges: Range[]): Meaning => ({ kind: 'time', hours: ranges, half });
const dates = (first: DateParts, last = first): Meaning => ({ kind: 'date', first, last });
const partOfMonth = (...days: Range): Meaning => ({ kind: 'partOfMonth', days });
const unit = (name: Unit['name'], scale?: number): Meaning => ({ kind: 'unit', unit: { name, scale } });
const amount = (value: number, name?: Unit['name']): Meaning => ({
  kind: 'amount',
  quantities: [{ value, unit: name && { name } }],
});
const compare = (operator: Operator, implies?: Measure): Meaning => ({ kind: 'compare', operator, implies });
const when = (operator: Operator): Meaning => ({ kind: 'compare', operator, isTemporal: true });
const measure = (of: Measure, alone?: 'some' | 'nothing'): Meaning => ({ kind: 'measure', measure: of, alone });
const column = (expression: string, name: Measure['unit']): Meaning =>
  measure({ expression, unit: name }, name === 'dollars' ? 'some' : undefined);
const size = (level: number, ...measures: Measure[]): Meaning => ({ kind: 'size', level, measures });
const code = (name: string, value: number): Meaning => clause(`${name} = ${value}`, name, [[value, value]]);
/** Each condition is one comparison, so that "not" can turn it round. */
const where = (topic: string, ...conditions: Condition[]): Meaning => clause(allOf(...conditions), topic);
const unrecorded = (subject: string): Meaning => ({ kind: 'unknown', subject });

// prettier-ignore
export const VOCABULARY: Entry[] = [
  // Places. Each zone's own name is known too, as are "Midtown" for "Midtown East" and the parts of "Times Sq/Theatre District".
  [area('Airport'), 'the airport, airport', 'flight, airline terminal, air travel, plane, runway, baggage claim'],
  [undefined, 'to the airport', 'catching a plane, catch a flight, flying out, boarding a plane'],
  [undefined, 'from the airport', 'just landed, fresh off the plane, flew in, arriving by air'],
  [area('JFK'), 'JFK, Kennedy, John F Kennedy, JFK/Kennedy International, John F Kennedy International'],
  [area('LaGuardia'), 'LaGuardia, LGA'],
  [area('Newark'), 'Newark, EWR, Newark Liberty/International, Newark Liberty International', 'New Jersey airport'],
  [boroughs('Manhattan'), 'Manhattan, MN, MNH', 'the city'],
  [boroughs('Brooklyn'), 'Brooklyn, BK, BKLYN, BKN, Kings County'],
  [boroughs('Queens'), 'Queens, QNS'],
  [boroughs('Bronx'), 'the Bronx, BX'],
  [boroughs('Staten Island'), 'Staten Island, Staten, SI'],
  [boroughs('Bronx', 'Brooklyn', 'Queens', 'Staten Island'), 'the outer boroughs, outer borough/boro', 'outskirts'],
  [area('Harlem'), 'Harlem'],
  [area('East Harlem'), 'East Harlem, Spanish Harlem, El Barrio'],
  [area('Manhattanville', 'Hamilton Heights'), 'West Harlem'],
  [area('Upper East Side'), 'the Upper East Side, UES, Upper East'],
  [area('Upper West Side'), 'the Upper West Side, UWS, Upper West'],
  [area('Lower East Side'), 'the Lower East Side, LES'],
  [area('Financial District'), 'the Financial District, FiDi, Wall Street/St', 'stock exchange, banking district, bankers'],
  [area('Midtown'), 'Midtown'],
  [area('Chelsea'), 'Chelsea'],
  [area('Clinton East', 'Clinton West'), "Hell's Kitchen"],
  [area('Greenwich Village', 'West Village'), 'the Village'],
  [area('Greenwich Village'), 'Greenwich Village, NYU, Washington Square, Washington Square Park'],
  [area('Meatpacking'), 'the Meatpacking District'],
  [area('Flatiron'), 'the Flatiron District'],
  [area('Gramercy'), 'Gramercy, Gramercy Park'],
  [area('Washington Heights'), 'Washington Heights, Wash Heights, WaHi'],
  [area('Morningside Heights'), 'Morningside Heights, Morningside, Columbia University', 'Columbia campus'],
  [area('Times Sq'), 'Times Square', 'Broadway shows, theatres, musical, neon billboards'],
  [area('Penn Station'), 'Penn Station, Madison Square Garden, MSG', 'train station'],
  [area('Lincoln Square'), 'Lincoln Square, Lincoln Center'],
  [area('World Trade Center'), 'the World Trade Center, WTC', 'Ground Zero'],
  [area('Stuy Town'), 'Stuy Town, Stuyvesant Town'],
  [area('UN/'), 'the United Nations'],
  [area('Midtown East'), 'Midtown East', 'Grand Central'],
  [area('Williamsburg'), 'Williamsburg'],
  [area('Downtown Brooklyn'), 'Downtown Brooklyn'],
  [zones(17, 225), 'Bed-Stuy, Bedford-Stuyvesant'],
  [area('Coney Island'), 'Coney Island', 'the beach, boardwalk'],
  [area('Astoria'), 'Astoria'],
  [area('Long Island City'), 'Long Island City, LIC'],
  [area('Rockaway', 'Hammels', 'Breezy Point'), 'the Rockaways, Rockaway'],
  [area('Flushing Meadows'), 'Flushing Meadows', 'Citi Field, Mets game, US Open tennis'],
  [area('Concourse'), 'Concourse, Grand Concourse'],
  [area('West Concourse'), 'West Concourse, Yankee Stadium', 'Yankees game'],
  [zones(59, 60, 69, 119, 126, 147, 159, 167, 168, 247), 'the South Bronx'],
  [zones(4, 12, 13, 45, 79, 87, 88, 113, 114, 125, 144, 148, 158, 209, 211, 231, 232, 249, 261), 'Lower Manhattan, Downtown Manhattan', 'downtown'],
  [zones(41, 42, 74, 75, 116, 120, 127, 128, 152, 153, 166, 243, 244), 'Upper Manhattan, Uptown/Northern Manhattan', 'uptown'],
  [{ kind: 'anywhere' }, 'anywhere, somewhere, everywhere, any destination/zone/borough'],
  [{ kind: 'elsewhere' }, 'elsewhere, somewhere/anywhere else'],
  [{ kind: 'zone' }, 'zone, zone/location id/number, location, taxi zone'],

  // Direction.
  [{ kind: 'from' }, 'from, form, frm, out of/from'],
  [{ kind: 'to' }, 'to, into, toward, ->, →, ⟶, ➔, ➜, ➡, ⇒, bound/headed/heading/destined/leaving/departing for, out/over/down to, all the way to'],
  [{ kind: 'backArrow' }, '<-, ←'],
  [{ kind: 'twoWayArrow' }, '<->, ↔, ⇄'],
  [{ kind: 'viceVersa' }, 'vice versa, and/or back, either/both direction/way, the other way, the other way round/around, the reverse'],
  [{ kind: 'within' }, 'within, inside, inside of, intra, internal/confined to, contained in/within, stay/stayed/staying/remain/remained/remaining in/within/inside, never/not left/leave/leaving, without leaving, entirely/wholly/completely/fully in/within/inside'],
  [{ kind: 'end', end: 'pickup', isVerb: true }, 'picked up, pickup, pick/picking up, PU, start, started, starting, begin, began, beginning, leave, leaving, left, depart, departed, departing, departure, origin, originate, originated, originating, hailed, collected, caught/catch/catching a cab/taxi/ride, boarded, boarding, set/setting off/out, got in/on'],
  [{ kind: 'end', end: 'dropoff', isVerb: true }, 'dropped off, dropoff, dropoff/arrival/end time, drop off time, drop/dropping off, drop, dropped, end, ended, ending, end/ended/ending up, finish, finished, finishing, arrive, arrived, arriving, arrival, destination, bound, terminate, terminated, terminating, delivered, alighted, alighting, let off/out, reaching, entering, got out/off'],
  [{ kind: 'end', end: 'either' }, 'touching, involving, to or/and from, from or/and to, in or/and out of, at either end'],
  [where('route', 'pickup_borough = dropoff_borough'), 'within one borough, same borough, within/inside/in a/one/the borough, within/inside/in a/one/the single/same borough, intra borough, intraborough', 'never left the borough'],
  [where('route', 'pickup_borough <> dropoff_borough'), 'between boroughs, between different/two boroughs, cross/inter/across/different/another/other borough, interborough, crossing/crossed/change/changed/changing boroughs, cross/crossing/crossed borough lines, left/leave/leaving the/their borough, from one borough to another, to another/other/different borough, to a different borough', 'across the river'],
  [where('route', 'pickup_location_id = dropoff_location_id'), 'within one zone, same zone/neighborhood/location/place, within/inside/in a/one/the zone, within/inside/in a/one/the single/same zone/neighborhood, intra zone', 'round trip, ended where it started, back to the start, went in a circle, local'],
  [where('route', 'pickup_location_id <> dropoff_location_id'), 'between zones, different zone, to another zone, to a different zone'],

  // Days and dates.
  [day(1), 'Sunday, Sun'],
  [day(2), 'Monday, Mon', 'start of the work week'],
  [day(3), 'Tuesday, Tue'],
  [day(4), 'Wednesday, Wed', 'hump day'],
  [day(5), 'Thursday, Thu, Thur'],
  [day(6), 'Friday, Fri', 'end of the work week'],
  [day(7), 'Saturday, Sat'],
  [{ kind: 'days', days: [1, 7] }, 'weekends, week end, over the weekend', 'days off, not a work day, end of the week'],
  [{ kind: 'days', days: [2, 3, 4, 5, 6] }, 'weekdays, workday, workweek, week/work/working/business day, work/working week, during the week', 'school days'],
  [{ kind: 'days', days: [3, 4, 5] }, 'midweek, mid week, middle of the week'],
  ...'January February March April May June July August September October November December'.split(' ').map(
    (name, index): Entry => [dates({ month: index + 1 }), `${name}, ${name.slice(0, 3)}${index === 8 ? ', Sept' : ''}`],
  ),
  [dates({ month: 3 }, { month: 5 }), 'spring'],
  [dates({ month: 6 }, { month: 8 }), 'summer'],
  [dates({ month: 9 }, { month: 11 }), 'autumn, fall'],
  [dates({ month: 12 }, { month: 2 }), 'winter'],
  ...[1, 2, 3, 4].map((quarter): Entry => [dates({ month: quarter * 3 - 2 }, { month: quarter * 3 }), `Q${quarter}`]),
  [dates({ day: 1 }), 'the first of the month, first day of the month, first of each/every month'],
  [dates({ day: 1 }, { day: 7 }), 'the first week, first/1st week, start/beginning of the month', 'early in the month'],
  [dates({ day: 8 }, { day: 14 }), 'the second week, second/2nd week'],
  [dates({ day: 15 }, { day: 21 }), 'the third week, third/3rd week', 'middle of the month'],
  [dates({ day: 1 }, { day: 15 }), 'the first half of the month'],
  [dates({ day: 16 }, { day: 31 }), 'the second half of the month'],
  [dates({ day: 25 }, { day: 31 }), 'the end of the month, last week of the month, month end'],
  ...'first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth thirteenth fourteenth fifteenth'.split(' ').map(
    (word, index): Entry => [{ kind: 'nth', value: index + 1 }, word],
  ),
  [partOfMonth(1, 1), 'first day of/in, first of'],
  ...Object.entries({ two: 2, three: 3, four: 4, five: 5, seven: 7, ten: 10, fifteen: 15 }).flatMap(([word, count]): Entry[] => [
    [partOfMonth(1, count), `first ${word}/${count} days of/in`],
    [partOfMonth(-count, -1), `last/final ${word}/${count} days of/in`],
  ]),
  [partOfMonth(1, 14), 'first two/2 weeks of/in'],
  [partOfMonth(-14, -1), 'last/final two/2 weeks of/in'],
  [partOfMonth(1, 7), 'start/beginning of'],
  [partOfMonth(1, 10), 'early'],
  [partOfMonth(11, 20), 'mid, middle of'],
  [partOfMonth(21, -1), 'late'],
  [partOfMonth(1, 15), 'first half of'],
  [partOfMonth(16, -1), 'second/last half of'],
  [partOfMonth(-7, -1), 'last/final week of/in, end of, the end of'],
  [partOfMonth(-1, -1), 'last/final day of/in'],
  [dates({ month: 1, day: 1 }), "New Year's Day"],
  [dates({ month: 2, day: 14 }), "Valentine's Day, Valentine's"],
  [dates({ month: 3, day: 17 }), "St Patrick's Day, St Patrick's, St Paddy's Day"],
  [dates({ month: 7, day: 4 }), 'Independence Day, Fourth of July'],
  [dates({ month: 10, day: 31 }), 'Halloween'],
  [dates({ month: 12, day: 24 }), 'Christmas Eve, day/night before Christmas'],
  [dates({ month: 12, day: 25 }), 'Christmas Day, Christmas, Xmas'],
  [dates({ month: 12, day: 31 }), "New Year's Eve, NYE"],
  [where('date', 'month = 11', 'day_of_week = 5', 'day_of_month BETWEEN 22 AND 28'), 'Thanksgiving, Thanksgiving Day'],

  // Times of day.
  [hours('am', [4, 7]), 'early morning, early in the morning, dawn, daybreak, sunrise', 'early, first light, crack of dawn, early birds, sunup, first thing, before the city wakes'],
  [hours('am', [6, 12]), 'morning', 'breakfast time, before lunch'],
  [hours('am', [10, 12]), 'late morning', 'brunch'],
  [hours(undefined, [11, 14]), 'lunchtime, lunch, lunch time/hour, midday, mid day, middle of the day'],
  [hours('pm', [12, 17]), 'afternoon', 'after lunch'],
  [hours('pm', [12, 15]), 'early afternoon'],
  [hours('pm', [15, 18]), 'late afternoon', 'after school'],
  [hours('pm', [17, 24]), 'evening', 'after work'],
  [hours('pm', [17, 20]), 'early evening', 'dusk, sunset, twilight, sundown, happy hour'],
  [hours('pm', [18, 21]), 'dinnertime, dinner time/hour', 'dinner, supper'],
  [hours('pm', [21, 24]), 'late evening, late in the evening'],
  [hours('pm', [22, 5]), 'night, nighttime, night time, overnight, nightly', 'after dark, nocturnal, nightlife, in the dark, under the moon, bedtime'],
  [where('day', 'day_of_week BETWEEN 2 AND 6', 'pickup_hour >= 17'), 'weeknights, week night'],
  [hours('pm', [23, 4]), 'late night, late at night, latenight', 'late, bar closing time, night owls, after the clubs close, last call, after the party, heading home from bars'],
  [hours('am', [0, 5]), 'after midnight, past midnight, small/wee/early hours, small/wee/early hours of the morning, middle/dead of the night', 'graveyard shift, before dawn, while the city sleeps, everyone is asleep, witching hour, ungodly hour'],
  [hours(undefined, [6, 18]), 'daytime, day time/ride/trip, during/in the day, by day, daylight, daylight hours', 'while the sun is up'],
  [hours(undefined, [9, 17]), 'business hours, office/working/work hours, nine to five'],
  [hours(undefined, [7, 10], [16, 19]), 'rush hour, peak, peak hour/time', 'commute, commuters, busiest time of day'],
  [hours(undefined, [10, 16], [19, 7]), 'off-peak, offpeak, off peak hour/time', 'quiet hours'],
  [hours('am', [7, 10]), 'morning rush, morning/am rush/peak/commute, morning/am rush/peak hour', 'on the way to work, heading to the office'],
  [hours('pm', [16, 19]), 'evening rush, evening/afternoon/pm rush/peak/commute, evening/afternoon/pm rush/peak hour', 'going home from work, quitting time, leaving the office'],
  [amount(12, 'pm'), 'noon, 12 noon'],
  [amount(12, 'am'), 'midnight, 12 midnight'],
  [measure({ expression: 'pickup_hour', unit: 'code' }, 'nothing'), 'pickup hour, hour of day, hour of the day'],
  [unit('am'), 'am, a m, am hour'],
  [unit('pm'), 'pm, p m, pm hour'],
  [unit('oclock'), "o'clock, o clock"],
  [when('<'), 'before, earlier than, earlier, prior to'],
  [when('<='), 'on/at or before, no/not later than'],
  [when('>'), 'after, later than, later, past'],
  [when('>='), 'since, on/at or after, no/not earlier than'],
  [{ kind: 'through' }, 'through, thru, until, till, til, up until/till'],
  [{ kind: 'onward' }, 'onwards, +, plus, and/or up/upward/onward, minimum'],

  // Payment and rates.
  [code('payment_type', 1), 'card, credit, debit, credit/debit/bank card, credit or debit, credit or debit card, CC, plastic', 'Visa, Mastercard, Amex, swiped, tapped to pay, contactless, electronic payment, cashless, charged to their account, Apple Pay, chip and PIN, digital wallet'],
  [code('payment_type', 2), 'cash', 'banknotes, paper money, dollar bills, coins, hard currency, greenbacks, physical money, notes, bills'],
  [code('payment_type', 3), 'no charge, free, free of charge, not charged', 'complimentary, on the house, fare waived, gratis, comped, did not have to pay'],
  [code('payment_type', 4), 'disputed, dispute', 'contested, argued about the fare, chargeback, refused to pay, challenged the bill, complained about the price'],
  [code('payment_type', 5), 'unknown payment'],
  [code('payment_type', 6), 'voided, void', 'cancelled'],
  [code('payment_type', 0), 'flex fare, flex', 'upfront price'],
  [code('rate_code', 1), 'standard rate, standard fare'],
  [code('rate_code', 2), 'JFK flat rate, flat rate/fare, JFK rate, JFK flat fare', 'fixed price'],
  [code('rate_code', 5), 'negotiated fare, negotiated, negotiated rate', 'haggled, agreed price'],
  [code('store_and_fwd_flag', 1), 'store and forward'],
  [measure({ expression: 'payment_type', unit: 'code' }, 'nothing'), 'payment type, payment code'],
  [column('rate_code', 'code'), 'rate code, ratecode, rate code id'],
  [column('vendor_id', 'code'), 'vendor, vendor id'],

  // Party size.
  [code('passenger_count', 1), 'solo, alone, lone, single, by themselves/himself/herself/oneself, on their own, unaccompanied', 'solitary, no companions, just the one person, without company, nobody else, individual, on her own'],
  [code('passenger_count', 2), 'couples, pair, duo', 'twosome, with a companion, two of them, date night, with a partner'],
  [{ ...clause('passenger_count > 1', party.expression), direction: 1, yieldsTo: [party] }, 'multiple passengers, multiple/multi/several passenger/people/rider', 'shared, with company, together'],
  [{ ...clause('passenger_count >= 3', party.expression), direction: 1, yieldsTo: [party] }, 'groups', 'party, family, bunch of friends'],
  [size(1, party), 'large groups, large/big/larger/bigger group/party/parties, crowded', 'crowd, packed, full cab, squeezed in, carload of people, every seat taken, full house, big crew, lots of people'],
  [where(party.expression, 'passenger_count BETWEEN 2 AND 3'), 'small groups, small party/parties'],
  [unit('people'), 'passengers, people, person, rider, pax, occupant, traveler, customer'],
  [measure(party, 'nothing'), 'carrying, carry, carried, seating'],
  [measure(party), 'passenger count, party/group size, group/party/parties of, number of passengers/people/riders, occupancy'],

  // Measures and their units.
  [measure(distance), 'distance, length, mileage'],
  [measure(duration), 'duration, trip/ride/travel/journey time'],
  [measure(duration, 'nothing'), 'time, lasting, lasted, last for, that/which last'],
  [measure(speed), 'speed, pace, velocity'],
  [measure(fare, 'nothing'), 'fare, fare amount, base/metered/meter fare, meter, price, priced, cost, costing, charge'],
  [measure(total, 'nothing'), 'total, grand total, total amount/fare/cost/price/bill/charge/paid/payment, totaling, totalling, totaled, totalled, bill, altogether, all in, overall'],
  [measure(tolls, 'some'), 'tolls, toll/tolls amount/charge/fee, tolled, toll road', 'bridge or tunnel fee, E-ZPass, crossed a bridge, through a tunnel, turnpike'],
  [measure(tip, 'nothing'), 'tip, mean tip, tip amount, gratuity, gratuities, tipping, tip/tipping/gave/give/left the driver'],
  [measure(tip, 'some'), 'tipped, tipper, tipped the driver, driver was tipped', 'left something extra'],
  [measure(tipRate, 'nothing'), 'tip rate, tip/tipping percent/percentage/rate/share/ratio/pct/%'],
  [column('congestion_surcharge', 'dollars'), 'congestion surcharge'],
  [column('cbd_congestion_fee', 'dollars'), 'congestion fee, congestion pricing, CBD fee, CBD congestion fee, congestion pricing fee'],
  [column('airport_fee', 'dollars'), 'airport fee'],
  [unit('miles'), 'miles, mi, miler'],
  [unit('miles', 1 / 1.609344), 'km, kms, kilometer, kilometre'],
  [unit('minutes'), 'minutes, min'],
  [unit('minutes', 60), 'hours, hr, hrs, h'],
  [unit('minutes', 1 / 60), 'secs'],
  [unit('mph'), 'mph, miles per/an hour'],
  [unit('mph', 1 / 1.609344), 'kph, kmh, km h, km/kilometers/kilometres per/an hour'],
  [unit('dollars'), 'dollars, $, buck, USD'],
  [unit('dollars', 0.01), 'cents'],
  [unit('share', 0.01), 'percent, %, pct, per cent, percent/%/pct of fare, percent/%/pct of the/their fare'],
  [amount(0.5, 'share'), 'half the fare, half of the fare'],
  [amount(0.25, 'share'), 'a quarter of the fare'],
  [amount(0.5), 'half, half a/an, half of a/an, ½'],
  [amount(0.25), 'quarter, quarter of a/an, ¼'],
  [amount(0.75), 'three quarters, three quarters of a/an, ¾'],
  [amount(2), 'a couple of'],
  [amount(12), 'dozen'],
  [amount(0), 'nothing, none, nil'],

  // Comparisons.
  [compare('>'), 'over, >, above, more, more/greater/higher/larger/bigger than, greater, higher, exceed, exceeded, exceeding, in excess of, beyond, north of, longer, longer than'],
  [compare('>='), 'at least, atleast, >=, =>, ≥, upwards of, minimum of, a minimum, greater/more than or equal to, equal to or greater/more than'],
  [compare('<'), 'under, <, below, less, less/fewer/lower/smaller than, fewer, lower, sub, south of, shorter, shorter than'],
  [compare('<='), 'at most, <=, ≤, up to, upto, max, maximum, less than or equal to, equal to or less than'],
  [compare('='), 'exactly, =, ==, equal, equal to, precisely'],
  [compare('<>'), '!=, <>, ≠'],
  [compare('about'), 'about, ~, around, roughly, approximately, approx, circa, close to'],
  [compare('>', distance), 'farther than, further than, farther, further'],
  [compare('>', speed), 'faster than, quicker than, faster, quicker'],
  [compare('<', speed), 'slower than, slower'],
  [compare('<', fare), 'cheaper than, cheaper, less expensive than'],
  [compare('>', fare), 'more expensive than, pricier/costlier/dearer than'],
  [{ kind: 'between' }, 'between, btw, btwn, inbetween'],

  // Vague words. MEASURES has their limits.
  [size(1, distance, duration), 'long, lengthy, long haul', 'far, far away, distant, marathon, epic trek, covering a lot of ground, across town, a great distance, many miles, the long way, remote'],
  [size(-1, distance, duration), 'short, short hop, hop', 'nearby, a few blocks, around the corner, walking distance, could have walked, a stone’s throw, next door, down the street, close by, barely went anywhere'],
  [size(1, duration), 'time-consuming, long lasting', 'took forever, took ages, dragged on, never-ending, interminable, endless, an eternity, drawn out, prolonged'],
  [size(-1, duration, distance), 'quick, brief', 'over in no time, in a flash, a few minutes, in a jiffy, blink of an eye, swift, momentary'],
  [size(1, speed), 'fast, speedy', 'speeding, racing, zooming along, highway, open road, lead foot, rapid, brisk, no traffic, breakneck'],
  [size(-1, speed), 'slow, slowly, sluggish, crawling', "stuck in traffic, gridlock, traffic jam, snail's pace, bumper to bumper, congested, heavy traffic, barely moving, inching along, standstill"],
  [size(1, fare, total, tolls), 'expensive, pricey, pricy, costly', 'cost a fortune, an arm and a leg, steep, exorbitant, big spenders, broke the bank, premium, high-end, overpriced, a pretty penny, top dollar, splurge, sky-high fare, dear'],
  [size(-1, fare, total, tolls, tip), 'cheap, inexpensive, affordable, budget', 'bargain, economical, thrifty, easy on the wallet, pocket change, next to nothing, economy, frugal, a steal, modest fare, peanuts'],
  [size(1, tipRate, tip), 'generous, generously, generously/well tipped, tip/tipped/tipping generously/well, good/great/nice/big/heavy/high tipper, good/great/nice tip', 'lavish tip, handsome gratuity, rewarded the driver, open-handed, tipped like a king, fat tip, overtipped, munificent, grateful, made the day of the driver'],
  [size(-1, tipRate, tip), 'stingy, poorly/badly tipped, tip/tipped/tipping poorly/badly, bad/poor/lousy/low tip/tipper', 'miserly, cheapskate, tight-fisted, skimped on the tip, barely tipped, measly tip, penny-pinching, Scrooge, undertipped, paltry, meagre, tightwad'],
  [code('tip_amount', 0), 'no tip, untipped, tipless, non tipper, stiffed, stiffed the driver', 'left the driver nothing, not a dime, skipped the tip, forgot to tip, zero gratuity, wallet stayed shut, driver got nothing, empty-handed, nothing extra'],
  [code('tolls_amount', 0), 'no tolls, toll free, untolled', 'avoided the tolls'],
  [where(fare.expression, 'fare_amount < 0'), 'negative fare, refund, refunded', 'money back'],
  [{ kind: 'size', level: 1 }, 'high, big, large, hefty, a lot, lots of, many'],
  [{ kind: 'size', level: 2 }, 'huge, massive, enormous'],
  [{ kind: 'size', level: -1 }, 'low, small, little, few'],
  [{ kind: 'size', level: -2 }, 'tiny'],
  [{ kind: 'very' }, 'very, really, extremely, super, ultra, unusually'],

  // Logic, and words that only hold a sentence together.
  [{ kind: 'and' }, 'and, &, &&, but, yet, as well as, while, whereas'],
  [{ kind: 'or' }, 'or, ||, |, and or, or else'],
  [{ kind: 'not' }, "not, non, never, neither, nor, didn't, don't, doesn't, wasn't, weren't, isn't, aren't, outside, outside of"],
  [{ kind: 'not', isWide: true }, 'except, no, without, exclude, excluding, other than, apart/aside from, besides, minus, ignoring, leaving/leave out, anywhere/anything/everything/everywhere/all but, rather than, instead of, barring, omit, omitting, any/every day but'],
  [{ kind: 'with' }, 'with, driver got/received, had, has, have, having, gave, giving, got, received, paid, pay, paying, had/have/has/having to pay, include, included, including, incurred, charged'],
  [{ kind: 'model' }, 'model, model error, error, bias, accuracy, performance, prediction, predict, predicted'],
  [{ kind: 'rides' }, 'rides, trip, journey, drive, taxi, cab, taxicab, run, transfer, those', 'jaunts, outings, folks'],
  [{ kind: 'filler' }, 'a, an, the, in, on, at, of, for, by, via, during, that, which, who, whose, where, when, what, is, are, was, were, be, been, being, do, does, did, it, they, their, there, I, me, we, you, someone, any, some, anything, something, everything, anyone, as, all, every, each, only, just, also, both, either, still, then, please, -'],
  [{ kind: 'filler' }, "I'd, I'm, I've, we'd, let's, that's, what's, who's, it's, us, my, our, your, he, she, his, her, him, them, its, these, whom, wherever, whenever, whatever, somebody, anybody, everyone, could, would, will, should, must, might, like, such, so, if, though, although, despite, even though, actually, simply, strictly, solely, exclusively, specifically, regardless, thanks, hi, hello"],
  [{ kind: 'filler' }, 'display, fetch, select, filter, filtered, pull/bring up, look up, analyze, analyse, summarize, summary, compute, calculate, check, know, tell, interested, curious, number/share/percentage of, total number of, stats, statistics, data, trip/ride record, row, entry, entries, result, case where/when, example, instance, matching, behavior, behaviour, pattern, performed, usually, typically, generally'],
  [{ kind: 'filler' }, 'showed, shown, showing, recorded, logged, registered, listed, marked, flagged, ran, running, done, completed, make, making, took/take/taking place, spanning, spanned, span, measuring, measured, hitting, stretching, located, falling, fell on/in, added, adding, applied, involved, featuring, containing, whole, entire, sum, value, dated, period, timeframe, time frame/period/window, the hours of, the months of, the days of, region, district, part of'],
  [{ kind: 'filler' }, 'show, find, list, get, give, see, search, look, looking, want, need, can, want/like/need/wish to see/know/find/get/look, tell me about, what/how about, how, how many/much, how well, how accurate, count, average, averaged, averaging, avg, typical, perform'],
  [{ kind: 'filler' }, 'go, goes, going, went, gone, head, headed, heading, come, coming, came, take, taking, took, taken, made, travel, traveled, travelled, traveling, travelling, riding, rode, drove, driven, moving, cover, covered, covering, happened, occurred, occurring, aboard, on board, away, along'],
  [{ kind: 'filler' }, 'payment, payment method, payer, transaction, use, used, using, settled, spend, spent, spending, billed, worth, amount, came/come/coming/amounted/amounting to, range, ranging, day, month, the month, year, day of week, day of the week, every single, area, neighborhood, borough, any time/day, NYC, New York, New York City'],

  // What trip records do not hold. Listing a word here explains the refusal, and keeps it from being taken for a misspelling.
  [unrecorded('the weather'), 'weather, rain, rainy, raining, rained, snow, snowy, snowing, snowstorm, storm, stormy, blizzard, sunny, the sun, cold, hot, warm, heat, heatwave, windy, fog, foggy, icy, freezing, temperature, degrees'],
  [unrecorded('who the passengers were, or why they travelled'), 'tourist, women, woman, men, man, female, male, children, child, kid, student, elderly, senior, age, aged, years old, drunk, happy, angry, rich, wealthy, income, pet, dog, luggage, wheelchair, business trip/traveler'],
  [unrecorded('the driver, the vehicle or the company'), 'driver, cabbie, rating, rated, star, review, electric, hybrid, SUV, van, vehicle, medallion, yellow, green, Uber, Lyft'],
  [unrecorded('events, or what happened on the way'), 'accident, crash, concert, parade, protest, strike, detour, route, roadworks, holiday, wait, waiting'],
  [unrecorded('tips paid in cash'), 'cash tip, tip/tipped in cash'],
];
