// How DuckDB reads files.
import { checkColumnLimit } from '../column-matcher';
import type { Source } from '../source';
import { join, sql, type Sql } from '../../expression/sql-template';
import { allRows, damaged, type Database, QueryFailure } from '../sql/database';
import { columnAt, type StoredColumn, type TypedFile } from '../sql/typed-scan';
import type { Kind } from '../sql/values';
import { isZoned, timeZonesIn, ZONE_KEYS } from '../sql/zoned-columns';

const KINDS: [RegExp, Kind][] = [
  [/^U?(?:TINYINT|SMALLINT|INTEGER|BIGINT)$/, 'integer'],
  [/^DOUBLE$/, 'double'],
  [/^(?:FLOAT|DECIMAL\(.*\))$/, 'decimal'],
  [/^BOOLEAN$/, 'boolean'],
  [/^(?:VARCHAR|BLOB)$/, 'text'],
  [/^TIMESTAMP$/, 'timestamp'],
  [/^TIMESTAMP(?:_M?S| WITH TIME ZONE)$/, 'otherTimestamp'],
  [/^TIMESTAMP(?:TZ)?_NS$/, 'nanoseconds'],
  [/^"?NULL"?$/, 'null'],
];

const kindOf = (type: string): Kind => KINDS.find(([pattern]) => pattern.test(type))?.[1] ?? 'other';

/** A query costs more than a small file's footer, so footers are read many at a time. */
const FILES_PER_QUERY = 500;

/** A digest of a file's schema, and its number of columns. */
type Outline = [schema: string, columns: number];

export async function describeParquet(database: Database, source: Source): Promise<TypedFile> {
  return (await describeParquetFiles(database, [source]))[0];
}

/** Reads the footers, which is what a cut-off file lacks. */
export async function describeParquetFiles(database: Database, sources: readonly Source[]): Promise<TypedFile[]> {
  const outlines = await outlinesOf(database, sources);
  const columnsBySchema = new Map<string, StoredColumn[]>();
  const files: TypedFile[] = [];
  for (const { name, path, tableColumns } of sources) {
    try {
      const [schema, width] = outlines.get(path) ?? [...(await queryOutlines(database, [{ path }])).values()][0];
      // DuckDB would take minutes to describe a file that is far too wide.
      checkColumnLimit(name, width);
      const columns = columnsBySchema.get(schema) ?? (await storedColumnsOf(database, path));
      columnsBySchema.set(schema, columns);
      files.push({ name, path, tableColumns, columns: await withZones(database, name, path, columns) });
    } catch (error) {
      throw error instanceof QueryFailure ? damaged(name, error) : error;
    }
  }
  return files;
}

/** By path. The files of a query that fails are left out, to be asked for alone: the failure may not name its file. */
async function outlinesOf(database: Database, sources: readonly Source[]): Promise<Map<string, Outline>> {
  const outlines = new Map<string, Outline>();
  try {
    for (let from = 0; from < sources.length; from += FILES_PER_QUERY) {
      const some = await queryOutlines(database, sources.slice(from, from + FILES_PER_QUERY));
      some.forEach((outline, path) => outlines.set(path, outline));
    }
  } catch (error) {
    if (!(error instanceof QueryFailure)) throw error;
  }
  return outlines;
}

async function queryOutlines(database: Database, files: { path: string }[]): Promise<Map<string, Outline>> {
  const statement = sql`
    SELECT file_name, md5(string_agg(CAST(row(*COLUMNS(* EXCLUDE file_name)) AS VARCHAR), '' ORDER BY column_id)), count(type)
    FROM parquet_schema(${pathsOf(files)}) GROUP BY file_name`;
  const rows = await allRows<[path: string, ...Outline]>(database, statement);
  return new Map(rows.map(([path, ...outline]) => [path, outline]));
}

async function storedColumnsOf(database: Database, path: string): Promise<StoredColumn[]> {
  const described = await allRows<[string, string]>(database, sql`DESCRIBE SELECT * FROM ${readParquet([{ path }])}`);
  // DuckDB describes a column of the null type as integers, INT96, which may be instants, as times without a zone, and
  // wide decimals as doubles.
  const statement = sql`
    SELECT name, CASE WHEN type = 'INT96' THEN 'otherTimestamp' WHEN "precision" > 38 THEN 'decimal' ELSE 'null' END
    FROM parquet_schema(${pathsOf([{ path }])}) WHERE type = 'INT96' OR "precision" > 38 OR logical_type = 'NullType()'`;
  const disguised = new Map(await allRows<[string, Kind]>(database, statement));
  return described.map(([name, type]) => ({
    name,
    type,
    kind: (/^(?:INTEGER|TIMESTAMP)$/.test(type) && disguised.get(name)) || kindOf(type),
    ...(type === 'DOUBLE' && disguised.get(name) === 'decimal' && { isWideDecimal: true }),
  }));
}

/** Marks the columns for which the file's metadata names a time zone other than UTC. */
async function withZones(
  database: Database,
  name: string,
  path: string,
  columns: StoredColumn[],
): Promise<StoredColumn[]> {
  if (!columns.some(({ kind, type }) => kind === 'otherTimestamp' || type === 'TIMESTAMPTZ_NS')) return columns;
  const statement = sql`
    SELECT CAST(key AS VARCHAR), decode(value) FROM parquet_kv_metadata(${pathsOf([{ path }])})
    WHERE CAST(key AS VARCHAR) IN (${join(ZONE_KEYS)})`;
  const zones = await timeZonesIn(name, new Map(await allRows<[string, string]>(database, statement)));
  return columns.map((column) => ({ ...column, isZoned: isZoned(zones, column.name) }));
}

/** Binary columns are read as text, which is what Hive and Impala keep in them, unless `keepsBytes` is set. */
export function columnsOf(files: TypedFile[], { keepsBytes = false } = {}): Sql {
  const names = files[0].columns.map((_, position) => columnAt(position));
  const replaced = files[0].columns.flatMap(({ type, isWideDecimal }, position) => {
    if (isWideDecimal) return asWrittenDecimal(names[position]);
    return type === 'BLOB' && !keepsBytes ? bytesAsText(names[position]) : [];
  });
  const all = replaced.length > 0 ? sql`* REPLACE (${join(replaced)})` : sql`*`;
  return sql`SELECT ${all}, file_index, file_row_number + 1 AS line FROM ${readParquet(files)} AS stored(${join(names)})`;
}

/** DuckDB's conversion is off in the last bits, so 7.20 arrives as 7.199999999999999. Its first 15 digits are right. */
function asWrittenDecimal(column: Sql): Sql {
  return sql`CAST(printf('%.15g', ${column}) AS DOUBLE) AS ${column}`;
}

/** Bytes that are not printable UTF-8 are written with escapes, such as `\xFF`. */
function bytesAsText(column: Sql): Sql {
  const isText = sql`regexp_full_match(try(decode(${column})), ${String.raw`[\t\n\r\P{Cc}]*`})`;
  return sql`CASE WHEN ${isText} THEN try(decode(${column})) ELSE CAST(${column} AS VARCHAR) END AS ${column}`;
}

/** Most writers leave NaN out of a column's statistics, which DuckDB would otherwise trust. */
function readParquet(files: { path: string }[]): Sql {
  return sql`read_parquet(${pathsOf(files)}, can_have_nan = true, hive_partitioning = false)`;
}

/** DuckDB takes every path as a glob. */
export function pathsOf(files: { path: string }[]): Sql {
  return sql`[${join(files.map(({ path }) => path.replace(/[*?[]/g, '[$&]')))}]`;
}
