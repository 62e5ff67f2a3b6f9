// From what is stored to a trip's values, with the same result as csv/numbers.ts and csv/times.ts.
import { FLAG_NO } from '../csv/numbers';
import { COLUMNS, isTimeColumn, PAYMENT_WORDS, type Trip, type TripColumn } from '../../trips/columns';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { EPOCH } from '../../basics/parse-time';
import { NEW_YORK } from '../../basics/time-zones';
import type { Dialect } from './dialects';

/** The stored types, as far as they are read differently. */
export type Kind =
  | 'integer'
  | 'double'
  /** Also a 32-bit float. */
  | 'decimal'
  | 'boolean'
  | 'text'
  | 'timestamp'
  /** One that differs from the engine's TIMESTAMP in having a zone, or in having none. */
  | 'otherTimestamp'
  | 'nanoseconds'
  /** One of those two, which Spark shows alike. */
  | 'integerOrNanoseconds'
  | 'null'
  | 'other';

const MISSING = sql`CAST(NULL AS DOUBLE)`;
const MISSING_TIME = sql`CAST(NULL AS TIMESTAMP)`;

const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d`;
/** Seconds from 2001 to 2096, and perhaps the digits of a smaller unit. */
const COUNT_SINCE_1970 = String.raw`[1-3]\d{9}(?:\d{3}){0,3}`;
const SPACES = String.raw`[\t-\r\p{Z}\x{feff}]*`;
const FLAG_IS_NO = String.raw`(?i)^${SPACES}(?:${FLAG_NO})${SPACES}\z`;

/** The pattern of the texts that `valueOf` reads exactly; undefined if it reads all. An empty text is plain too. */
export function plainTextOf(name: TripColumn, decimalMark: '.' | ',' | undefined): string | undefined {
  if (COLUMNS[name].type === 'flag') return undefined;
  if (isTimeColumn(name))
    return String.raw`\d{4}-\d\d-\d\d[ T]${CLOCK}(?:\.\d{1,9})?(?:Z| UTC|[-+]\d\d(?::\d\d)?)?|${COUNT_SINCE_1970}`;
  const words = COLUMNS[name].type === 'payment' ? `|(?i:${PAYMENT_WORDS.flat().join('|')})` : '';
  if (!decimalMark) return String.raw`-?\d{1,20}${words}`;
  return String.raw`-?(?:\d{1,20}|\d{0,20}[${decimalMark}]\d{1,20})${words}`;
}

/**
 * A trip's column from a stored one; undefined if that kind cannot hold it. The key is computed for every row, so it
 * is left as it is stored where that can be, and `tidy` finishes it for the few rows that are fetched.
 */
export function valueOf(name: TripColumn, column: Sql, kind: Kind, dialect: Dialect, zone = NEW_YORK): Sql | undefined {
  const { type, whenMissing } = COLUMNS[name];
  if (kind === 'integerOrNanoseconds') kind = type === 'time' ? 'nanoseconds' : 'integer';
  if (type === 'time') {
    const time = timeOf(column, kind, dialect);
    return time && zone !== NEW_YORK ? dialect.toNewYork(time, zone) : time;
  }
  if (name === 'flag_is_empty') return emptinessOf(column, kind, dialect);
  if (type === 'flag') return flagOf(column, kind, dialect);
  if (type === 'zone' && (kind === 'integer' || kind === 'double')) return column;
  const number = numberOf(column, kind);
  if (number && type === 'payment' && kind === 'text') {
    const cases = PAYMENT_WORDS.flatMap((words, code) => words.map((word) => raw(`WHEN '${word}' THEN ${code}`)));
    return sql`CASE lower(${column}) ${join(cases, ' ')} ELSE ${number} END`;
  }
  if (!number || whenMissing === undefined) return number;
  const isEmpty = emptyNumberOf(column, kind);
  return sql`coalesce(${number}, ${isEmpty ? sql`CASE WHEN ${isEmpty} THEN ${raw(whenMissing)} END` : raw(whenMissing)})`;
}

/** Tells an empty value from an unreadable one, for the kinds that have both. Text that is not plain goes to a parser. */
function emptyNumberOf(column: Sql, kind: Kind): Sql | undefined {
  if (kind === 'boolean') return sql`${column} IS NULL`;
  if (kind === 'double' || kind === 'decimal') return sql`${column} IS NULL OR isnan(CAST(${column} AS DOUBLE))`;
  return undefined;
}

/** For a column that a file lacks. `fileValues` are from `fileValuesOf`. */
export function absentValueOf(name: TripColumn, fileValues: Partial<Trip>): Sql {
  const value = fileValues[name] ?? NaN;
  return isTimeColumn(name) ? MISSING_TIME : Number.isNaN(value) ? MISSING : sql`CAST(${raw(value)} AS DOUBLE)`;
}

/** A value as a trip has it: a timestamp in whole seconds or a finite double, or else NULL. */
export function tidy(name: TripColumn, value: Sql): Sql {
  if (isTimeColumn(name)) return sql`CASE WHEN ${isInCalendar(value)} THEN date_trunc('second', ${value}) END`;
  return isLocation(name) ? finite(sql`CAST(${value} AS DOUBLE)`) : value;
}

/** A tidy value as a ride table has it. */
export function asDouble(name: TripColumn, value: Sql, dialect: Dialect): Sql {
  return isTimeColumn(name) ? sql`CAST(${dialect.seconds(value)} AS DOUBLE)` : value;
}

export function isInCalendar(time: Sql): Sql {
  return sql`${time} BETWEEN TIMESTAMP '0001-01-01 00:00:00' AND TIMESTAMP '9999-12-31 23:59:59.999999'`;
}

const isLocation = (name: TripColumn): boolean => COLUMNS[name].type === 'zone';

function timeOf(column: Sql, kind: Kind, dialect: Dialect): Sql | undefined {
  const times: Partial<Record<Kind, Sql>> = {
    timestamp: column,
    otherTimestamp: dialect.asWritten(column),
    nanoseconds: dialect.fromNanoseconds(column),
    integer: timeOfCount(column, dialect),
    double: timeOfCount(sql`floor(${column})`, dialect),
    decimal: timeOfCount(sql`floor(${column})`, dialect),
    text: sql`coalesce(
      TRY_CAST(substr(${column}, 1, 19) AS TIMESTAMP),
      ${dialect.fromCount(sql`TRY_CAST(substr(${column}, 1, 10) AS BIGINT)`, 1)})`,
    null: MISSING_TIME,
  };
  return times[kind];
}

/** A number of seconds, milliseconds, microseconds or nanoseconds since 1970, whichever puts it in 2000 to 2099. */
function timeOfCount(column: Sql, dialect: Dialect): Sql {
  const count = sql`TRY_CAST(${column} AS BIGINT)`;
  const cases = EPOCH.unitsPerSecond.map((perSecond) => {
    const [from, below] = [EPOCH.firstSecond, EPOCH.lastSecond + 1].map((second) =>
      raw(String(BigInt(second) * BigInt(perSecond))),
    );
    return sql`WHEN ${count} >= ${from} AND ${count} < ${below} THEN ${dialect.fromCount(count, perSecond)}`;
  });
  return sql`CASE ${join(cases, ' ')} END`;
}

function numberOf(column: Sql, kind: Kind): Sql | undefined {
  const numbers: Partial<Record<Kind, Sql>> = {
    integer: sql`CAST(${column} AS DOUBLE)`,
    double: finite(column),
    // Through its digits: widened directly, the float 12.3 would become 12.300000190734863.
    decimal: finite(sql`CAST(CAST(${column} AS STRING) AS DOUBLE)`),
    text: sql`(TRY_CAST(replace(${column}, ',', '.') AS DOUBLE) + 0)`,
    // R stores a column that has no values as booleans.
    boolean: MISSING,
    null: MISSING,
  };
  return numbers[kind];
}

/** Both engines sort NaN above infinity. Adding 0 turns -0 into 0. */
function finite(number: Sql): Sql {
  return sql`CASE WHEN abs(${number}) < CAST('Infinity' AS DOUBLE) THEN ${number} + 0 END`;
}

function emptinessOf(column: Sql, kind: Kind, dialect: Dialect): Sql {
  const tests: Partial<Record<Kind, Sql>> = {
    text: sql`${column} = 'N' OR NOT ${dialect.matches(column, String.raw`^${SPACES}\z`)}`,
    double: sql`${column} IS NOT NULL AND NOT isnan(${column})`,
    decimal: sql`${column} IS NOT NULL AND NOT isnan(CAST(${column} AS DOUBLE))`,
  };
  const isFilled = tests[kind] ?? sql`${column} IS NOT NULL`;
  return unless(isFilled);
}

function flagOf(column: Sql, kind: Kind, dialect: Dialect): Sql | undefined {
  const isZero = sql`${column} = 0`;
  const tests: Partial<Record<Kind, Sql>> = {
    text: sql`${column} = 'N' OR ${dialect.matches(column, FLAG_IS_NO)}`,
    boolean: sql`NOT ${column}`,
    integer: isZero,
    double: isZero,
    decimal: isZero,
    null: sql`FALSE`,
  };
  const isNo = tests[kind];
  return isNo && unless(isNo);
}

/** 0 where a condition is true, and 1 where it is false or NULL. */
const unless = (condition: Sql): Sql => sql`CAST(CASE WHEN ${condition} THEN 0 ELSE 1 END AS DOUBLE)`;
