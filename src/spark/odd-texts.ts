// SQL reads times and numbers only in their plainest spellings. For the others, such as "$2.50", the cluster is sent
// a table of what each means. Only those texts come here, each once, and none of the rows that hold them.
import { Float64, Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow';
import { ColumnMatcher, type ReadingOptions, TRIP_VOCABULARY } from '../read/column-matcher';
import { InputError } from '../basics/errors';
import { COLUMN, isTimeColumn, TRIP_COLUMNS, type TripColumn } from '../trips/columns';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { excerpt, formatCount } from '../basics/format';
import { allRows } from '../read/sql/database';
import { SPARK } from '../read/sql/dialects';
import { TypedRowReader } from '../read/sql/typed-row-reader';
import { plainTextOf } from '../read/sql/values';
import type { Session } from './session';

const MAX_ODD_TEXTS = 100_000;

/** Rows that hold some of a trip's columns as text. */
export interface TextColumns {
  file: string;
  rows: Sql;
  texts: Map<TripColumn, Sql>;
  reading: ReadingOptions;
}

export interface OddTexts {
  /** To follow `FROM (rows)`. */
  joins: Sql;
  /** A column's value, given what SQL makes of it. */
  valueOf: (name: TripColumn, plain: Sql) => Sql;
  warnings: string[];
}

export async function lookUpOddTexts(session: Session, columns: TextColumns): Promise<OddTexts> {
  const found = await findOddTexts(session, columns);
  const reader = new TypedRowReader(columns.file, columns.reading);
  const joins = new Map<TripColumn, Sql>();
  for (const [name, stored] of columns.texts) {
    const texts = found.filter(([column]) => column === COLUMN[name]).map(([, text]) => text);
    if (texts.length === 0) continue;
    const meaningOf = (text: string): number =>
      reader.tripOf(TRIP_COLUMNS.map((each) => (each === name ? text : null)))[COLUMN[name]];
    const meanings = new Table({
      [`odd_${name}`]: vectorFromArray(texts, new Utf8()),
      [`meant_${name}`]: vectorFromArray(texts.map(meaningOf), new Float64()),
    });
    const view = await session.createView({ local: { arrow: tableToIPC(meanings) } });
    joins.set(name, sql`LEFT JOIN (SELECT /*+ BROADCAST */ * FROM ${view}) ON ${stored} = odd_${raw(name)}`);
  }
  return {
    joins: join([...joins.values()], ' '),
    valueOf(name, plain) {
      if (!joins.has(name)) return plain;
      const number = sql`nanvl(meant_${raw(name)}, NULL)`;
      const meant = isTimeColumn(name) ? sql`timestamp_seconds(CAST(${number} AS BIGINT))` : number;
      return sql`CASE WHEN odd_${raw(name)} IS NULL THEN ${plain} ELSE ${meant} END`;
    },
    warnings: reader.warnings(),
  };
}

/** Each with its column's place in a trip. */
async function findOddTexts(
  session: Session,
  { file, rows, texts, reading }: TextColumns,
): Promise<[number, string][]> {
  const checks = [...texts].flatMap(([name, text]) => {
    const plain = plainTextOf(name, reading.decimalMark === 'comma' ? ',' : '.');
    if (!plain) return [];
    return sql`${raw(COLUMN[name])}, CASE WHEN NOT ${SPARK.matches(text, String.raw`^(?:${plain})?\z`)} THEN ${text} END`;
  });
  if (checks.length === 0) return [];
  const stacked = sql`SELECT stack(${raw(checks.length)}, ${join(checks)}) AS (place, odd) FROM (${rows})`;
  const found = await allRows<[number, string]>(
    session,
    sql`SELECT DISTINCT place, odd FROM (${stacked}) WHERE odd IS NOT NULL LIMIT ${raw(MAX_ODD_TEXTS + 1)}`,
  );
  if (found.length > MAX_ODD_TEXTS) {
    throw new InputError(
      `${file} has over ${formatCount(MAX_ODD_TEXTS)} different texts that are no ISO time or plain number, such as ` +
        `${excerpt(found[0][1])}. Spark cannot read those exactly. Convert them, or score with --engine auto.`,
    );
  }
  const matcher = new ColumnMatcher(TRIP_VOCABULARY, reading.column);
  const header = found.find(([, text]) => matcher.recognised([text]) > 0);
  if (!header) return found;
  throw new InputError(
    `${file} has a second header, with ${excerpt(header[1])} among other columns. Pass the parts as separate files to --trips.`,
  );
}
