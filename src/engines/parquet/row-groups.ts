// Plans the reading of a file from its footer, as plain data.
import type { ReadingOptions } from '../../csv/reading-options';
import { absentTripOf, parseValue } from '../../csv/trip-parser';
import { COLUMNS, TRIP_COLUMNS, type TripColumn } from '../../pipeline/columns';
import { sql } from '../../sql';
import { allRows, type Database } from '../sql/database';
import { pathsOf } from '../sql/duckdb/files';
import type { StoredColumn, TypedFile } from '../sql/typed-scan';
import type { ColumnChunk } from './column-reader';
import type { RowGroup } from './row-group-reader';

/** For smaller files, starting threads and planning each file cost more than they save. */
export const LARGE_FILE_BYTES = 5e6;

const CODECS = ['ZSTD', 'GZIP', 'UNCOMPRESSED'];

type Reading = Omit<ColumnChunk, 'start' | 'bytes' | 'codec'>;
type SchemaRow = [type: string, repetition: string, annotation: string];
type ChunkRow = [rows: number, start: number, bytes: number, codec: string];

/** Nothing unless the file is flat, and has the kinds of types and codecs that TLC's have. */
export async function rowGroupsOf(
  database: Database,
  { path, columns }: TypedFile,
  file: number,
  positions: number[],
  reading: ReadingOptions,
): Promise<RowGroup[] | undefined> {
  const paths = pathsOf([{ path }]);
  const [, ...schema] = await allRows<SchemaRow>(
    database,
    sql`
    SELECT type, repetition_type, concat(converted_type, logical_type) FROM parquet_schema(${paths}) ORDER BY column_id`,
  );
  if (schema.length !== columns.length || positions.some((position) => position >= columns.length)) return undefined;
  const absent = absentTripOf(columns.map(({ name }) => name));
  const readings = positions.map((position, column) =>
    position < 0
      ? absent[column]
      : readingOf(TRIP_COLUMNS[column], columns[position], schema[position], reading.inputTimeZone),
  );
  const chunks = await allRows<ChunkRow>(
    database,
    sql`
    SELECT row_group_num_rows, least(nullif(dictionary_page_offset, 0), data_page_offset), total_compressed_size, compression
    FROM parquet_metadata(${paths}) ORDER BY row_group_id, column_id`,
  );
  if (!readings.every((each) => each !== undefined) || chunks.some((chunk) => !CODECS.includes(chunk[3])))
    return undefined;
  const groups: RowGroup[] = [];
  for (let first = 0, offset = 0; first < chunks.length; offset += chunks[first][0], first += columns.length) {
    const chunksOfTrip = readings.map((each, column) => {
      if (typeof each === 'number') return each;
      const [, start, bytes, codec] = chunks[first + positions[column]];
      return { ...each, start, bytes, codec };
    });
    groups.push({ path, file, offset, rows: chunks[first][0], columns: chunksOfTrip });
  }
  return groups;
}

function readingOf(
  name: TripColumn,
  stored: StoredColumn,
  [type, repetition, annotation]: SchemaRow,
  zone?: string,
): Reading | number | undefined {
  const gap = parseValue(name, '', 'point');
  if (stored.kind === 'null') return gap;
  if (repetition === 'REPEATED') return undefined;
  const reading = { type, gap, isNullable: repetition === 'OPTIONAL' } as Reading;
  if (COLUMNS[name].type === 'flag') return stored.kind === 'text' && type === 'BYTE_ARRAY' ? reading : undefined;
  if (COLUMNS[name].type !== 'time')
    return /^(?:TINYINT|SMALLINT|INTEGER|BIGINT|DOUBLE)$/.test(stored.type) && /^(?:INT32|INT64|DOUBLE)$/.test(type)
      ? reading
      : undefined;
  const unit = /TIMESTAMP_(MILLI|MICRO)S|(Milli|Micro|Nano)Seconds\(\)/.exec(annotation);
  if (!unit || type !== 'INT64' || !stored.type.startsWith('TIMESTAMP')) return undefined;
  const ticks = { milli: 1e3, micro: 1e6, nano: 1e9 }[(unit[1] ?? unit[2]).toLowerCase()];
  return { ...reading, ticks, zone: stored.isZoned ? 'UTC' : zone };
}
