import { InputError } from '../basics/errors';
import type { Source } from '../read/source';
import { TABLE_FORMATS, tableRefusal } from '../sources/tables/find-table';
import { withoutSecrets } from '../basics/redact';
import { allRows, QueryFailure } from '../read/sql/database';
import { sql } from '../expression/sql-template';
import { failedWith } from './failures';
import { type ClusterFile, literalPattern, project, readFiles } from './relations';
import type { Session } from './session';

export interface ListedFile extends ClusterFile {
  format: Source['format'];
  /** The same file on this machine. */
  local?: Source;
}

const TEXT_NAME = /\.(?:csv|tsv|psv|txt)(?:\.gz)?$/i;
export const PARQUET_NAME = /\.(?:parquet|parq|pq)$/i;
/** The name that Spark gives a file, with the id of the write. */
export const SPARK_PART = /\/part-\d+-(?:tid-\d+-)?([\da-f-]{36})[^/]*\bc\d[^/]*\.parquet$/;

/** The files of a path, folder or glob that only the cluster can see, sorted. */
export async function listClusterFiles(session: Session, { name, path, format }: Source): Promise<ListedFile[]> {
  const found = await list(session, name, [path]);
  if (found.length === 0) throw new InputError(`Spark finds no trip file at ${name}. Check what --trips names.`);
  for (const folder of new Set(found.flatMap(foldersAbove))) await refuseTable(session, folder);
  return found.map((file) => ({
    ...file,
    name: found.length === 1 ? name : withoutSecrets(file.path),
    format: TEXT_NAME.test(file.path) ? 'csv' : PARQUET_NAME.test(file.path) ? 'parquet' : format,
  }));
}

/** Files of this machine, which the cluster must see at the same paths. */
export async function listLocalFiles(session: Session, sources: Source[]): Promise<ListedFile[]> {
  const patterns = sources.map(({ path }) => literalPattern(`file:${path}`));
  const found = await list(session, sources[0].name, patterns);
  const byPath = new Map(found.map((file) => [file.path, file]));
  return sources.map((source) => {
    const file = byPath.get(`file:${source.path}`);
    if (file && file.bytes === source.bytes)
      return { ...file, name: source.name, format: source.format, local: source };
    throw new InputError(
      `Spark does not see ${source.name} as it is here. It skips empty files and names that start with _ or a dot, ` +
        'and needs any other at the same path. Use --engine auto, or put the file where the cluster can read it.',
    );
  });
}

type FileEntry = { path: string; uri: string; bytes: number };

/** Sorted, and without the empty and the hidden. */
export async function listFiles(session: Session, patterns: string[]): Promise<FileEntry[]> {
  const listing = project(readFiles('binaryFile', patterns), ['path', '_metadata.file_path AS uri', 'length']);
  const view = await session.createView(listing);
  const rows = await allRows<[string, string, number]>(session, sql`SELECT * FROM ${view}`);
  return rows.map(([path, uri, bytes]) => ({ path, uri, bytes })).sort((a, b) => (a.path < b.path ? -1 : 1));
}

async function list(session: Session, name: string, patterns: string[]): Promise<FileEntry[]> {
  try {
    return await listFiles(session, patterns);
  } catch (error) {
    if (!(error instanceof QueryFailure)) throw error;
    throw new InputError(`Spark cannot read ${name}: ${error.message}. --trips must name what the cluster can see.`);
  }
}

/** The folders that could be the root of a file's table, innermost first. `name=value` partition folders cannot. */
function foldersAbove({ path }: { path: string }): string[] {
  const store = /^\w[\w+.-]*:(?:\/\/[^/]*)?/.exec(path)?.[0] ?? '';
  const names = path
    .slice(store.length)
    .replace(/(?:\/[^/=]+=[^/]*)*\/[^/]*$/, '')
    .split('/');
  return names.map((_, index) => store + names.slice(0, names.length - index).join('/'));
}

async function refuseTable(session: Session, folder: string): Promise<void> {
  const hasAny = (markers: string[]): Promise<boolean> =>
    exists(session, `${literalPattern(folder)}/{${markers.join(',')}}`).catch((error: unknown) => {
      // A user may be allowed to read the trips but not the folders above them.
      if (failedWith(error, /denied|forbidden|not authorized|AccessControl/i)) return false;
      throw error;
    });
  const markers = TABLE_FORMATS.map(({ folder: name, file }) => (file ? `${name}/*.metadata.json*` : name));
  if (!(await hasAny(markers))) return;
  for (const [index, { format }] of TABLE_FORMATS.entries())
    if (await hasAny([markers[index]])) throw tableRefusal(withoutSecrets(folder), format);
}

export const isDeltaFolder = (session: Session, folder: string): Promise<boolean> =>
  exists(session, literalPattern(`${folder}/_delta_log`));

/** A listing leaves hidden folders out, so they have to be asked for by name. */
async function exists(session: Session, pattern: string): Promise<boolean> {
  try {
    await session.columnsOf(readFiles('binaryFile', [pattern]));
    return true;
  } catch (error) {
    if (failedWith(error, /PATH_NOT_FOUND/)) return false;
    throw error;
  }
}
