// All that differs between DuckDB's SQL and Spark's.
import { DUCKDB_SQL, SPARK_SQL, type SqlDialect } from '../../expression/sql-dialects';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { NEW_YORK } from '../../basics/time-zones';

export interface Dialect extends SqlDialect {
  /** The character that starts a named parameter. */
  marker: string;
  /** Whether a regular expression is found in a text. Patterns keep to what RE2 and Java have in common. */
  matches(text: Sql, pattern: string): Sql;
  /** The item at an index, counted from 0. */
  itemAt(items: Sql[], index: Sql): Sql;
  /** A SELECT item that is computed once a row. Otherwise every filter on it gets a copy of its expression. */
  once(value: Sql): Sql;
  /** The clock time that a timestamp shows in UTC, which is what a Parquet file has stored. */
  asWritten(timestamp: Sql): Sql;
  /** The clock time of a column in nanoseconds. */
  fromNanoseconds(column: Sql): Sql;
  /** The timestamp for a count of seconds or smaller units since 1970. */
  fromCount(count: Sql, perSecond: number): Sql;
  /** New York's clock time for that of another zone. A time that its clocks show twice is taken as the first. */
  toNewYork(time: Sql, zone: string): Sql;
  /** A clock time as seconds from 1970. */
  seconds(time: Sql): Sql;
}

export const DUCKDB: Dialect = {
  ...DUCKDB_SQL,
  marker: '$',
  matches: (text, pattern) => sql`regexp_matches(${text}, ${pattern})`,
  itemAt: (items, index) => sql`[${join(items)}][${index} + 1]`,
  once: (value) => sql`unnest([${value}])`,
  asWritten: (timestamp) => sql`make_timestamp(epoch_us(${timestamp}))`,
  // A cast would round 16:59:59.999999999 up into the next hour.
  fromNanoseconds: (column) => sql`make_timestamp(epoch_ns(${column}) // 1000)`,
  fromCount: (count, perSecond) => sql`make_timestamp(${count} // ${raw(perSecond)} * 1000000)`,
  toNewYork(time, zone) {
    // DuckDB takes the second of two such times, so the first is reached from an hour before.
    const first = sql`least(timezone(${zone}, ${time}), timezone(${zone}, ${time} - INTERVAL 1 HOUR) + INTERVAL 1 HOUR)`;
    return sql`timezone(${NEW_YORK}, ${zone === 'UTC' ? sql`timezone('UTC', ${time})` : first})`;
  },
  seconds: (time) => sql`epoch(${time})`,
};

/** For a session whose time zone is UTC, and which reads nanoseconds as plain integers. */
export const SPARK: Dialect = {
  ...SPARK_SQL,
  marker: ':',
  matches: (text, pattern) => sql`regexp_like(${text}, ${pattern})`,
  itemAt: (items, index) => sql`array(${join(items)})[${index}]`,
  once: (value) => sql`explode(array(${value}))`,
  asWritten: (timestamp) => sql`CAST(${timestamp} AS TIMESTAMP)`,
  fromNanoseconds: (column) => sql`timestamp_micros(${column} DIV 1000)`,
  fromCount: (count, perSecond) => sql`timestamp_seconds(${count} DIV ${raw(perSecond)})`,
  toNewYork: (time, zone) => sql`from_utc_timestamp(to_utc_timestamp(${time}, ${zone}), ${NEW_YORK})`,
  seconds: (time) => sql`unix_seconds(${time})`,
};
