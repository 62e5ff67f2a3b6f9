// Trips from columns that have types: Parquet files and catalog tables.
import { ColumnMatcher, fileValuesOf, type ReadingOptions, TRIP_VOCABULARY, tripPositionsOf } from '../column-matcher';
import { flagWarnings } from '../csv/conventions';
import { FLAG_NO, FLAG_YES } from '../csv/numbers';
import { InputError } from '../../basics/errors';
import { COLUMNS, isTimeColumn, TRIP_COLUMNS, type TripColumn } from '../../trips/columns';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { movedColumns, partitionsOf, type TableColumn } from '../source';
import { excerpt } from '../../basics/format';
import { allRows, type Database } from './database';
import type { Dialect } from './dialects';
import type { Scan } from './scan';
import { TypedRowReader } from './typed-row-reader';
import { absentValueOf, asDouble, type Kind, plainTextOf, valueOf } from './values';

export interface StoredColumn {
  name: string;
  /** In the engine's words. */
  type: string;
  kind: Kind;
  /** Its metadata names a time zone other than UTC, so it holds true instants. */
  isZoned?: boolean;
  /** A decimal of over 38 digits, such as BigQuery's BIGNUMERIC, which DuckDB reads as a double. */
  isWideDecimal?: boolean;
}

export interface TypedFile {
  name: string;
  path: string;
  /** Its name in a catalog, if it is no file. */
  table?: string;
  columns: StoredColumn[];
  /** For a file of a Delta table, the columns to read in place of its own. */
  tableColumns?: TableColumn[];
  warnings?: string[];
}

/** The `rows` of a typed scan name the stored columns by position, so that no name from a file is part of the rules. */
export const columnAt = (position: number): Sql => raw(`c${position}`);

/** Files can share a scan when this is equal. */
export function typedSignatureOf(file: TypedFile): unknown {
  const tableColumns = file.tableColumns?.map(({ name, storedName }) => [name, storedName]);
  return [file.table, file.columns, tableColumns ?? [...partitionsOf(file).keys()]];
}

export interface AvailableColumn extends StoredColumn {
  /** Its value in terms of the scan's `rows`. */
  stored: Sql;
}

export interface TypedScan extends Scan {
  columns: AvailableColumn[];
  /** Where each column of a trip is among those, or -1. */
  positions: number[];
  /** What a `TypedRowReader` takes. */
  cells: Sql[];
  /** The value of each column that the files lack, which need not be fetched. */
  absentValues: (number | undefined)[];
}

export function typedScan(
  files: TypedFile[],
  rows: Sql,
  dialect: Dialect,
  { reading, requiredColumns }: { reading: ReadingOptions; requiredColumns: readonly TripColumn[] },
): TypedScan {
  const matcher = new ColumnMatcher(TRIP_VOCABULARY, reading.column);
  const available = availableColumns(files, matcher, dialect);
  const headers = available.map(({ name }) => name);
  const positions = tripPositionsOf(matcher.match(files[0].name, headers, requiredColumns));
  const fileValues = fileValuesOf(headers, positions);
  const columns = TRIP_COLUMNS.map((name, index) =>
    readColumn(name, available[positions[index]], absentValueOf(name, fileValues), files[0].name, reading, dialect),
  );
  const flag = available[positions[TRIP_COLUMNS.indexOf('store_and_fwd_flag')]];
  const cells = columns.map(({ cell }) => cell);
  const checks = columns.flatMap(({ isPlain }) => isPlain ?? []);
  const readerFor = (index: number): TypedRowReader => new TypedRowReader(files[index].name, reading);
  return {
    files: files.map(({ name, warnings = [] }) => ({
      name,
      headers,
      warnings: [...warnings, ...matcher.unusedMappingWarnings(name, headers)],
    })),
    rows,
    values: Object.fromEntries(columns.map(({ value }, index) => [TRIP_COLUMNS[index], value])) as Scan['values'],
    flagText: flag?.kind === 'text' ? flag.stored : undefined,
    columns: available,
    positions,
    cells,
    absentValues: TRIP_COLUMNS.map((name, index) => (positions[index] < 0 ? (fileValues[name] ?? NaN) : undefined)),
    irregularRows: checks.length > 0 ? { isPlain: join(checks, ' AND '), cells, readerFor } : undefined,
  };
}

