import type { ColumnMatcher } from './column-matcher';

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
