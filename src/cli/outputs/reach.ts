// Which places an input's path, folder or glob leads to.
import { homedir } from 'node:os';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { TipModelError } from '../../basics/errors';
import { findLocalSources } from '../../sources/local-sources';
import { STDIN } from '../../read/source';
import { isWithin, lineageOf, realPathOf, statOf } from '../../platform/paths';

/** A table, or a URI such as `s3a://lake/scored`. */
export const ON_CLUSTER = /^(?:table:|[a-z][\w+.-]+:\/)/i;

/** A place on a cluster becomes a path that no disk has, so that the same comparisons serve for it. */
export function asPath(location: string): string {
  const local = location.replace(/^file:\/+/, '/');
  return ON_CLUSTER.test(local) ? join(sep, local) : local;
}

/** The files that a path, folder or glob names today, and whether it would name another once that is written. */
export async function reachOf(location: string): Promise<{ files: string[]; wouldRead(path: string): boolean }> {
  if (location === STDIN) return { files: ['/dev/stdin'], wouldRead: () => false };
  const pattern = asPath(location).replace(/^~(?=\/)/, homedir());
  const stats = statOf(pattern);
  if (stats?.isDirectory() === false) return { files: [pattern], wouldRead: () => false };
  const { default: picomatch } = await import('picomatch');
  const { base, glob } = stats
    ? { base: pattern, glob: '' }
    : picomatch.scan(pattern.replace(/(?<!\\)[()]/g, '\\$&'), { unescape: true });
  const found = await filesAt(pattern);
  // A link may join a folder from elsewhere to those that are read, so a path has a name by way of each of them.
  const folders = new Set([resolve(base), ...found.map((file) => dirname(file))]);
  const namesOf = (path: string): string[] =>
    [...folders].flatMap((folder) =>
      isWithin(path, folder) ? join(folder, relative(realPathOf(folder), realPathOf(path))) : [],
    );
  const isNamed = (place: string): boolean =>
    glob ? picomatch.isMatch(relative(base, place), glob.replace(/\/$/, '')) : place === resolve(base);
  return {
    files: glob ? found : [pattern, ...found],
    wouldRead: (path) => [resolve(path), ...namesOf(path)].flatMap(lineageOf).some(isNamed),
  };
}

async function filesAt(location: string): Promise<string[]> {
  try {
    const sources = await findLocalSources(location, { warn: () => {}, signal: new AbortController().signal });
    return sources.map(({ path }) => path);
  } catch (error) {
    // The command itself reports trips that cannot be listed.
    if (error instanceof TipModelError) return [];
    throw error;
  }
}
