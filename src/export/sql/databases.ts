// All that differs between the databases that a model can be exported to, beyond the SQL of an expression.
import { DUCKDB } from '../../read/sql/dialects';
import { DUCKDB_SQL, POSTGRES_SQL, SPARK_SQL, type SqlDialect } from '../../expression/sql-dialects';
import { raw, sql, type Sql } from '../../expression/sql-template';
import { NEW_YORK } from '../../basics/time-zones';

export interface Database {
  title: string;
  expressions: SqlDialect;
  /** Beyond this many splits in all trees, the database takes minutes or gigabytes to plan the query. */
  maxSplits: number;
  /** What to run first, if the model has trees. */
  treeSettings: string[];
  quote: (name: string) => string;
  textType: string;
  /** A timestamp without a zone. */
  clockType: string;
  /** Each of these gives NULL for a text that is none. */
  parseNumber(text: string): string;
  parseInteger(text: string): string;
  parseIsoTime(text: string): string;
  integerDivision: string;
  /** What `regexp_replace` needs to replace every match. */
  everyMatch: string;
  /** What a UTC clock shows at a timestamp, whatever the session's zone. One without a zone stays as it is. */
  utcClock(timestamp: string, inNanoseconds: boolean): string;
  toNewYork(clock: string, zone: string): Sql;
  /** Selects the items and, as one value named `trip_row`, the whole row. An optional column is NULL if absent. */
  selectFrom(table: string, items: string, optional: readonly string[]): string;
  /** The condition, beside those items, that the table lacks an optional column. */
  lacks(column: string): string;
  /** The columns of `trip_row` again. */
  unpackedRow: string;
  /** Ends a step whose values would otherwise be computed anew at each use. */
  endOfStep: string;
}

const doubleQuoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const tryCast = (type: string) => (text: string) => `TRY_CAST(${text} AS ${type})`;
/** PostgreSQL has no TRY_CAST. */
const castIf = (pattern: string, type: string) => (text: string) =>
  `CASE WHEN ${text} ~ '^${pattern}$' THEN ${text}::${type} END`;

const nulls = (names: readonly string[]): string => `SELECT ${names.map((name) => `NULL AS ${name}`).join(', ')}`;

const sparkClockAt = (seconds: string): string =>
  `(TIMESTAMP_NTZ '1970-01-01 00:00:00' + make_dt_interval(0, 0, 0, ${seconds}))`;

/** A file has no parameters. The only values that reach it are numbers and the checked names of time zones. */
export function textOf({ parts }: Sql): string {
  const literal = (value: string | number): string => (typeof value === 'number' ? String(value) : `'${value}'`);
  return parts.map((part) => (typeof part === 'string' ? part : literal(part.value))).join('');
}

