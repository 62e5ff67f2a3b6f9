// The first steps of an exported query, which read a raw table's columns as the trip reader would.
import { normaliseHeader } from '../../read/column-matcher';
import { raw } from '../../expression/sql-template';
import { SqlWriter } from '../../expression/to-sql';
import { constant } from '../../expression/tree';
import { COLUMNS, PAYMENT_WORDS, type TripColumn } from '../../trips/columns';
import { fileLayoutOf } from '../../trips/file-layout';
import { NEW_YORK } from '../../basics/time-zones';
import { MAX_NUMBER_LENGTH } from '../../read/csv/numbers';
import { PLAIN_TEXTS } from '../plain-texts';
import { type Database, textOf, UNREADABLE } from './databases';
import type { RawTable, TableColumn } from './raw-table';

/** A column of a step, which may use those of earlier steps. */
export interface Item {
  name: string;
  text: string;
}

export interface Reading {
  /** What to compute in the first step, the second and so on. One of the items has the trip column's name. */
  steps: Item[][];
  /** Conditions over those items, each true if the trip reader may find a value that the query does not. */
  doubts: string[];
}

/** PostgreSQL aborts when a product overflows or underflows. That takes over 15 factors of these sizes. */
const SIZES = '1e-20 AND 1e20';
const UTC_NAMES = ['utc', 'etc/utc', 'gmt', 'etc/gmt', 'z', '+00:00'];

const listOf = (words: readonly string[]): string => words.map((word) => `'${word}'`).join(', ');

export function readColumn(name: TripColumn, table: RawTable, database: Database): Reading {
  const stored = table.columns[name];
  if (!('header' in stored))
    return { steps: [[{ name, text: absentValue(name, stored.value, table, database) }]], doubts: [] };
  const { type } = COLUMNS[name];
  const read = type === 'time' ? readTime : type === 'flag' ? readFlag : readNumber;
  const reading = read(name, stored, database);
  if (table.optional.includes(name)) {
    // The trip reader would find `Airport_fee` or `Airport Fee`, which the query must not take for an absent column.
    const spellings = [name, ...(COLUMNS[name].headers ?? [])].join('|').toLowerCase().replaceAll('_', '[ _.-]*');
    const isThere = database.hasColumn(spellings, table.name.map(database.quote).join('.'));
    reading.steps[0].push({ name: `${name}_misnamed`, text: `(${isThere} AND ${database.lacks(name)})` });
    reading.doubts.push(`${name}_misnamed`);
  }
  return reading;
}

function absentValue(name: TripColumn, value: number, table: RawTable, database: Database): string {
  if (COLUMNS[name].type === 'time') return `CAST(NULL AS ${database.clockType})`;
  if (name !== 'file_layout') return textOf(new SqlWriter(database.expressions).number(constant(value)));
  const bits = table.optional
    .filter((each) => COLUMNS[each].whenMissing === undefined)
    .map((each) => `CASE WHEN ${database.lacks(each)} THEN ${fileLayoutOf('unknown', [each])} ELSE 0 END`);
  return `CAST(${[value, ...bits].join(' + ')} AS ${database.expressions.doubleType})`;
}

function readFlag(name: TripColumn, { header }: TableColumn, database: Database): Reading {
  const text = `${name}_text`;
  const isNo = database.matches(text, PLAIN_TEXTS.no);
  const isZero = name === 'flag_is_empty' ? `${text} <> ''` : isNo;
  return {
    steps: [
      [{ name: text, text: `lower(trim(${database.text(database.quote(header), false)}))` }],
      [{ name, text: `CAST(CASE WHEN ${isZero} THEN 0 ELSE 1 END AS ${database.expressions.doubleType})` }],
    ],
    // NaN is empty as a number, but not as a text.
    doubts: [`${text} = 'nan'`, `NOT (${isNo} OR ${database.matches(text, PLAIN_TEXTS.yes)})`],
  };
}

/** Any type can be read through its text. That also keeps the 32-bit float 12.3 from becoming 12.300000190734863. */
function readNumber(name: TripColumn, { header, kind, isWideDecimal }: TableColumn, database: Database): Reading {
  const { type, whenMissing } = COLUMNS[name];
  const { doubleType } = database.expressions;
  const [source, typed, text, number] = [database.quote(header), `${name}_typed`, `${name}_text`, `${name}_number`];
  const asText = `trim(${database.text(source, false)})`;
  const isTyped = `${database.typeOf(source)} IN (${listOf(database.numberTypes)})`;
  const mayBeTyped = (kind === 'integer' || kind === 'double') && database.numberTypes.length > 0;
  const double = `TRY_CAST(${source} AS ${doubleType})`;
  const exact = (isWideDecimal && database.wideDecimal?.(double)) || double;
  const first = mayBeTyped
    ? [
        { name: typed, text: `CASE WHEN ${isTyped} THEN ${exact} END` },
        { name: text, text: `CASE WHEN NOT ${isTyped} THEN ${asText} END` },
      ]
    : [{ name: text, text: asText }];
  const words = type === 'payment' ? ` ${paymentFrom(text, database)}` : '';
  const parsed = `CASE ${numberFrom(text, database)}${words}${mayBeTyped ? ` ELSE ${typed}` : ''} END`;
  const isInRange = `(${number} = 0 OR abs(${number}) BETWEEN ${SIZES})`;
  const otherwise = whenMissing === undefined ? '' : ` ELSE ${whenMissing}`;
  return {
    steps: [
      first,
      [{ name: number, text: parsed }],
      [{ name, text: `CASE WHEN ${isInRange} THEN ${number}${otherwise} END` }],
    ],
    doubts: [
      whenMissing === undefined
        ? isUnread(number, text, database)
        : `(${number} IS NULL AND NOT ${database.matches(`lower(${text})`, PLAIN_TEXTS.empty)})`,
      // NaN and infinity are missing, but of a surcharge only NaN is 0. All three databases sort NaN above infinity.
      `(NOT ${isInRange} AND abs(${number}) ${whenMissing === undefined ? '<' : '<='} CAST('Infinity' AS ${doubleType}))`,
    ],
  };
}

