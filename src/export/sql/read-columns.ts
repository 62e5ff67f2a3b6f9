// The first steps of an exported query, which read a raw table's columns as the trip reader would.
import { normaliseHeader } from '../../read/column-matcher';
import { raw } from '../../expression/sql-template';
import { SqlWriter } from '../../expression/to-sql';
import { column, constant, type Expression } from '../../expression/tree';
import { COLUMNS, FLAG_NO_WORDS, PAYMENT_WORDS, type TripColumn } from '../../trips/columns';
import { fileLayoutOf } from '../../trips/file-layout';
import { EPOCH } from '../../basics/parse-time';
import { NEW_YORK } from '../../basics/time-zones';
import { numberAsRead } from '../portable-model';
import { type Database, textOf } from './databases';
import type { RawTable } from './raw-table';

/** A column of a step, which may use those of earlier steps. */
export interface Item {
  name: string;
  text: string;
}

/** Returns what to compute in the first step, the second and so on. The last of them has the trip column's name. */
export function readColumn(name: TripColumn, table: RawTable, database: Database): Item[] {
  const stored = table.columns[name];
  const { type } = COLUMNS[name];
  const { doubleType } = database.expressions;
  const numberSql = (value: Expression): string =>
    textOf(
      new SqlWriter(database.expressions, (node) => (node.type === 'column' ? raw(node.name) : undefined)).number(
        value,
      ),
    );
  if (name === 'file_layout' && 'value' in stored) {
    const bits = table.optional
      .filter((each) => COLUMNS[each].whenMissing === undefined)
      .map((each) => `CASE WHEN ${database.lacks(each)} THEN ${fileLayoutOf('unknown', [each])} ELSE 0 END`);
    return [{ name, text: `CAST(${[stored.value, ...bits].join(' + ')} AS ${doubleType})` }];
  }
  if (!('header' in stored))
    return [
      { name, text: type === 'time' ? `CAST(NULL AS ${database.clockType})` : numberSql(constant(stored.value)) },
    ];

  const source = database.quote(stored.header);
  // Any type can be read through its text. That also keeps the 32-bit float 12.3 from becoming 12.300000190734863.
  const asText = { name: `${name}_text`, text: `trim(CAST(${source} AS ${database.textType}))` };
  if (name === 'flag_is_empty')
    return [{ name, text: `CAST(CASE WHEN ${asText.text} <> '' THEN 0 ELSE 1 END AS ${doubleType})` }];
  if (type === 'flag') return [asText, { name, text: `CAST(${flagFrom(asText.name, database)} AS ${doubleType})` }];
  if (type === 'time') {
    const { kind = 'text', zone = NEW_YORK } = stored;
    const inNewYork = (clock: string): Item => ({
      name,
      text: zone === NEW_YORK ? clock : textOf(database.toNewYork(clock, zone)),
    });
    if (kind === 'timestamp') return [inNewYork(`CAST(${source} AS ${database.clockType})`)];
    if (kind === 'otherTimestamp' || kind === 'nanoseconds')
      return [inNewYork(database.utcClock(source, kind === 'nanoseconds'))];
    const integer =
      kind === 'double'
        ? `CASE WHEN abs(${database.parseNumber(asText.name)}) < 9e18 THEN CAST(floor(${database.parseNumber(asText.name)}) AS BIGINT) END`
        : database.parseInteger(`split_part(${asText.name}, '.', 1)`);
    const asInteger = { name: `${name}_integer`, text: integer };
    return [asText, asInteger, inNewYork(timeFrom(asText.name, asInteger.name, database))];
  }

  const number = `${name}_number`;
  const read = { name, text: numberSql(numberAsRead(name, column(number))) };
  if (stored.kind === 'integer' || stored.kind === 'double')
    return [{ name: number, text: `CAST(${source} AS ${doubleType})` }, read];
  const parsed = database.parseNumber(asText.name);
  const text = type === 'payment' ? `coalesce(${parsed}, ${paymentFrom(asText.name, database)})` : parsed;
  return [asText, { name: number, text }, read];
}

const listOf = (words: readonly string[]): string => words.map((word) => `'${word}'`).join(', ');

function flagFrom(text: string, database: Database): string {
  return `CASE WHEN lower(${text}) IN (${listOf(FLAG_NO_WORDS)}) OR ${database.parseNumber(text)} = 0 THEN 0 ELSE 1 END`;
}

function paymentFrom(text: string, { everyMatch }: Database): string {
  const cases = PAYMENT_WORDS.flatMap((words, code) =>
    words.map((word) => `WHEN '${normaliseHeader(word)}' THEN ${code}`),
  );
  return `CASE regexp_replace(lower(${text}), '[^a-z0-9]', ''${everyMatch}) ${cases.join(' ')} END`;
}

/** A count since 1970 in whichever unit fits, or else the first 19 characters, which leave out a fraction and a zone. */
function timeFrom(text: string, integer: string, database: Database): string {
  const cases = EPOCH.unitsPerSecond.map((perSecond) => {
    const seconds = perSecond === 1 ? integer : `(${integer} ${database.integerDivision} ${perSecond})`;
    const clock = textOf(database.expressions.timestamp(raw(seconds)));
    return `WHEN ${seconds} BETWEEN ${EPOCH.firstSecond} AND ${EPOCH.lastSecond} THEN ${clock}`;
  });
  return `CASE ${cases.join(' ')} WHEN ${integer} IS NULL THEN ${database.parseIsoTime(`substr(${text}, 1, 19)`)} END`;
}
