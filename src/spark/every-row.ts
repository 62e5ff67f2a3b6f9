// All rows of some files, each with its own columns and the trip that they hold, for work that stays on the cluster.
import type { ReadingOptions } from '../read/column-matcher';
import { USUAL_DATE_ORDERS } from '../basics/parse-time';
import { NEW_YORK } from '../basics/time-zones';
import type { TripLayout } from '../read/csv/trip-layout';
import { COLUMN, COLUMNS, isTimeColumn, TRIP_COLUMNS, type TripColumn } from '../trips/columns';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import type { TextFile } from './csv-scan';
import { SPARK } from '../read/sql/dialects';
import { groupAlike } from '../read/sql/scan';
import { type AvailableColumn, type TypedFile, typedScan, warnOfUnclearFlags } from '../read/sql/typed-scan';
import { plainTextOf, tidy } from '../read/sql/values';
import { csvFields, headersOf } from './csv-fields';
import { isText, type Reading, signatureOf, type SparkFile } from './describe';
import { lookUpOddTexts } from './odd-texts';
import { type ClusterFile, textRows, typedRows } from './relations';
import type { Session } from './session';

interface Request extends Reading {
  /** The columns of a trip that are wanted. */
  read: readonly TripColumn[];
  /** Rewrites the trips' numbers and times that are text, so that files with different conventions can be joined. */
  unifiesText: boolean;
}

/** The rows of files that are alike. */
export interface RowSet {
  /** The files' own columns, whose `stored` values are in terms of `rows`. */
  columns: AvailableColumn[];
  /** They also have the wanted columns of a trip by name, and a `problem` as `csvFields` gives it. */
  rows: Sql;
  warnings: string[];
}

interface Stored {
  files: TypedFile[];
  rows: Sql;
  reading: ReadingOptions;
  warnings: string[];
}

export async function everyRow(session: Session, files: SparkFile[], request: Request): Promise<RowSet[]> {
  const sets: RowSet[] = [];
  for (const group of groupAlike(files, signatureOf)) {
    const stored = group.every(isText)
      ? await fromText(session, group)
      : await fromTyped(session, group as (TypedFile & ClusterFile)[], request.reading);
    sets.push(await withTrips(session, stored, request));
  }
  return sets;
}

async function fromTyped(
  session: Session,
  files: (TypedFile & ClusterFile)[],
  reading: ReadingOptions,
): Promise<Stored> {
  return { files, rows: sql`SELECT *, 0 AS problem FROM (${await typedRows(session, files)})`, reading, warnings: [] };
}

async function fromText(session: Session, files: (TextFile & ClusterFile)[]): Promise<Stored> {
  const [{ layout }] = files;
  const columns = headersOf(layout).map((name) => ({ name, type: 'string', kind: 'text' as const }));
  return {
    // Without a path: the names of folders fill no column of a CSV file.
    files: files.map(({ name }) => ({ name, path: '', columns })),
    rows: csvFields(await textRows(session, files), layout),
    reading: conventionsOf(layout),
    warnings: files.flatMap(({ warnings }) => warnings),
  };
}

/** With what the file's first rows have shown. */
function conventionsOf({ reading, decimalMark, dateOrders }: TripLayout): ReadingOptions {
  const unusual = (['slashed', 'dotted'] as const).find((style) => dateOrders[style] !== USUAL_DATE_ORDERS[style]);
  return { ...reading, decimalMark, dateOrder: unusual ? dateOrders[unusual] : reading.dateOrder };
}

async function withTrips(
  session: Session,
  stored: Stored,
  { requiredColumns, read, unifiesText }: Request,
): Promise<RowSet> {
  const { files, rows, reading } = stored;
  const { name: file } = files[0];
  const scan = typedScan(files, rows, SPARK, { reading, requiredColumns });
  const columnFor = (name: TripColumn): AvailableColumn | undefined => scan.columns[scan.positions[COLUMN[name]]];
  const names = unifiesText ? TRIP_COLUMNS : read;
  const texts = new Map<TripColumn, Sql>();
  for (const name of names) {
    const column = columnFor(name);
    if (column?.kind === 'text') texts.set(name, column.stored);
  }
  const sound = sql`SELECT * FROM (${rows}) WHERE problem = 0`;
  if (read.includes('store_and_fwd_flag')) await warnOfUnclearFlags(session, { ...scan, rows: sound });
  const odd = await lookUpOddTexts(session, { file, rows: sound, texts, reading });
  const values = names.map((name) => sql`${odd.valueOf(name, scan.values[name])} AS read_${raw(name)}`);
  const trip = names.map((name) => sql`${tidy(name, raw(`read_${name}`))} AS ${raw(name)}`);
  const shown = (column: AvailableColumn): AvailableColumn => {
    const name = TRIP_COLUMNS.find((each) => columnFor(each) === column);
    if (name && unifiesText && column.kind === 'text')
      return { ...column, stored: unifiedText(name, column.stored, reading) };
    return name && isTimeColumn(name) ? asTimestamp(column) : column;
  };
  return {
    columns: scan.columns.map(shown),
    rows: sql`SELECT ${join([sql`*`, ...trip])} FROM (SELECT ${join([sql`*`, ...values])} FROM (${rows}) ${odd.joins})`,
    warnings: [...stored.warnings, ...scan.files.flatMap(({ warnings }) => warnings), ...odd.warnings],
  };
}

/** An ISO time, or a number with a decimal point. Any other text, such as `Cash`, stays as it is. */
function unifiedText(name: TripColumn, text: Sql, { decimalMark, inputTimeZone }: ReadingOptions): Sql {
  const plain = plainTextOf(name, decimalMark === 'comma' ? ',' : '.');
  if (!plain || COLUMNS[name].type === 'flag') return text;
  const isMoved = isTimeColumn(name) && inputTimeZone;
  const value = isMoved
    ? sql`from_utc_timestamp(to_utc_timestamp(${raw(name)}, ${NEW_YORK}), ${inputTimeZone})`
    : raw(name);
  return sql`CASE
    WHEN ${SPARK.matches(text, String.raw`^(?:${plain})\z`)} THEN replace(${text}, ',', '.')
    WHEN ${SPARK.matches(text, '[0-9]')} THEN coalesce(CAST(${value} AS STRING), ${text}) ELSE ${text} END`;
}

/** Spark has no type for nanoseconds, and would write them as integers. */
function asTimestamp(column: AvailableColumn): AvailableColumn {
  if (column.kind !== 'integerOrNanoseconds') return column;
  const time = SPARK.fromNanoseconds(column.stored);
  return { ...column, kind: 'timestamp', stored: column.isZoned ? time : sql`CAST(${time} AS TIMESTAMP_NTZ)` };
}