/** The pattern comes first, because a cast alone aborts in PostgreSQL, and elsewhere reads `1_0` or `12d`. */
function numberFrom(text: string, database: Database): string {
  const isPlain = `length(${text}) <= ${MAX_NUMBER_LENGTH} AND ${database.matches(text, PLAIN_TEXTS.number)}`;
  return `WHEN ${isPlain} THEN CAST(${text} AS ${database.expressions.doubleType})`;
}

function paymentFrom(text: string, database: Database): string {
  const cases = PAYMENT_WORDS.flatMap((words, code) =>
    words.map((word) => `WHEN '${normaliseHeader(word)}' THEN ${code}`),
  );
  const letters = `regexp_replace(lower(${text}), '[^a-z]', ''${database.everyMatch})`;
  return `WHEN ${database.matches(text, PLAIN_TEXTS.words)} THEN CASE ${letters} ${cases.join(' ')} END`;
}

const isUnread = (value: string, text: string, database: Database): string =>
  `(${value} IS NULL AND NOT ${database.matches(text, PLAIN_TEXTS.words)})`;

function readTime(name: TripColumn, stored: TableColumn, database: Database): Reading {
  const { header, kind, zone = NEW_YORK } = stored;
  const { clockType, expressions } = database;
  const [source, typed, text, clock] = [database.quote(header), `${name}_typed`, `${name}_text`, `${name}_clock`];
  const [isClock, isZoned] = [database.clockTypes, database.zonedTypes].map(
    (types) => `${database.typeOf(source)} IN (${listOf(types)})`,
  );
  const isInstant = `${isZoned} AND ${isOnUtcClock(stored, database)}`;
  const asText = `trim(${database.text(source, true)})`;
  const first = [
    {
      name: typed,
      text: `CASE WHEN ${isClock} THEN ${database.clock(source)} WHEN ${isInstant} THEN ${database.utcClock(source)} END`,
    },
    {
      name: text,
      text: `CASE WHEN ${isClock} OR ${isInstant} THEN NULL WHEN ${isZoned} THEN ${UNREADABLE} ELSE ${asText} END`,
    },
  ];
  // The text of a large double has an exponent.
  const double = `CASE ${numberFrom(text, database)} END`;
  const digits = `CASE WHEN abs(${double}) < 9e18 THEN CAST(CAST(floor(${double}) AS BIGINT) AS ${database.textType}) END`;
  const count = kind === 'double' ? digits : text;
  const fromCount = textOf(expressions.timestamp(raw(`CAST(substr(${count}, 1, 10) AS BIGINT)`)));
  const parsed =
    `CASE WHEN ${database.matches(text, PLAIN_TEXTS.time)} THEN CAST(substr(${text}, 1, 19) AS ${clockType}) ` +
    `WHEN ${database.matches(count, PLAIN_TEXTS.count)} THEN ${fromCount} ELSE ${typed} END`;
  // The years of `PLAIN_TEXTS`. Far beyond them, calendars differ and arithmetic overflows.
  const isInRange = `(${clock} >= CAST('1900-01-01' AS ${clockType}) AND ${clock} < CAST('2100-01-01' AS ${clockType}))`;
  const inNewYork = zone === NEW_YORK ? clock : textOf(database.toNewYork(clock, zone));
  return {
    steps: [first, [{ name: clock, text: parsed }], [{ name, text: `CASE WHEN ${isInRange} THEN ${inNewYork} END` }]],
    doubts: [isUnread(clock, text, database), `NOT ${isInRange}`],
  };
}

/**
 * A timestamp with a zone has lost the clock time that it was written with. The trip reader takes the UTC clock from
 * Parquet and the session's clock from a CSV export. If nothing says which is meant, the two must be the same.
 */
function isOnUtcClock({ kind, zone, hasOffsets }: TableColumn, database: Database): string {
  if (hasOffsets) return 'false';
  if (zone === 'UTC' || (kind && database.zonedKinds.includes(kind))) return 'true';
  return `lower(${database.sessionZone}) IN (${listOf(UTC_NAMES)})`;
}
