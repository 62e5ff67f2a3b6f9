import { allRows, type Database } from '../../../src/read/sql/database';
import { isTimeColumn } from '../../../src/trips/columns';
import { filtersOf } from '../../../src/pipeline/filters';
import { earliestTimesSql } from '../../../src/select/sql/earliest-times';
import { join, raw, sql, type Sql } from '../../../src/expression/sql-template';
import { SqlWriter } from '../../../src/expression/to-sql';
import { type Row, trip } from '../../support/trips';
import { REQUEST } from '../contract/selections';

type WithDatabase = <T>(use: (database: Database) => Promise<T>) => Promise<T>;

const pickups = (...times: string[]) => times.map((pickup_datetime) => ({ pickup_datetime }));
const dropoffs = (...clocks: string[]) => clocks.map((clock) => ({ dropoff_datetime: `2018-03-27 ${clock}` }));

/** One test a rule, on a real engine. */
export function rulesSuite(withDatabase: WithDatabase) {
  /** The places, from 1, of the trips that a rule keeps. */
  async function kept(rule: (trips: Sql, database: Database) => Sql, changes: Row[]) {
    const statement = (database) => sql`SELECT line FROM (${rule(tableOf(changes), database)}) ORDER BY line`;
    return (await withDatabase((database) => allRows(database, statement(database)))).flat();
  }

  test('the history excludes the start month and includes the end month', async () => {
    const trips = pickups('2017-12-31 23:59:59', '2018-01-01 00:00:00', '2018-02-28 23:59:59', '2018-03-01 00:00:00');
    expect(await kept(filter('outsideHistory', { history: { startMonth: 201712, endMonth: 201802 } }), trips)).toEqual([
      2, 3,
    ]);
  });

  test('the evening goes by the hour of the drop-off', async () => {
    const trips = dropoffs('16:59:59', '17:00:00', '22:59:59', '23:00:00');
    expect(await kept(filter('outsideEvening', { evening: { firstHour: 17, lastHour: 22 } }), trips)).toEqual([2, 3]);
  });

  test('the evening wraps past midnight', async () => {
    const trips = dropoffs('21:59:59', '22:00:00', '01:59:59', '02:00:00');
    expect(await kept(filter('outsideEvening', { evening: { firstHour: 22, lastHour: 1 } }), trips)).toEqual([2, 3]);
  });

  test('the airport filter looks at both ends', async () => {
    const trips = [{ pickup_location_id: 132 }, { dropoff_location_id: 1 }, {}];
    expect(await kept(filter('airport', { airportIds: [1, 132] }), trips)).toEqual([3]);
    expect(await kept(filter('airport', { airportIds: [] }), trips)).toEqual([1, 2, 3]);
  });

  test('the earliest times keep every row of an early second', async () => {
    const trips = pickups(...['02', '01.7', '01.2', '00', '00'].map((second) => `2018-03-27 18:00:${second}`));
    expect(await kept((rows) => earliestTimesSql(rows, 2), trips)).toEqual([2, 3, 4, 5]);
  });

  test('the earliest times count for each day and zone', async () => {
    const trips = [
      ...pickups('2018-03-27 19:00:00', '2018-03-27 18:00:00', '2018-03-28 00:00:00'),
      { pickup_location_id: 11 },
    ];
    expect(await kept((rows) => earliestTimesSql(rows, 1), trips)).toEqual([2, 3, 4]);
  });
}

const filter =
  (name: string, rules: object) =>
  (rows: Sql, { dialect }: Database) => {
    const { keep } = filtersOf({ ...REQUEST.rules, ...rules }).find((each) => each.name === name)!;
    return sql`SELECT * FROM (${rows}) WHERE ${new SqlWriter(dialect).condition(keep)}`;
  };

export function tableOf(changes: Row[]) {
  const rows = changes.map((change, index) => {
    const columns = Object.entries(trip({ store_and_fwd_flag: 0, ...change })).map(
      ([name, value]) =>
        sql`CAST(nullif(${String(value)}, '') AS ${raw(isTimeColumn(name) ? 'TIMESTAMP' : 'DOUBLE')}) AS ${raw(name)}`,
    );
    return sql`SELECT ${join(columns)}, 0 AS file_index, ${index + 1} AS line`;
  });
  return join(rows, ' UNION ALL ');
}
