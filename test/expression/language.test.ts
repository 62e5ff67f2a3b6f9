import { addFeatures } from '../../src';
import { expressionsOf } from '../../src/config/expressions';
import { columnsNeededBy } from '../../src/expression/columns-used';
import { TripScope } from '../../src/pipeline/scope';
import { trip } from '../support/trips';

const UNMETERED = { passenger_count: '', rate_code: '', payment_type: '' };

const valueOf = (text: string, changes = {}, rawFeatures = false) =>
  addFeatures([trip(changes)], { feature: `x=${text}`, featureCols: 'x', rawFeatures })[0].x;

test.each([
  ['1 + 2 * 3 - 4 / 8', {}, 6.5],
  ['10 - 2 - 3', {}, 5],
  ['-Fare_Amount * - 2e0', {}, 25],
  ['1 = 1 OR 1 = 2 AND 1 = 3', {}, 1],
  ['NOT 1 = 1 AND 1 = 2', {}, 0],
  ['fare_amount / 0', {}, null],
  ['1e308 * 10', {}, null],
  ['least(extra, 1)', { extra: '' }, null],
  ['coalesce(extra, 7)', { extra: '' }, 7],
  ['extra > 1 AND 1 = 2', { extra: '' }, 0],
  ['extra > 1 AND 1 = 1', { extra: '' }, null],
  ['extra NOT IN (1, 2)', { extra: '' }, null],
  ['CASE WHEN extra > 1 THEN 1 ELSE 2 END', { extra: '' }, 2],
  ['CASE payment_type WHEN 2 THEN 5 END', {}, null],
  ['floor(-0.5) + abs(-3)', {}, 2],
  ['trip_distance between 2.5 and 2.5', {}, 1],
  ["pickup_datetime >= '2018-03-27 18:00' AND pickup_datetime < '2018-03-28'", {}, 1],
  ['dropoff_datetime - pickup_datetime', {}, 1200],
  ['fare_amount / (passenger_count + 1) + rate_code', UNMETERED, 111.5],
  ['passenger_count', { passenger_count: '' }, null],
  ["pickup_zone = 'astoria' AND pickup_borough = 'Queens'", { pickup_location_id: 7 }, 1],
  ["pickup_zone LIKE 'Governor''s%'", { pickup_location_id: 103 }, 1],
  ["pickup_zone NOT LIKE '_storia'", { pickup_location_id: 179 }, 1],
  ["pickup_borough = 'Unknown'", { pickup_location_id: 9999 }, 1],
  ['pickup_borough = dropoff_borough', { pickup_location_id: 7, dropoff_location_id: 132 }, 1],
  ["CASE WHEN extra > 0 THEN pickup_borough ELSE 'none' END = 'Queens'", { pickup_location_id: 7 }, 1],
])('%s on %j is %s', (text, changes, expected) => {
  expect(valueOf(text, changes)).toBe(expected);
});

test('with raw features an unmetered ride keeps its gaps', () => {
  expect(valueOf('fare_amount / (passenger_count + 1)', UNMETERED, true)).toBeNull();
});

const doubling = Array.from({ length: 30 }, (_, step) => `f${step + 1}=f${step} * f${step}`);

test.each([
  [{ where: 'extra > 0 AND pasenger_count > 1' }, /character 15: .*Did you mean passenger_count\?\n.*\n {16}\^$/],
  [{ where: "pickup_borough = 'Quens'" }, /character 18: .*Did you mean 'Queens'\?/],
  [{ where: "pickup_zone LIKE 'Harlem'" }, /No name matches "Harlem". Did you mean 'Central Harlem'/],
  [{ where: 'pickup_borough = "Queens"' }, /single quotes/],
  [{ where: 'fare_amount' }, /a condition such as/],
  [{ where: 'fare_amount >' }, /character 14: Expected a value, but the expression ends/],
  [{ where: '(extra > 1' }, /Expected "\)"/],
  [{ where: "extra > 'a'" }, /This is text, but a number is needed/],
  [{ where: "store_and_fwd_flag = 'N'" }, /store_and_fwd_flag = 0 is no/],
  [{ where: 'PULocationID = 74' }, /character 1: This column is called pickup_location_id/],
  [{ where: 'pickup_datetime > 5' }, /a time such as/],
  [{ where: "pickup_datetime > '2025-02-30'" }, /is not a time/],
  [{ where: 'flor(extra) > 1' }, /Did you mean floor\?/],
  [{ where: 'constructor(1) > __proto__' }, /"constructor" is unknown/],
  [{ where: 'extra > 1; DROP TABLE trips' }, /The sign ; has no meaning/],
  [{ where: 'extra > 1 -- note' }, /cannot have a comment/],
  [{ where: `${'('.repeat(33)}extra > 1${')'.repeat(33)}` }, /at most 32 levels/],
  [{ where: `${'NOT '.repeat(900)}extra > 1` }, /at most 32 levels/],
  [{ where: `extra${' + 1'.repeat(200)} > 1` }, /nested more than 100 deep/],
  [{ where: `extra IN (${'1, '.repeat(2000)}1)` }, /at most 4000 characters/],
  [{ feature: ['f0=extra', ...doubling] }, /10,000 parts/],
  [{ feature: ['f0=pickup_zone = dropoff_zone', ...doubling.slice(0, 8)] }, /10,000 parts/],
  [{ feature: ['a=2 * Total_Amount', 'b=a'] }, /--feature a .* character 5: A feature must not read total_amount/],
  [{ feature: ['a=b', 'b=1'] }, /"b" is unknown/],
  [{ feature: ['a=pickup_zone'] }, /This is text/],
  [{ feature: ['Bill=1'] }, /name is taken/],
  [{ feature: ['a=1', 'A=2'] }, /name is taken/],
  [{ feature: ['extra * 2'] }, /must be a name/],
])('bad expression %# is a usage error that says why', (settings, message) => {
  expect(() => expressionsOf(settings, undefined)).toThrow(
    expect.objectContaining({ exitCode: 2, message: expect.stringMatching(message) }),
  );
});

test("a zone's name never reaches the tree", () => {
  const zone_name = "x'); DROP TABLE trips; --${process.exit(1)}";
  const scope = new TripScope({ zones: [{ zone_id: 5, zone_name }] });
  expect(scope.condition(`pickup_zone = '${zone_name.replaceAll("'", "''")}'`)).toEqual({
    type: 'in',
    operands: [{ type: 'column', name: 'pickup_location_id', isTime: false }],
    values: [5],
  });
});

test.each([
  ['passenger_count > coalesce(extra, 0)', ['passenger_count']],
  ['extra IS NULL OR card_fare > 1', ['payment_type', 'fare_amount']],
  ["pickup_borough = 'Queens'", ['pickup_location_id']],
])('%s needs %j', (text, columns) => {
  expect(columnsNeededBy(new TripScope().condition(text))).toEqual(columns);
});
