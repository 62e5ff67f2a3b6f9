// Finds the rows that may be among the first rides of their day and zone. `keepFirstDailyRides` settles ties and copies.
import { columnsReadBy } from '../../expression/columns-used';
import { raw, sql, type Sql } from '../../expression/sql-template';
import { isTimeColumn, MAX_LOCATION_ID } from '../../trips/columns';
import { filtersOf, type SelectionRules } from '../../pipeline/filters';
import { allRows, type Database, gathered } from '../../read/sql/database';
import { DUCKDB, type Dialect } from '../../read/sql/dialects';
import { asTrips, candidates, classifiedRows, outcomeOf, rowsPassing } from './queries';
import type { Scan } from '../../read/sql/scan';

/** The rows at the earliest distinct pickup times of each date and location: the first rides, their ties and copies. */
export function earliestTimesSql(trips: Sql, ridesPerDay: number): Sql {
  const rank = sql`dense_rank() OVER (
    PARTITION BY CAST(pickup_datetime AS DATE), pickup_location_id ORDER BY date_trunc('second', pickup_datetime))`;
  return sql`SELECT * FROM (SELECT *, ${rank} AS time_rank FROM (${trips})) WHERE time_rank <= ${ridesPerDay}`;
}

/** The general way, which sorts every candidate. */
export function earliestBySorting(scan: Scan, rules: SelectionRules, dialect: Dialect): Sql {
  const trips = candidates(scan, rules, dialect);
  // Stored columns are read twice so that only two are sorted. Text costs more to read again than to sort.
  if (scan.irregularRows) return asTrips(earliestTimesSql(trips, rules.ridesPerDay), scan);
  const key = sql`pickup_datetime, pickup_location_id`;
  const earliest = earliestTimesSql(sql`SELECT ${key} FROM (${trips})`, rules.ridesPerDay);
  return asTrips(sql`SELECT * FROM (${trips}) SEMI JOIN (${earliest}) USING (${key})`, scan);
}

/** Beyond this many rides a day, the times that `noteEarliestTimes` holds would be most of the rows. */
const MAX_RIDES_PER_DAY = 20;

/** DuckDB can note the earliest times while it counts the rows, which saves a reading and the sort. */
export function canNoteEarliestTimes(
  scan: Scan,
  { ridesPerDay, sampleSize }: SelectionRules,
  dialect: Dialect,
): boolean {
  return dialect === DUCKDB && !scan.irregularRows && sampleSize === undefined && ridesPerDay <= MAX_RIDES_PER_DAY;
}

/** More times are noted than rides are wanted, because duplicates and ties repeat a time. */
const timesToNote = ({ ridesPerDay }: SelectionRules): Sql => raw(2 * ridesPerDay + 2);

/** Reads the scan's keys into a table. Returns its rows, which can stand in for `classifiedRows`. */
export async function noteEarliestTimes(database: Database, scan: Scan, rules: SelectionRules): Promise<Sql> {
  // Each column to group by costs time, so one holds both a candidate's zone and, above all zones, another row's outcome.
  const aboveZones = raw(MAX_LOCATION_ID + 1);
  const zoneOrOutcome = outcomeOf(rules, DUCKDB, sql`pickup_location_id`, MAX_LOCATION_ID + 1);
  const statement = sql`
    CREATE OR REPLACE TEMPORARY TABLE hourly AS
    SELECT *, CASE WHEN zone >= ${aboveZones} THEN zone - ${aboveZones} END AS outcome
    FROM (
      SELECT file_index, pickup_hour, outcome AS zone,
        count(*) AS row_count, min(pickup_datetime, ${timesToNote(rules)}) AS times
      FROM (${classifiedRows(scan, rules, DUCKDB, zoneOrOutcome)}) GROUP BY ALL
    )`;
  await allRows(database, statement);
  return sql`SELECT * FROM hourly`;
}

/** The rows at the noted times. Returns undefined if, for some day and zone, too few of those times differ. */
export async function earliestByNotedTimes(
  database: Database,
  scan: Scan,
  rules: SelectionRules,
): Promise<Sql | undefined> {
  const [wanted, noted] = [raw(rules.ridesPerDay), timesToNote(rules)];
  const statement = sql`
    CREATE OR REPLACE TEMPORARY TABLE daily AS
    SELECT zone, list_sort(list_distinct(times))[:${wanted}] AS seconds, len(times) = ${noted} AS has_more
    FROM (
      SELECT zone, min(date_trunc('second', time), ${noted}) AS times
      FROM (SELECT zone, unnest(times) AS time FROM hourly WHERE outcome IS NULL) GROUP BY zone, CAST(time AS DATE)
    )`;
  await allRows(database, statement);
  const [[short]] = await allRows(
    database,
    sql`SELECT count(*) FROM daily WHERE has_more AND len(seconds) < ${wanted}`,
  );
  if (short !== 0) return undefined;
  // Trips are stored roughly in order of time, so conditions on times let DuckDB skip whole pages. Applying the other
  // filters that early would only slow the reading down, so they wait for the few rows that the join finds.
  const onTimes = filtersOf(rules).filter(({ keep }) => columnsReadBy([keep]).every(isTimeColumn));
  const found = sql`
    SELECT * FROM (${rowsPassing(onTimes, scan, rules, DUCKDB)})
    SEMI JOIN (SELECT zone, unnest(seconds) AS time FROM daily)
      ON zone = pickup_location_id AND time = date_trunc('second', pickup_datetime)`;
  // In this order they need almost no sorting in JavaScript, where that is slower.
  return sql`
    SELECT * FROM (${await gathered(database, asTrips(found, scan))}) WHERE ${outcomeOf(rules, DUCKDB)} IS NULL
    ORDER BY CAST(pickup_datetime AS DATE), pickup_location_id, pickup_datetime`;
}
