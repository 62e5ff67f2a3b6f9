// Finds out what each source holds. Spark would take one file's schema for all, so every file is asked for its own.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../basics/errors';
import { makeTemporaryFolder, removeTemporaryFolder } from '../platform/temporary-folder';
import type { Source } from '../read/source';
import type { SelectionRequest } from '../select/engine';
import { describeTextFile, needsStreamEngine, type TextFile } from './csv-scan';
import { allRows, damaged, QueryFailure } from '../read/sql/database';
import { groupAlike } from '../read/sql/scan';
import { sql } from '../expression/sql-template';
import { type StoredColumn, type TypedFile, typedSignatureOf } from '../read/sql/typed-scan';
import type { Kind } from '../read/sql/values';
import { listClusterFiles, type ListedFile, listLocalFiles } from './list-files';
import type { Relation } from './protocol';
import { type ClusterFile, literalPattern, project, readFiles, readTable } from './relations';
import type { Session } from './session';
import { findTimeZones } from './time-zones';

export type SparkFile = (TextFile | TypedFile) & ClusterFile & { bytes?: number };

export const isText = (file: SparkFile): file is TextFile & ClusterFile => 'layout' in file;

/** Files can be read together when this is equal. */
export const signatureOf = (file: SparkFile): unknown => (isText(file) ? file.layout : typedSignatureOf(file));

export type Reading = Pick<SelectionRequest, 'reading' | 'requiredColumns'>;

export const TABLE_PREFIX = 'table:';
const NANOSECONDS_AS_INTEGERS = 'spark.sql.legacy.parquet.nanosAsLong';
const FILES_AT_ONCE = 8;
/** More than the megabyte that a file's layout is worked out from. */
const SAMPLE_LINES = 25_000;

const KINDS: Partial<Record<string, Kind>> = {
  void: 'null',
  boolean: 'boolean',
  tinyint: 'integer',
  smallint: 'integer',
  int: 'integer',
  bigint: 'integer',
  float: 'decimal',
  decimal: 'decimal',
  double: 'double',
  string: 'text',
  char: 'text',
  varchar: 'text',
  timestamp: 'timestamp',
  timestampNtz: 'otherTimestamp',
};

export async function describeSources(
  session: Session,
  sources: readonly Source[],
  request: Reading,
): Promise<SparkFile[]> {
  const found: (ListedFile | SparkFile)[][] = [];
  for (const group of groupAlike(sources, ({ kind, path }) => kind === 'file' || path)) {
    const [{ name, kind, path }] = group;
    if (kind === 'stream') throw needsStreamEngine(name, 'a cluster cannot read a pipe');
    if (kind === 'file') found.push(await listLocalFiles(session, group));
    else if (path.startsWith(TABLE_PREFIX)) found.push([await describeTable(session, group[0])]);
    else found.push(await listClusterFiles(session, group[0]));
  }
  const distinct = [...new Map(found.flat().map((file) => [file.path, file])).values()];
  const files = await describeFiles(session, distinct, request);
  await findTimeZones(
    session,
    files.filter((file) => 'columns' in file),
  );
  return files;
}

async function describeTable(session: Session, { name, path }: Source): Promise<SparkFile> {
  const table = path.slice(TABLE_PREFIX.length);
  try {
    return { name, path, uri: path, table, columns: await columnsOf(session, readTable(table)) };
  } catch (error) {
    if (!(error instanceof QueryFailure)) throw error;
    throw new InputError(`Spark cannot read ${name}: ${error.message}. Check what --trips names.`);
  }
}

/**
 * Spark reads timestamps in nanoseconds only as plain integers, and only when told to. A file that it refuses until
 * then has such timestamps, which is the one way to tell them from a column of integers.
 */
async function describeFiles(
  session: Session,
  files: (ListedFile | SparkFile)[],
  request: Reading,
): Promise<SparkFile[]> {
  const describe = (file: ListedFile | SparkFile, bigint: Kind): Promise<SparkFile> | SparkFile => {
    if (!('format' in file)) return file;
    return file.format === 'csv' ? describeCsv(session, file, request) : describeParquet(session, file, bigint);
  };
  await session.configure({ [NANOSECONDS_AS_INTEGERS]: 'false' });
  const plain = await mapInBatches(files, async (file) =>
    Promise.resolve(describe(file, 'integer')).catch((error: unknown) => {
      if (error instanceof InputError && error.message.includes('TIMESTAMP(NANOS')) return undefined;
      throw error;
    }),
  );
  await session.configure({ [NANOSECONDS_AS_INTEGERS]: 'true' });
  return mapInBatches(files, async (file, index) => plain[index] ?? describe(file, 'integerOrNanoseconds'));
}

async function describeParquet(session: Session, file: ListedFile, bigint: Kind): Promise<SparkFile> {
  const { name, path, uri, local } = file;
  try {
    const columns = await columnsOf(session, readFiles('parquet', [literalPattern(path)]), bigint);
    return { name, path, uri, bytes: local?.bytes, columns, tableColumns: local?.tableColumns };
  } catch (error) {
    throw error instanceof QueryFailure ? damaged(name, error) : error;
  }
}

async function columnsOf(session: Session, relation: Relation, bigint: Kind = 'integer'): Promise<StoredColumn[]> {
  const columns = await session.columnsOf(relation);
  return columns.map(({ name, type }) => ({ name, type, kind: type === 'bigint' ? bigint : (KINDS[type] ?? 'other') }));
}

async function describeCsv(session: Session, file: ListedFile, request: Reading): Promise<SparkFile> {
  const { path, uri, local } = file;
  const described = await (local ? describeTextFile(local, request) : describeSample(session, file, request));
  return { ...described, path, uri, bytes: local?.bytes };
}

/** Fetches a file's first lines, to work out its layout as if it were here. */
async function describeSample(session: Session, file: ListedFile, request: Reading): Promise<TextFile> {
  const folder = makeTemporaryFolder('sample');
  try {
    const text = readFiles('text', [literalPattern(file.path)]);
    const view = await session.createView(project(text, ['value', '_metadata.file_block_start AS start']));
    const lines = await allRows(session, sql`SELECT value FROM ${view} WHERE start = 0 LIMIT ${SAMPLE_LINES}`);
    const path = join(folder, 'sample.csv');
    await writeFile(path, lines.join('\n'));
    return await describeTextFile({ name: file.name, kind: 'file', path, format: 'csv' }, request);
  } catch (error) {
    throw error instanceof QueryFailure ? damaged(file.name, error) : error;
  } finally {
    removeTemporaryFolder(folder);
  }
}

async function mapInBatches<T, R>(items: T[], convert: (item: T, index: number) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += FILES_AT_ONCE) {
    const batch = items.slice(start, start + FILES_AT_ONCE);
    results.push(...(await Promise.all(batch.map((item, offset) => convert(item, start + offset)))));
  }
  return results;
}
