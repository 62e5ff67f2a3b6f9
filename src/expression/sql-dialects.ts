// All that differs between databases in the SQL of an expression.
import { join, raw, sql, type Sql } from './sql-template';
import type { Arithmetic, DatePart } from './tree';

export interface SqlDialect {
  doubleType: string;
  /** A finite number as a double. All three databases would read a plain `0.1` as a DECIMAL. */
  double(value: number): Sql;
  floor(value: Sql): Sql;
  /** A timestamp as seconds since 1970, without any fraction. */
  wholeSeconds(timestamp: Sql): Sql;
  timestamp(seconds: Sql): Sql;
  datePart(part: DatePart, timestamp: Sql): Sql;
  /** Computes some doubles once, and gives `use` a short name for each. */
  bind(values: readonly Sql[], use: (names: Sql[]) => Sql): Sql;
  /** For a database that ends the query where a result is out of range: NULL if it is too large, and 0 if too small. */
  checkedArithmetic?: (operator: Arithmetic, left: Sql, right: Sql) => Sql;
}

/** Binding a value is slower than computing a short one again. */
const MAX_REPEATED_LENGTH = 1000;

/** For SQL that needs its operands several times. Copies of a long one would multiply at every level of nesting. */
export function reusing(dialect: SqlDialect, values: Sql[], use: (values: Sql[]) => Sql): Sql {
  return values.every(({ length }) => length <= MAX_REPEATED_LENGTH) ? use(values) : dialect.bind(values, use);
}

const withExponent = (value: number): Sql => raw(/e/.test(String(value)) ? value : `${value}e0`);

export const DUCKDB_SQL: SqlDialect = {
  doubleType: 'DOUBLE',
  double: withExponent,
  floor: (value) => sql`floor(${value})`,
  wholeSeconds: (timestamp) => sql`epoch(date_trunc('second', ${timestamp}))`,
  timestamp: (seconds) => sql`make_timestamp(CAST(${seconds} AS BIGINT) * 1000000)`,
  datePart: (part, timestamp) => sql`${raw(part)}(${timestamp})${raw(part === 'dayofweek' ? ' + 1' : '')}`,
  bind: (values, use) =>
    sql`[${use(values.map((_, at) => raw(`bound[${at + 1}]`)))} FOR bound IN [[${join(values)}]]][1]`,
};

/** For a session whose time zone is UTC. */
export const SPARK_SQL: SqlDialect = {
  doubleType: 'DOUBLE',
  double: withExponent,
  // Spark's floor gives a BIGINT, which a large double does not fit. Such a double is whole already.
  floor: (value) =>
    reusing(SPARK_SQL, [value], ([x]) => sql`CASE WHEN abs(${x}) < 1e18 THEN floor(${x}) ELSE ${x} END`),
  wholeSeconds: (timestamp) => sql`unix_seconds(${timestamp})`,
  timestamp: (seconds) => sql`timestamp_seconds(CAST(${seconds} AS BIGINT))`,
  datePart: (part, timestamp) => sql`${raw(part)}(${timestamp})`,
  bind: (values, use) =>
    sql`transform(array(array(${join(values)})), bound -> ${use(values.map((_, at) => raw(`bound[${at}]`)))})[0]`,
};

export const POSTGRES_SQL: SqlDialect = {
  doubleType: 'float8',
  double: (value) => raw(`${value}::float8`),
  floor: (value) => sql`floor(${value})`,
  wholeSeconds: (timestamp) => sql`floor(extract(epoch FROM ${timestamp}))`,
  timestamp: (seconds) => sql`(TIMESTAMP '1970-01-01' + ${seconds} * INTERVAL '1 second')`,
  datePart: (part, timestamp) =>
    part === 'dayofweek' ? sql`extract(dow FROM ${timestamp}) + 1` : sql`extract(${raw(part)} FROM ${timestamp})`,
  bind(values, use) {
    const names = values.map((_, at) => raw(`bound_${at + 1}`));
    // OFFSET keeps the planner from writing the values out again.
    return sql`(SELECT ${use(names)} FROM (SELECT ${join(values)} OFFSET 0) AS bound(${join(names)}))`;
  },
  checkedArithmetic: (operator, left, right) =>
    reusing(POSTGRES_SQL, [left, right], ([a, b]) => {
      // A numeric has room for the result but takes only 15 digits of a double, so the limits are a little narrow.
      const size = sql`abs(CAST(${a} AS numeric) ${raw(operator)} CAST(${b} AS numeric))`;
      const underflow = operator === '*' || operator === '/' ? sql`WHEN ${size} < 2.5e-324 THEN 0 ` : sql``;
      return sql`CASE ${underflow}WHEN ${size} < 1.797693134862e308 THEN ${a} ${raw(operator)} ${b} END`;
    }),
};
