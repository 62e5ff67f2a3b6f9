// The statements that a selection runs, composed from a scan and the pipeline's rules.
import {
  inTripOrder,
  isTimeColumn,
  KEY_COLUMNS,
  MAX_LOCATION_ID,
  TIME_COLUMNS,
  TRIP_COLUMNS,
  type TripColumn,
} from '../../trips/columns';
import { type Filter, filtersOf, type SelectionRules } from '../../pipeline/filters';
import { SAMPLE_HASH } from '../../pipeline/sample';
import { columnsReadBy } from '../../expression/columns-used';
import { SqlWriter } from '../../expression/to-sql';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { BIN_EDGES } from '../../trips/profile';
import { MAX_REJECTED_ROWS } from '../engine';
import type { Dialect } from '../../read/sql/dialects';
import type { IrregularRows, Scan } from '../../read/sql/scan';
import { asDouble, isInCalendar, tidy } from '../../read/sql/values';

const HAS_KEY = join(KEY_COLUMNS.map(isReadable), ' AND ');
/** The index in `KEY_COLUMNS` of the first that cannot be read, or NULL. */
const BAD_KEY = firstFailing(KEY_COLUMNS.map(isReadable));

/**
 * Where a row ends: the first key column that cannot be read, or else the first filter that it fails, or else `passed`.
 * Outcomes are counted from `first`.
 */
export function outcomeOf(rules: SelectionRules, dialect: Dialect, passed = sql`NULL`, first = 0): Sql {
  // Nested like this, each condition is computed only for the rows that are left.
  const byFilters = conditionsOf(filtersOf(rules), dialect).reduceRight(
    (rest, condition, place) =>
      sql`CASE WHEN ${condition} THEN ${rest} ELSE ${raw(first + KEY_COLUMNS.length + place)} END`,
    passed,
  );
  return sql`CASE WHEN ${HAS_KEY} THEN ${byFilters} ELSE ${BAD_KEY} + ${raw(first)} END`;
}

/** Each row with its `outcome`, its `pickup_hour` as a time, and a `row_count` of 1. */
export function classifiedRows(
  scan: Scan,
  rules: SelectionRules,
  dialect: Dialect,
  outcome = outcomeOf(rules, dialect),
): Sql {
  const hour = sql`CASE WHEN ${isReadable('pickup_datetime')} THEN date_trunc('hour', pickup_datetime) END`;
  return sql`
    SELECT *, ${hour} AS pickup_hour, ${outcome} AS outcome, 1 AS row_count
    FROM (${rowsToFilter(scan, dialect, rules)})`;
}

/** File, hour of the pickup, outcome and number of rows. The outcome of a candidate is NaN. */
export function countsQuery(classified: Sql, dialect: Dialect): Sql {
  const columns = [sql`file_index`, dialect.seconds(sql`pickup_hour`), sql`outcome`, sql`sum(row_count)`];
  return sql`
    SELECT ${join(columns.map((value) => sql`CAST(${value} AS DOUBLE)`))}
    FROM (${classified}) GROUP BY file_index, pickup_hour, outcome`;
}

/** The trips of the candidates whose hash is above `from`, up to and including `to`. */
export function sampledTrips(scan: Scan, rules: SelectionRules, dialect: Dialect, from: number, to: number): Sql {
  const hash = new SqlWriter(dialect).number(SAMPLE_HASH);
  const [low, high] = [from, to].map((bound) => dialect.double(bound));
  const isWithin = from < 0 ? sql`${hash} <= ${high}` : sql`${hash} <= ${high} AND ${hash} > ${low}`;
  return asTrips(sql`SELECT * FROM (${candidates(scan, rules, dialect)}) WHERE ${isWithin}`, scan);
}

/** File, line, unreadable key column and the values, for a file's first rows with that problem. */
export function unreadableQuery(scan: Scan, dialect: Dialect): Sql {
  const unreadable = sql`SELECT * FROM (${rowsToFilter(scan, dialect)}) WHERE ${BAD_KEY} IS NOT NULL`;
  const rank = sql`row_number() OVER (PARTITION BY file_index, ${BAD_KEY} ORDER BY line)`;
  const first = sql`SELECT * FROM (SELECT *, ${rank} AS place FROM (${unreadable})) WHERE place <= ${MAX_REJECTED_ROWS}`;
  return sql`SELECT file_index, line, ${BAD_KEY}, ${join(asDoubles(dialect))} FROM (${asTrips(first, scan)})`;
}

/** File, line and cells of the rows that SQL leaves to a parser. One more than the limit shows that it is passed. */
export function irregularRowsQuery(scan: Scan, { isPlain, cells, limit }: IrregularRows): Sql {
  const end = limit ? sql`LIMIT ${limit.rows + 1}` : sql``;
  return sql`SELECT file_index, line, ${join(cells)} FROM (${scan.rows}) WHERE NOT (${isPlain}) ${end}`;
}

