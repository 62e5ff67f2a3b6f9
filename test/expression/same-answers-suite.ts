import fc from 'fast-check';
import { allRows, type Database } from '../../src/read/sql/database';
import { join, raw, sql } from '../../src/expression/sql-template';
import { compileBatch, compileRow } from '../../src/expression/to-javascript';
import { SqlWriter } from '../../src/expression/to-sql';
import { isTimeColumn, TRIP_COLUMNS } from '../../src/trips/columns';
import { TripScope } from '../../src/pipeline/scope';
import { HARD_CASES, HARD_TRIP } from './hard-cases';

const one = (...choices: string[]) => fc.constantFrom(...choices);
const text = (pattern: string, ...parts: fc.Arbitrary<string>[]) =>
  fc.tuple(...parts).map((values) => pattern.replace(/#/g, () => values.shift()!));

const TIMES = ['1969-12-28 23:59:59', '2018-03-27 18:00:00', '2018-03-27 18:00:01', '2024-02-29 00:30:00'];
const COMPARISON = one('=', '<>', '<', '<=', '>', '>=');
const TIME_COLUMN = one('pickup_datetime', 'dropoff_datetime');
const TIME_TEXT = one(...TIMES.map((time) => `'${time}'`));
const TIME = fc.oneof(TIME_COLUMN, text('#(#, #)', one('least', 'greatest', 'coalesce'), TIME_COLUMN, TIME_TEXT));

const grammar = fc.letrec<Record<string, string>>((tie) => {
  const [number, condition] = [tie('number'), tie('condition')];
  const depth = { maxDepth: 3, depthIdentifier: 'expression' };
  return {
    number: fc.oneof(
      depth,
      fc.oneof(
        one('0', '1', '-2', '0.1', '99', '1e308', 'NULL'),
        one('passenger_count', 'rate_code', 'payment_type', 'fare_amount', 'extra', 'pickup_location_id'),
        one('bill', 'card_fare', 'trip_minutes', 'day_of_week', 'paid_by_card'),
      ),
      text('(# # #)', number, one('+', '-', '*'), number),
      text('(# / #)', number, number),
      text('#(#)', one('abs', 'floor', '- '), number),
      text('#(#, #)', one('least', 'greatest', 'coalesce'), number, number),
      text('#(#)', one('month', 'day', 'dayofweek', 'hour', 'minute'), TIME),
      text('CASE WHEN # THEN # # END', condition, number, fc.oneof(one(''), text('ELSE #', number))),
      text('(#)', condition),
    ),
    condition: fc.oneof(
      depth,
      fc.oneof(
        text('# # #', TIME, COMPARISON, TIME_TEXT),
        one("pickup_borough <> 'Queens'", "dropoff_zone LIKE '%or%'", 'pickup_borough = dropoff_borough'),
        one("pickup_zone IN ('Unknown', 'Astoria')", 'dropoff_zone IS NULL', 'TRUE'),
      ),
      text('# # #', number, COMPARISON, number),
      text('(# # #)', condition, one('AND', 'OR'), condition),
      text('NOT #', condition),
      text('# # NULL', number, one('IS', 'IS NOT')),
      text('# # (#, #)', number, one('IN', 'NOT IN'), one('0', '1', '0.1', '99'), number),
      text('# # # AND #', number, one('BETWEEN', 'NOT BETWEEN'), number, number),
    ),
  };
});

const amount = one('', '0', '1', '0.1', '-3.5', '12.5');
const zone = one('', '7', '132', '236', '264', '9999');
const TRIPS = fc
  .sample(
    fc.record({
      ...{ passenger_count: one('', '', '0', '1'), rate_code: one('', '', '1'), payment_type: one('', '1', '2') },
      ...{ vendor_id: one('', '1', '2'), fare_amount: amount, extra: amount },
      ...{ pickup_location_id: zone, dropoff_location_id: zone },
      ...{ pickup_datetime: one('', ...TIMES), dropoff_datetime: one('', ...TIMES) },
    }),
    { seed: 1, numRuns: 40 },
  )
  .map((changes) => ({ ...Object.fromEntries(TRIP_COLUMNS.map((name) => [name, '0'])), ...changes }));

const numberOf = (cell: string) => (cell.includes(':') ? Date.parse(`${cell}Z`) / 1000 : parseFloat(cell));
const ROWS = TRIPS.map((trip) => Float64Array.from(TRIP_COLUMNS, (name) => numberOf(trip[name])));

const VALUES = TRIPS.map(
  (trip, line) => `(${line}, ${TRIP_COLUMNS.map((name) => (trip[name] ? `'${trip[name]}'` : 'NULL'))})`,
);
const CASTS = TRIP_COLUMNS.map((name) => `CAST(${name} AS ${isTimeColumn(name) ? 'TIMESTAMP' : 'DOUBLE'}) AS ${name}`);
const TABLE = raw(`(SELECT line, ${CASTS} FROM (VALUES ${VALUES}) AS trips(line, ${TRIP_COLUMNS}))`);

/** JavaScript and a database agree on random expressions, over rows with gaps and unmetered rides. */
export function sameAnswersSuite(withDatabase: <T>(use: (database: Database) => Promise<T>) => Promise<T>, count) {
  test.each(HARD_CASES)('nesting and overflow give the stated value in JavaScript and SQL: %#', async (text, value) => {
    const { expression } = new TripScope().value(text);
    const columns = Object.entries(HARD_TRIP).map(([name, cell]) => `CAST('${cell}' AS DOUBLE) AS ${name}`);
    const [[inSql]] = await withDatabase((database) => {
      const item = new SqlWriter(database.dialect).number(expression);
      return allRows<number[]>(database, sql`SELECT ${item} FROM (SELECT ${raw(columns.join())})`);
    });
    const inJavaScript = compileRow(expression, Object.keys(HARD_TRIP))(Float64Array.from(Object.values(HARD_TRIP)));
    expect([inJavaScript, inSql]).toEqual([value, value]);
  });

  test.each([false, true])('random expressions give the same in JavaScript and SQL (raw: %s)', async (isRaw) => {
    const scope = new TripScope({ isRaw });
    const texts = fc.sample(fc.oneof(grammar.number, grammar.condition), { seed: 2 + Number(isRaw), numRuns: count });
    const expressions = texts.map((each) => scope.value(each).expression);
    const answers = await withDatabase(async (database) => {
      const columns: number[][] = [];
      // Planning one statement with hundreds of expressions takes minutes.
      for (let start = 0; start < count; start += 5) {
        const items = expressions.slice(start, start + 5).map((each) => new SqlWriter(database.dialect).number(each));
        const rows = await allRows<number[]>(database, sql`SELECT ${join(items)} FROM ${TABLE} ORDER BY line`);
        columns.push(...items.map((_, place) => rows.map((row) => row[place])));
      }
      return columns;
    });
    const batch = expressions.map(() => new Float64Array(ROWS.length));
    const columns = TRIP_COLUMNS.map((_, column) => Float64Array.from(ROWS, (row) => row[column]));
    compileBatch(expressions, TRIP_COLUMNS)(columns, batch);
    expressions.forEach((expression, place) => {
      // Adding 0 makes -0 equal to 0.
      const labelled = (values: Iterable<number>) => [texts[place], Array.from(values, (value) => value + 0)];
      const inSql = labelled(answers[place]);
      expect(labelled(ROWS.map(compileRow(expression, TRIP_COLUMNS)))).toEqual(inSql);
      expect(labelled(batch[place])).toEqual(inSql);
    });
    expect(batch.filter((values) => new Set(values).size > 1).length).toBeGreaterThan(count / 2);
  });
}
