// What is known of the table that an exported query reads: from a sample file, or else assumed.
import type { StageContext } from '../../config/context';
import { ColumnMatcher, fileValuesOf, TRIP_VOCABULARY, tripPositionsOf } from '../../read/column-matcher';
import { openTripFile, sampleRows } from '../../read/csv/trip-layout';
import { cleanField } from '../../read/csv/records';
import { DUCKDB } from '../../read/sql/dialects';
import { type StoredColumn, typedScan } from '../../read/sql/typed-scan';
import { type Kind } from '../../read/sql/values';
import { COLUMN, COLUMNS, FILE_COLUMNS, isTimeColumn, TRIP_COLUMNS, type TripColumn } from '../../trips/columns';
import { outputColumns } from '../../score/output-columns';
import { UsageError } from '../../basics/errors';
import { findTrips } from '../../sources/find-trips';
import type { Source } from '../../read/source';
import { excerpt } from '../../basics/format';
import { PLAIN_TEXTS } from '../plain-texts';
import type { PortableModel } from '../portable-model';

export interface TableColumn {
  header: string;
  /** Its type in a Parquet sample. */
  kind?: Kind;
  isWideDecimal?: boolean;
  zone?: string;
  /** Whether a CSV sample's times end in an offset from UTC, which the trip reader ignores and a database does not. */
  hasOffsets?: boolean;
}

/** Where a trip's column is in the table, or else the value that it has in every row. */
export type RawColumn = TableColumn | { value: number };

export interface RawTable {
  /** With its schema and catalog, if it has those. */
  name: string[];
  columns: Record<TripColumn, RawColumn>;
  /** Columns that the table may or may not have. */
  optional: TripColumn[];
  /** A name for an added column that the table does not use yet. */
  freeName(wanted: string): string;
}

type SampleColumn = Pick<StoredColumn, 'name'> & Partial<StoredColumn> & Pick<TableColumn, 'hasOffsets'>;

const NAME_PART = /"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|([^.]+)/g;

/** Splits `schema.table`. A part in quotes may hold a dot. */
export function tableNameOf(text: string): string[] {
  const parts = [...text.matchAll(NAME_PART)];
  if (parts.length === 0 || parts.map(([whole]) => whole).join('.') !== text)
    throw new UsageError(`--table ${excerpt(text)} must be a name such as trips or analytics.trips.`);
  return parts.map(([, double, back, plain]) => double?.replaceAll('""', '"') ?? back?.replaceAll('``', '`') ?? plain);
}

/** Without a sample, the columns have the project's names, or those that `--column` gives. Their types are unknown. */
export function assumedTable(name: string[], model: PortableModel, { settings }: StageContext): RawTable {
  const headerOf = (column: string): string | undefined =>
    settings.column.find((mapping) => mapping.startsWith(`${column}=`))?.slice(column.length + 1);
  const headers = FILE_COLUMNS.map((column) => headerOf(column) ?? column);
  const sample = headers.map((header) => ({ name: header }));
  const isOptional = (column: TripColumn): boolean =>
    COLUMNS[column].whenMissing !== undefined || model.forScope.includes(column);
  return {
    name,
    columns: rawColumnsOf(sample, [...headers.keys()], settings.inputTimeZone),
    optional: model.columns.filter((column) => isOptional(column) && !headerOf(column)),
    freeName: (wanted) => wanted,
  };
}

export async function sampledTable(name: string[], model: PortableModel, context: StageContext): Promise<RawTable> {
  const { settings, logger, warn } = context;
  const [source] = await findTrips(context);
  logger.info(`Taking the table's columns from ${source.name}`);
  const sample = await (source.format === 'parquet' ? parquetColumns : csvColumns)(source, model, context);
  const headers = sample.map((column) => column.name);
  const matcher = new ColumnMatcher(TRIP_VOCABULARY, settings.column);
  const positions = matcher.match(source.name, headers, model.required);
  matcher.unusedMappingWarnings(source.name, headers).forEach((warning) => warn(warning));
  const columns = rawColumnsOf(sample, positions, settings.inputTimeZone);
  const added: string[] = model.outputs.map((output) => output.name);
  const free = outputColumns([headers], settings.column, added).added;
  return { name, columns, optional: [], freeName: (wanted) => free[added.indexOf(wanted)] };
}

function rawColumnsOf(sample: SampleColumn[], matched: number[], inputTimeZone?: string): RawTable['columns'] {
  const positions = tripPositionsOf(matched);
  const fileValues = fileValuesOf(
    sample.map(({ name }) => name),
    positions,
  );
  const describe = (column: TripColumn): RawColumn => {
    if (positions[COLUMN[column]] < 0) return { value: fileValues[column] ?? NaN };
    const { name: header, kind, isWideDecimal, isZoned, hasOffsets } = sample[positions[COLUMN[column]]];
    return { header, kind, isWideDecimal, hasOffsets, zone: isZoned ? 'UTC' : inputTimeZone };
  };
  return Object.fromEntries(TRIP_COLUMNS.map((column) => [column, describe(column)])) as RawTable['columns'];
}

/** With those that a Delta table renames, or that partitioning has moved into the names of folders. */
async function parquetColumns(source: Source, model: PortableModel, context: StageContext): Promise<SampleColumn[]> {
  const { Connection } = await import('../../read/duckdb/connection');
  const { columnsOf, describeParquet } = await import('../../read/duckdb/files');
  const connection = await Connection.open({ threads: 1 }, context.signal);
  try {
    const files = [await describeParquet(connection, source)];
    return typedScan(files, columnsOf(files), DUCKDB, { reading: context.settings, requiredColumns: model.required })
      .columns;
  } finally {
    connection.close();
  }
}

/** A CSV file has no types: the table has those that it was loaded with. */
async function csvColumns(source: Source, model: PortableModel, context: StageContext): Promise<SampleColumn[]> {
  const file = await openTripFile(source, context.settings, model.required, { signal: context.signal });
  file.close();
  const { headers, positions } = file.layout;
  const rows = sampleRows(file, Infinity);
  const sample: SampleColumn[] = headers.map((name) => ({ name }));
  for (const column of model.columns) {
    const position = positions[COLUMN[column]];
    const texts = rows.map((row) => cleanField(row[position] ?? ''));
    const problem = loadingProblemOf(column, texts);
    if (problem) context.warn(`${source.name} has ${column} written as ${problem}.`);
    if (isTimeColumn(column) && texts.some((text) => OFFSET.test(text))) sample[position].hasOffsets = true;
  }
  return sample;
}

const OFFSET = /:.*[-+](?!00(?::?00)?$)[\d:]+$/;

/** Says how a column must be loaded, if its texts would not give the reader's values by themselves. */
function loadingProblemOf(column: TripColumn, texts: string[]): string | undefined {
  if (COLUMNS[column].type === 'flag') return undefined;
  const isTime = isTimeColumn(column);
  const { words, time, count, number } = PLAIN_TEXTS;
  const isPlain = new RegExp(`^(?:${words}|${isTime ? `${time}|${count}` : number})$`);
  const odd = texts.find((text) => !isPlain.test(text));
  if (odd !== undefined)
    return `${excerpt(odd)}. The query gives NULL for such a text, so load that column as ${isTime ? 'a timestamp' : 'a number'}`;
  const zoned = isTime ? texts.find((text) => /:.*(?:Z|UTC|[-+][\d:]+)$/i.test(text)) : undefined;
  return (
    zoned &&
    `${excerpt(zoned)}. tip-model ignores the zone, but a database may convert the time, so load that column as text`
  );
}
