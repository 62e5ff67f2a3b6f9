import { existsSync, readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { readBytesAt, reading } from '../platform/files';
import type { StageContext } from '../config/context';
import { InputError } from '../basics/errors';
import { countOf, formatCount } from '../basics/format';
import { isEmptyArchive, isParquet } from '../read/file-kinds';
import { throwIfCancelled } from '../basics/checkpoint';
import { type Skipping, type Source, STDIN } from '../read/source';
import type { DeltaTable } from './tables/delta-table';
import { TableFinder } from './tables/find-table';

/** Room for two years in a file an hour, or eight in Spark's 200 parts a month. */
export const MAX_FILES = 20_000;

/** Spark, Hive (`000000_0`) and Athena (`20250105_043012_00001_...`) may write files with no extension. */
const DATA_FILE = /(?:\.(?:csv|tsv|psv|txt|parquet|parq|pq|gz|bz2)|^(?:part-|\d{6,8}_\d)[^.]*)$/i;
/** Folders often have such files for other purposes, so they are read only if they hold trips. */
const OPTIONAL_FILE = /\.(?:zip|xls[xm]|(?:json|jsonl|ndjson)(?:\.gz|\.bz2)?)$/i;
/** Shards as BigQuery (`trips-000000000000`) or Beam (`trips.csv-00000-of-00002`) names them. These too must hold trips. */
const SHARD = /^[^.]*$|-\d+-of-\d+$/;
/** The size of a gzip file of nothing, with room for a name in its header. */
const MAX_EMPTY_GZIP_BYTES = 300;

type Search = Pick<StageContext, 'signal' | 'warn'> & Partial<Skipping> & { tables?: TableFinder };
/** With a `table`, a folder stands for a part of it that has no rows. */
type Found = { path: string; isOptional?: boolean; table?: DeltaTable };

/**
 * Spark's `_SUCCESS`, `_temporary` and checksums, macOS's `__MACOSX`, and editors' files. As in Spark, a partition
 * folder such as `_year=2017` is not hidden.
 */
export const isHidden = (name: string): boolean => /^(?:\.(?!\.?$)|~|_[^=]*$)/.test(name);
/** A file such as `license_HV0003.csv` holds the trips of one company, and is no licence. */
export const isDocument = (name: string): boolean =>
  /^(?:read[-_ ]?me(?![a-z])|(?:licen[cs]e|notice)(?![a-z])(?:[^.]*|.*\.(?:txt|md|rst|html?|pdf))$)/i.test(name);
const isOptionalFile = (name: string): boolean =>
  OPTIONAL_FILE.test(name) || (SHARD.test(name) && !DATA_FILE.test(name));
export const isDataFile = (name: string): boolean =>
  (DATA_FILE.test(name) || isOptionalFile(name)) && !isDocument(name);

/** The files that a path, folder or glob names, sorted; none if it names nothing. */
export async function findLocalSources(location: string, search: Search): Promise<Source[]> {
  if (location === STDIN) return [{ name: 'stdin', kind: 'stream', path: STDIN, format: 'csv' }];
  const path = location.replace(/^~(?=\/)/, homedir());
  const matches = existsSync(path) ? [path] : await matchesOf(path, search.signal);
  checkFileLimit(location, matches.length);
  // All are counted before any is opened, so that too many are refused at once.
  const files: Found[] = [];
  const { signal, warn, onSkip = () => {}, tables = new TableFinder(signal) } = search;
  for (const match of matches) {
    for await (const file of dataFilesAt(match, { signal, warn, onSkip, tables }))
      checkFileLimit(location, files.push(file));
  }
  const sources: Source[] = [];
  for (const file of files) {
    await throwIfCancelled(search.signal);
    sources.push(await describe(file, tables));
  }
  return sources;
}

export function checkFileLimit(location: string, files: number): void {
  if (files <= MAX_FILES) return;
  throw new InputError(
    `${location} names more than the limit of ${formatCount(MAX_FILES)} files. ` +
      'Name only the months that you need, or merge the files into larger ones.',
  );
}

/** A single file or pipe. */
export function sourceAt(path: string, name = path): Source {
  return reading(name, () => {
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError(`Cannot read ${name}: it is a folder.`);
    if (!stats.isFile()) return { name, kind: 'stream', path, format: 'csv' };
    const start = readBytesAt(path, 0, Math.min(stats.size, MAX_EMPTY_GZIP_BYTES));
    const isEmpty = stats.size === 0 || (stats.size === start.length && isEmptyArchive(start));
    const format = isParquet(start) ? 'parquet' : 'csv';
    return { name, kind: 'file', path: resolve(path), format, bytes: stats.size, modifiedMs: stats.mtimeMs, isEmpty };
  });
}

async function matchesOf(path: string, signal: AbortSignal): Promise<string[]> {
  if (!/[*?[{]/.test(path)) return [];
  const { glob } = await import('tinyglobby');
  // Parentheses are far more often part of a folder's name than a pattern.
  const pattern = path.replace(/(?<!\\)[()]/g, '\\$&');
  const absolute = resolve(path) === path;
  const matches = await glob(pattern, { onlyFiles: false, expandDirectories: false, absolute, signal });
  // A search that is stopped gives what it has found so far.
  signal.throwIfAborted();
  const asked = path.split('/');
  const isData = (name: string, index: number, names: string[]): boolean =>
    !isHidden(name) || asked.includes(name) || (index === names.length - 1 && isHidden(basename(path)));
  return matches.filter((match) => match.split('/').every(isData)).sort();
}

/** A file that is named itself counts as data, whatever its name. */
async function* dataFilesAt(path: string, search: Required<Search>): AsyncGenerator<Found> {
  await throwIfCancelled(search.signal);
  if (!statOf(path).isDirectory()) {
    yield { path };
    return;
  }
  const skipped: string[] = [];
  for await (const found of filesUnder(path, search)) {
    const name = basename(found.path);
    // A pipe or a socket that merely lies there would be waited on for ever.
    const isReadable = !found.isOptional || statOf(found.path).isFile();
    if (found.table || (isDataFile(name) && isReadable)) yield found;
    else if (!isDocument(name)) skipped.push(found.path);
  }
  skipped.forEach((name) => search.onSkip(name, 'it is not named as data'));
  if (skipped.length > 0) {
    search.warn(`Skipped ${countOf(skipped.length, 'file')} in ${path} not named as data, such as ${skipped[0]}.`);
  }
}

async function* filesUnder(folder: string, search: Required<Search>, ancestors: string[] = []): AsyncGenerator<Found> {
  const names = reading(folder, () => readdirSync(folder));
  const table = await search.tables.around(folder);
  if (table) {
    const files = table.filesIn(folder);
    yield* files.length > 0 ? files.map((path) => ({ path, table })) : [{ path: folder, table }];
    return;
  }
  const real = realpathSync.native(folder);
  if (ancestors.includes(real)) return;
  for (const name of names.filter((each) => !isHidden(each)).sort()) {
    await throwIfCancelled(search.signal);
    const path = join(folder, name);
    if (statOf(path).isDirectory()) yield* filesUnder(path, search, [...ancestors, real]);
    else yield { path, isOptional: isOptionalFile(name) };
  }
}

/** A file that a glob or the shell has picked out of a table is checked against the table's log too. */
async function describe({ path, isOptional, table }: Found, tables: TableFinder): Promise<Source> {
  if (table && statOf(path).isDirectory())
    return { name: path, kind: 'file', path, format: 'parquet', table: table.summary, isEmpty: true };
  const source = { ...sourceAt(path), isOptional };
  if (!table && source.format === 'parquet') {
    table = (await tables.around(dirname(realpathSync.native(path)))) ?? (await tables.around(dirname(path)));
    table?.checkFolder(dirname(path));
  }
  return table ? table.describe(source) : source;
}

const statOf = (path: string): Stats => reading(path, () => statSync(path));
