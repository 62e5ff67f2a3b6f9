// All that differs between the databases that a model can be exported to, beyond the SQL of an expression.
import { DUCKDB } from '../../read/sql/dialects';
import type { Kind } from '../../read/sql/values';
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
  /** Whether a whole text fits a pattern. */
  matches(text: string, pattern: string): string;
  /** The name of a column's type. A table's types need not be those of its sample, so the query looks at them. */
  typeOf(column: string): string;
  /** The types that a cast to a double reads exactly, which is quicker than reading their text. */
  numberTypes: string[];
  /** For a database that reads a decimal of over 38 digits as a double, and errs in its last bits. */
  wideDecimal?(double: string): string;
  /** The types of timestamps without a zone, and with one. */
  clockTypes: string[];
  zonedTypes: string[];
  /** What DuckDB finds in a Parquet file whose times this database shows as one of the `zonedTypes`. */
  zonedKinds: Kind[];
  // The next three must be valid SQL for a column of any type, and must not depend on the session's settings.
  /** A value as text, or `UNREADABLE`. */
  text(column: string, isTime: boolean): string;
  /** A value of one of the `clockTypes`. */
  clock(column: string): string;
  /** What a UTC clock shows at a value of one of the `zonedTypes`. */
  utcClock(column: string): string;
  sessionZone: string;
  /** What `regexp_replace` needs to replace every match. */
  everyMatch: string;
  toNewYork(clock: string, zone: string): Sql;
  /** Selects the items and, as one value named `trip_row`, the whole row. An optional column is NULL if absent. */
  selectFrom(table: string, items: string, optional: readonly string[]): string;
  /** The condition, beside those items, that the table lacks an optional column. */
  lacks(column: string): string;
  /** The condition, beside those items, that the name of some column fits a pattern when in lower case. */
  hasColumn(pattern: string, table: string): string;
  /** The columns of `trip_row` again. */
  unpackedRow: string;
  /** Ends a step whose values would otherwise be computed anew at each use. */
  endOfStep: string;
}

const doubleQuoted = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** Stands for a value that cannot be read exactly. It is none of the `PLAIN_TEXTS`. */
export const UNREADABLE = "'$'";

/** COALESCE turns a domain into its base type. */
const postgresType = (column: string): string => `pg_typeof(COALESCE(${column}, NULL))`;
/** JSON has ISO times, whatever the DateStyle. */
const postgresIso = (column: string): string => `(to_jsonb(${column}) #>> '{}')`;