/** A table's columns, or else the files' own and those of a trip that partitioning has moved out into folder names. */
function availableColumns(files: TypedFile[], matcher: ColumnMatcher, dialect: Dialect): AvailableColumn[] {
  const own = files[0].columns.map((column, position) => ({ ...column, stored: columnAt(position) }));
  const partitionColumn = (name: string, values: (string | undefined)[]): AvailableColumn => {
    const texts = values.map((value) => sql`${value ?? ''}`);
    const text = dialect.itemAt(texts, sql`CAST(file_index AS INTEGER)`);
    return { name, type: 'text', kind: 'text', stored: sql`nullif(${text}, '')` };
  };
  const ofTable = files[0].tableColumns?.map(({ name, storedName, value }, index): AvailableColumn => {
    if (value !== undefined)
      return partitionColumn(
        name,
        files.map(({ tableColumns }) => tableColumns?.[index].value),
      );
    const stored = own.find((column) => column.name.toLowerCase() === storedName?.toLowerCase());
    return stored ? { ...stored, name } : { name, type: 'null', kind: 'null', stored: sql`NULL` };
  });
  if (ofTable) return ofTable;
  const headers = own.map(({ name }) => name);
  const partitions = files.map(partitionsOf);
  const moved = movedColumns(partitions[0], headers, matcher);
  return [
    ...own,
    ...moved.map((name) =>
      partitionColumn(
        name,
        partitions.map((values) => values.get(name)),
      ),
    ),
  ];
}

function readColumn(
  name: TripColumn,
  column: AvailableColumn | undefined,
  absent: Sql,
  file: string,
  { decimalMark, inputTimeZone }: ReadingOptions,
  dialect: Dialect,
): { value: Sql; cell: Sql; isPlain?: Sql } {
  const zone = column?.isZoned ? 'UTC' : inputTimeZone;
  const value = column ? valueOf(name, column.stored, column.kind, dialect, zone) : absent;
  if (!value) {
    throw new InputError(
      `${file}: ${excerpt(column?.name ?? name)} has the type ${column?.type}, which cannot be read as ` +
        `${isTimeColumn(name) ? 'a date with its time of day' : 'a number'}. ` +
        `Export it again with that column converted, or choose another with --column ${name}=HEADER.`,
    );
  }
  const pattern = column?.kind === 'text' && plainTextOf(name, decimalMark === 'comma' ? ',' : '.');
  if (!pattern) return { value, cell: cellOf(name, value, column, dialect) };
  const isPlain = dialect.matches(sql`coalesce(${column.stored}, '')`, String.raw`^(?:${pattern})?\z`);
  return { value, cell: column.stored, isPlain };
}

/** A `TypedRowReader` tidies it. A CASE for each value would take the database longer than decoding the file. */
function cellOf(name: TripColumn, value: Sql, column: AvailableColumn | undefined, dialect: Dialect): Sql {
  if (isTimeColumn(name)) return asDouble(name, value, dialect);
  const { type, whenMissing } = COLUMNS[name];
  if (column?.kind === 'double' && type !== 'flag') return column.stored;
  const cell = sql`CAST(${value} AS DOUBLE)`;
  // The reader would take NULL for an empty cell, and fill it in.
  return whenMissing === undefined ? cell : sql`coalesce(${cell}, CAST('Infinity' AS DOUBLE))`;
}

/** Adds a warning to each file of a scan whose flag column has text that is neither yes nor no. */
export async function warnOfUnclearFlags(database: Database, { flagText, rows, files }: Scan): Promise<void> {
  if (!flagText) return;
  const isClear = database.dialect.matches(flagText, String.raw`(?i)^\s*(?:${FLAG_NO}|${FLAG_YES})?\s*\z`);
  // For TLC's N and Y, the first condition is answered from each row group's dictionary, without reading any row.
  const statement = sql`
    SELECT CAST(file_index AS INTEGER), min(CASE WHEN NOT ${isClear} THEN ${flagText} END)
    FROM (${rows}) WHERE ${flagText} NOT IN ('N', 'Y') GROUP BY 1`;
  for (const [index, example] of await allRows<[number, string | null]>(database, statement))
    files[index].warnings.push(...flagWarnings(files[index].name, [example ?? undefined]));
}
