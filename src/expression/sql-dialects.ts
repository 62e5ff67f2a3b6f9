// All that differs between databases in the SQL of an expression.
import { raw, sql, type Sql } from './sql-template';
import type { DatePart } from './tree';

export interface SqlDialect {
  doubleType: string;
  /** A finite number as a double. All three databases would read a plain `0.1` as a DECIMAL. */
  double(value: number): Sql;
  floor(value: Sql): Sql;
  /** A timestamp as seconds since 1970, without any fraction. */
  wholeSeconds(timestamp: Sql): Sql;
  timestamp(seconds: Sql): Sql;
  datePart(part: DatePart, timestamp: Sql): Sql;
}

const withExponent = (value: number): Sql => raw(/e/.test(String(value)) ? value : `${value}e0`);

export const DUCKDB_SQL: SqlDialect = {
  doubleType: 'DOUBLE',
  double: withExponent,
  floor: (value) => sql`floor(${value})`,
  wholeSeconds: (timestamp) => sql`epoch(date_trunc('second', ${timestamp}))`,
  timestamp: (seconds) => sql`make_timestamp(CAST(${seconds} AS BIGINT) * 1000000)`,
  datePart: (part, timestamp) => sql`${raw(part)}(${timestamp})${raw(part === 'dayofweek' ? ' + 1' : '')}`,
};

/** For a session whose time zone is UTC. */
export const SPARK_SQL: SqlDialect = {
  doubleType: 'DOUBLE',
  double: withExponent,
  // Spark's floor gives a BIGINT, which a large double does not fit. Such a double is whole already.
  floor: (value) => sql`CASE WHEN abs(${value}) < 1e18 THEN floor(${value}) ELSE ${value} END`,
  wholeSeconds: (timestamp) => sql`unix_seconds(${timestamp})`,
  timestamp: (seconds) => sql`timestamp_seconds(CAST(${seconds} AS BIGINT))`,
  datePart: (part, timestamp) => sql`${raw(part)}(${timestamp})`,
};

export const POSTGRES_SQL: SqlDialect = {
  doubleType: 'float8',
  double: (value) => raw(`${value}::float8`),
  floor: (value) => sql`floor(${value})`,
  wholeSeconds: (timestamp) => sql`floor(extract(epoch FROM ${timestamp}))`,
  timestamp: (seconds) => sql`(TIMESTAMP '1970-01-01' + ${seconds} * INTERVAL '1 second')`,
  datePart: (part, timestamp) =>
    part === 'dayofweek' ? sql`extract(dow FROM ${timestamp}) + 1` : sql`extract(${raw(part)} FROM ${timestamp})`,
};