/** Unlike a cast, `concat` is not computed while the query is planned, so a branch that is not taken cannot fail. */
function postgresText(column: string, isTime: boolean): string {
  const [type, text] = [postgresType(column), `concat(${column})`];
  // A row of one value is sent as 12 bytes and then the value's own.
  const differs = `substr(record_send(ROW(${column})), 13) NOT IN (float8send(${text}::float8), float4send(${text}::real))`;
  const isRounded =
    `current_setting('extra_float_digits')::int < 1 AND ${type} IN ('float8'::regtype, 'real'::regtype) ` +
    `AND CASE WHEN ${text} ~ '^[-0-9.]+$' THEN ${differs} ELSE ${text} ~ 'e' END`;
  const money = `WHEN ${type} = 'money'::regtype THEN nullif(${text}, '')::money::numeric::text`;
  return `CASE WHEN ${isRounded} THEN ${UNREADABLE} ${isTime ? `ELSE ${postgresIso(column)}` : `${money} ELSE ${text}`} END COLLATE "C"`;
}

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
    matches: (text, pattern) => `regexp_full_match(${text}, '${pattern}')`,
    typeOf: (column) => `typeof(${column})`,
    numberTypes: ['DOUBLE', 'BIGINT', 'INTEGER'],
    wideDecimal: (double) => `CAST(printf('%.15g', ${double}) AS DOUBLE)`,
    clockTypes: ['TIMESTAMP'],
    zonedTypes: ['TIMESTAMP WITH TIME ZONE', 'TIMESTAMPTZ_NS'],
    zonedKinds: ['otherTimestamp', 'nanoseconds'],
    text: (column) => `CAST(${column} AS VARCHAR)`,
    clock: (column) => `TRY_CAST(${column} AS TIMESTAMP)`,
    utcClock(column) {
      // A cast would round 16:59:59.999999999 up into the next hour.
      const whole = `TRY_CAST(regexp_replace(CAST(${column} AS VARCHAR), '[.][0-9]+', '') AS TIMESTAMPTZ)`;
      const instant = `CASE typeof(${column}) WHEN 'TIMESTAMPTZ_NS' THEN ${whole} ELSE TRY_CAST(${column} AS TIMESTAMPTZ) END`;
      return textOf(DUCKDB.asWritten(raw(instant)));
    },
    sessionZone: "current_setting('TimeZone')",
    everyMatch: ", 'g'",
    toNewYork: (clock, zone) => DUCKDB.toNewYork(raw(clock), zone),
    selectFrom: (table, items, optional) =>
      optional.length === 0
        ? `SELECT trip_row,\n${items}\nFROM ${table} AS trip_row`
        : `SELECT trip_row,\n${items}\nFROM (SELECT trip_row, * FROM ${table} AS trip_row\n  UNION ALL BY NAME ${nulls(optional)} WHERE false)`,
    lacks: (column) => `NOT regexp_matches(lower(typeof(trip_row)), '[( ]${column} ')`,
    hasColumn: (pattern) => `regexp_matches(lower(typeof(trip_row)), '([(]|, )"?(${pattern})"? ')`,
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
    matches: (text, pattern) => `${text} ~ '^(${pattern})$'`,
    typeOf: (column) => `${postgresType(column)}::text`,
    // A cast from money to a double is refused even in a branch that is not taken.
    numberTypes: [],
    clockTypes: ['timestamp without time zone'],
    zonedTypes: ['timestamp with time zone'],
    zonedKinds: ['otherTimestamp'],
    text: postgresText,
    clock: (column) => `${postgresIso(column)}::timestamp`,
    utcClock: (column) => `(${postgresIso(column)}::timestamptz AT TIME ZONE 'UTC')`,
    sessionZone: "current_setting('TimeZone')",
    everyMatch: ", 'g'",
    toNewYork: (clock, zone) => DUCKDB.toNewYork(raw(clock), zone),
    selectFrom(table, items, optional) {
      const select = `SELECT trip_row,\n${items}\nFROM ${table} AS trip_row`;
      // A name that the table lacks is looked up in the outer query.
      return optional.length === 0
        ? select
        : `SELECT present.* FROM (${nulls(optional)}) AS absent, LATERAL (\n${select}) AS present`;
    },
    lacks: (column) => `${column} IS NULL AND to_jsonb(trip_row) -> '${column}' IS NULL`,
    hasColumn: (pattern, table) =>
      `EXISTS (SELECT FROM jsonb_object_keys((SELECT to_jsonb(first_row) FROM ${table} AS first_row LIMIT 1)) AS header ` +
      `WHERE lower(header) ~ '^(${pattern})$')`,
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
    // Java's $ would allow a line end after the text.
    matches: (text, pattern) => `${text} RLIKE '(?s)^(${pattern})(?!.)'`,
    typeOf: (column) => `typeof(${column})`,
    numberTypes: ['double', 'bigint', 'int'],
    clockTypes: ['timestamp_ntz'],
    zonedTypes: ['timestamp'],
    // Spark's own INT96 times have no zone to DuckDB.
    zonedKinds: ['otherTimestamp', 'nanoseconds', 'timestamp'],
    text: (column) => `CAST(${column} AS STRING)`,
    clock: (column) => `TRY_CAST(CAST(${column} AS STRING) AS TIMESTAMP_NTZ)`,
    utcClock(column) {
      const seconds = `unix_seconds(TRY_CAST(${column} AS TIMESTAMP))`;
      // An interval of many more seconds overflows. Such a year has five digits, and is missing to the trip reader too.
      return `CASE WHEN abs(${seconds}) < 3e11 THEN ${sparkClockAt(seconds)} END`;
    },
    sessionZone: 'current_timezone()',
    everyMatch: '',
    toNewYork: (clock, zone) => sql`convert_timezone(${zone}, ${NEW_YORK}, ${raw(clock)})`,
    selectFrom: (table, items, optional) =>
      `SELECT struct(trip.*) AS trip_row,\n${items}\nFROM ${table} AS trip` +
      (optional.length === 0 ? '' : `\nNATURAL LEFT JOIN (${nulls(optional)} WHERE false) AS absent`),
    lacks: (column) => `NOT lower(typeof(struct(trip.*))) RLIKE '[<,]${column}:'`,
    hasColumn: (pattern) => `lower(typeof(struct(trip.*))) RLIKE '[<,](${pattern}):'`,
    unpackedRow: 'trip_row.*',
    endOfStep: '',
  },
} satisfies Record<string, Database>;