/** Column name, bin, number of rows, and least and greatest value. The bin of missing values is -1. */
export function profileQuery(scan: Scan, dialect: Dialect): Sql {
  const trips = asTrips(sql`SELECT * FROM (${rowsToFilter(scan, dialect)}) WHERE ${HAS_KEY}`, scan);
  const amounts = asDoubles(dialect).map((value, column) => sql`${value} AS ${raw(`v${column}`)}`);
  const months = TIME_COLUMNS.map((name) => sql`${monthOf(name)} AS ${raw(`${name}_month`)}`);
  const names = TRIP_COLUMNS.map((name, column) => raw(`v${column} AS ${name}`));
  const bins = [
    ...TIME_COLUMNS.map((name) => `WHEN name = '${name}' THEN ${name}_month`),
    'WHEN amount IS NULL THEN -1',
    ...BIN_EDGES.map((edge, bin) => `WHEN amount < ${edge.toExponential()} THEN ${bin}`),
    `ELSE ${BIN_EDGES.length}`,
  ];
  return sql`
    SELECT name, bin, count(*), min(amount), max(amount)
    FROM (
      SELECT name, amount, CASE ${raw(bins.join(' '))} END AS bin
      FROM (SELECT ${join([...amounts, ...months])} FROM (${trips}))
      UNPIVOT INCLUDE NULLS (amount FOR name IN (${join(names)}))
    )
    GROUP BY name, bin`;
}

/** The rows that have a key and pass every filter. */
export function candidates(scan: Scan, rules: SelectionRules, dialect: Dialect): Sql {
  return sql`SELECT * FROM (${rowsPassing(filtersOf(rules), scan, rules, dialect)}) WHERE ${HAS_KEY}`;
}

/** The rows that pass some of the rules' filters. */
export function rowsPassing(filters: Filter[], scan: Scan, rules: SelectionRules, dialect: Dialect): Sql {
  return sql`SELECT * FROM (${rowsToFilter(scan, dialect, rules)}) WHERE ${join(conditionsOf(filters, dialect), ' AND ')}`;
}

function conditionsOf(filters: Filter[], dialect: Dialect): Sql[] {
  return filters.map(({ keep }) => new SqlWriter(dialect).condition(keep));
}

/** The plain rows. Values from text are dear, but conditions on stored ones can skip parts of a file. */
function rowsToFilter({ rows, values, irregularRows }: Scan, dialect: Dialect, rules?: SelectionRules): Sql {
  const filtered = rules ? columnsReadBy(filtersOf(rules).map(({ keep }) => keep)) : [];
  const columns = inTripOrder([...KEY_COLUMNS, ...filtered]).map(
    (name) => sql`${irregularRows ? dialect.once(values[name]) : values[name]} AS ${raw(name)}`,
  );
  return sql`SELECT *, ${join(columns)} FROM (${rows}) WHERE ${irregularRows?.isPlain ?? sql`TRUE`}`;
}

/** Reads the rest of some of those rows. */
export function asTrips(rows: Sql, { values }: Scan): Sql {
  const columns = TRIP_COLUMNS.map(
    (name) => sql`${tidy(name, KEY_COLUMNS.includes(name) ? raw(name) : values[name])} AS ${raw(name)}`,
  );
  return sql`SELECT ${join(columns)}, file_index, line FROM (${rows})`;
}

/** The rows of `asTrips` as the columns of a ride table. */
export function asRideTable(trips: Sql, dialect: Dialect): Sql {
  return sql`SELECT ${join(asDoubles(dialect))}, CAST(file_index AS DOUBLE), CAST(line AS DOUBLE) FROM (${trips})`;
}

function asDoubles(dialect: Dialect): Sql[] {
  return TRIP_COLUMNS.map((name) => asDouble(name, raw(name), dialect));
}

function firstFailing(conditions: Sql[]): Sql {
  const cases = conditions.map((condition, index) => sql`WHEN (${condition}) IS NOT TRUE THEN ${raw(index)}`);
  return sql`CASE ${join(cases, ' ')} END`;
}

function monthOf(time: TripColumn): Sql {
  return sql`year(${raw(time)}) * 100 + month(${raw(time)})`;
}

function isReadable(name: TripColumn): Sql {
  const [value, limit] = [raw(name), raw(MAX_LOCATION_ID)];
  if (isTimeColumn(name)) return isInCalendar(value);
  // The test of the type is settled while the query is planned, which spares a column of integers the rounding.
  // Comparing a value with its own cast would be cheaper than rounding, but overflows the stack of Spark's optimiser.
  return sql`${value} BETWEEN -${limit} AND ${limit} AND (upper(typeof(${value})) <> 'DOUBLE' OR ${value} = round(${value}))`;
}
