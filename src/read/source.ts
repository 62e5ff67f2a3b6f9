import type { ColumnMatcher } from './column-matcher';

/** One place that trips are read from. */
export interface Source {
  /** What messages and run folders call it; never holds credentials. */
  name: string;
  /**
   * `file`: an absolute path that can be read again. `stream`: a pipe, or `-` for stdin.
   * `cluster`: a path or `table:NAME` that only Spark can see.
   */
  kind: 'file' | 'stream' | 'cluster';
  path: string;
  format: 'csv' | 'parquet';
  /** The size of the file at `path`. */
  bytes?: number;
  /** When a file last changed, as it was found. */
  modifiedMs?: number;
  /** Spark writes such a file for each empty partition. A file that a Delta table has removed counts as empty too. */
  isEmpty?: boolean;
  /** The user's own file, if `path` is a temporary file that was unpacked or converted from it. */
  origin?: Source;
  /** The header is ours, so line numbers in messages do not count it. */
  hasAddedHeader?: boolean;
  /** It was found in a folder or an archive, and is skipped if it turns out to hold no trips. */
  isOptional?: boolean;
  /** The Delta table that the file belongs to. */
  table?: { name: string; version: number };
  /** That table's columns, which are read in place of the file's own. */
  tableColumns?: TableColumn[];
}

export interface TableColumn {
  name: string;
  /** Its name in the file. A file that is older than the column lacks it. */
  storedName?: string;
  /** For a partition column, the value of all the file's rows. Null is an empty text. */
  value?: string;
}

export interface Skipping {
  /** Hears of each file that is passed over. `why` completes "It was skipped, because". */
  onSkip: (name: string, why: string) => void;
}

export const STDIN = '-';

/** The `name=value` folders on a file's path. Those of a file from a zip archive are only in its name. */
export function partitionsOf({ path, name }: { path: string; name: string }): Map<string, string> {
  const pairs = (path ? [name, path] : []).flatMap((text) => [
    ...text.matchAll(/(?<=[/\\])([^/\\=]+)=([^/\\]*)(?=[/\\])/g),
  ]);
  const unescape = (text: string): string =>
    text.replace(/%([0-7][0-9a-f])/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  const isNull = (text: string): boolean => text === '__HIVE_DEFAULT_PARTITION__' || text === 'NULL';
  return new Map(pairs.map(([, name, text]) => [unescape(name), isNull(text) ? '' : unescape(text)]));
}

/** Returns the partition columns that belong to a trip and are not among a file's own headers. */
export function movedColumns(partitions: Map<string, string>, headers: string[], matcher: ColumnMatcher): string[] {
  return [...partitions.keys()].filter((name) => matcher.recognised([...headers, name]) > matcher.recognised(headers));
}