export const DATABASES = {
  duckdb: {
    title: 'DuckDB',
    expressions: DUCKDB_SQL,
    maxSplits: 50_000,
    treeSettings: [],
    quote: doubleQuoted,
    textType: 'VARCHAR',
    clockType: 'TIMESTAMP',
    parseNumber: tryCast('DOUBLE'),
    parseInteger: tryCast('BIGINT'),
    parseIsoTime: tryCast('TIMESTAMP'),
    integerDivision: '//',
    everyMatch: ", 'g'",
    utcClock: (time, inNanoseconds) => textOf(DUCKDB[inNanoseconds ? 'fromNanoseconds' : 'asWritten'](raw(time))),
    toNewYork: (clock, zone) => DUCKDB.toNewYork(raw(clock), zone),
    selectFrom: (table, items, optional) =>
      optional.length === 0
        ? `SELECT trip_row,\n${items}\nFROM ${table} AS trip_row`
        : `SELECT trip_row,\n${items}\nFROM (SELECT trip_row, * FROM ${table} AS trip_row\n  UNION ALL BY NAME ${nulls(optional)} WHERE false)`,
    lacks: (column) => `NOT regexp_matches(lower(typeof(trip_row)), '[( ]${column} ')`,
    unpackedRow: 'trip_row.*',
    endOfStep: '',
  },
  postgres: {
    title: 'PostgreSQL',
    expressions: POSTGRES_SQL,
    maxSplits: 50_000,
    treeSettings: ['SET jit = off'],
    quote: doubleQuoted,
    textType: 'text',
    clockType: 'timestamp',
    parseNumber: castIf('[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-2]?[0-9]{1,2})?', 'float8'),
    parseInteger: castIf('[0-8]?[0-9]{1,18}', 'bigint'),
    parseIsoTime: castIf('[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9:]{5,8})?', 'timestamp'),
    integerDivision: '/',
    everyMatch: ", 'g'",
    utcClock: (timestamp) => `(to_timestamp(floor(extract(epoch FROM ${timestamp}))) AT TIME ZONE 'UTC')`,
    toNewYork: (clock, zone) => DUCKDB.toNewYork(raw(clock), zone),
    selectFrom(table, items, optional) {
      const select = `SELECT trip_row,\n${items}\nFROM ${table} AS trip_row`;
      // A name that the table lacks is looked up in the outer query.
      return optional.length === 0
        ? select
        : `SELECT present.* FROM (${nulls(optional)}) AS absent, LATERAL (\n${select}) AS present`;
    },
    lacks: (column) => `${column} IS NULL AND to_jsonb(trip_row) -> '${column}' IS NULL`,
    unpackedRow: '(trip_row).*',
    endOfStep: 'OFFSET 0',
  },
  spark: {
    title: 'Spark',
    // The job's own sessions are in UTC. A user's may be in any zone, so times stay without one here.
    expressions: {
      ...SPARK_SQL,
      wholeSeconds: (time) =>
        sql`unix_date(CAST(${time} AS DATE)) * 86400L + hour(${time}) * 3600 + minute(${time}) * 60 + second(${time})`,
      timestamp: (seconds) => raw(sparkClockAt(textOf(seconds))),
    },
    maxSplits: 15_000,
    treeSettings: [
      'SET spark.sql.codegen.wholeStage = false',
      'SET spark.sql.subexpressionElimination.enabled = false',
    ],
    quote: (name) => `\`${name.replaceAll('`', '``')}\``,
    textType: 'STRING',
    clockType: 'TIMESTAMP_NTZ',
    parseNumber: tryCast('DOUBLE'),
    parseInteger: tryCast('BIGINT'),
    parseIsoTime: tryCast('TIMESTAMP_NTZ'),
    integerDivision: 'DIV',
    everyMatch: '',
    // Spark shows the nanoseconds of a Parquet file as a BIGINT.
    utcClock: (time) =>
      `CASE typeof(${time}) WHEN 'timestamp' THEN ${sparkClockAt(`unix_seconds(CAST(${time} AS TIMESTAMP))`)} ` +
      `WHEN 'bigint' THEN ${sparkClockAt(`TRY_CAST(CAST(${time} AS STRING) AS BIGINT) DIV 1000000000`)} ` +
      `ELSE TRY_CAST(CAST(${time} AS STRING) AS TIMESTAMP_NTZ) END`,
    toNewYork: (clock, zone) => sql`convert_timezone(${zone}, ${NEW_YORK}, ${raw(clock)})`,
    selectFrom: (table, items, optional) =>
      `SELECT struct(trip.*) AS trip_row,\n${items}\nFROM ${table} AS trip` +
      (optional.length === 0 ? '' : `\nNATURAL LEFT JOIN (${nulls(optional)} WHERE false) AS absent`),
    lacks: (column) => `NOT lower(typeof(struct(trip.*))) RLIKE '[<,]${column}:'`,
    unpackedRow: 'trip_row.*',
    endOfStep: '',
  },
} satisfies Record<string, Database>;
