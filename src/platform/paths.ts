// Whether two names lead to one place, whatever links lie on the way and whether or not the place exists yet.
import { readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { codeOf } from '../basics/errors';

/** What the file system says of a path that leads nowhere that this user can see. */
const UNREACHABLE = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG', 'EINVAL'];
const MAX_LINKS = 40;

export function statOf(path: string): Stats | undefined {
  return unlessUnreachable(() => statSync(path));
}

/** With its links followed, even one whose target does not exist yet. */
export function realPathOf(path: string, links = 0): string {
  const real = unlessUnreachable(() => realpathSync.native(path));
  if (real !== undefined || dirname(path) === path) return real ?? resolve(path);
  const folder = realPathOf(dirname(path), links);
  const target = links < MAX_LINKS ? unlessUnreachable(() => readlinkSync(path)) : undefined;
  return target === undefined ? join(folder, basename(path)) : realPathOf(resolve(folder, target), links + 1);
}

export function isSameFile(path: string, other: string): boolean {
  const [one, two] = [path, other].map(statOf);
  return one && two ? one.ino === two.ino && one.dev === two.dev : realPathOf(path) === realPathOf(other);
}

/** The path and the folders above it. */
export const lineageOf = (path: string): string[] => [
  path,
  ...(dirname(path) === path ? [] : lineageOf(dirname(path))),
];

/** True of the folder itself too. */
export const isWithin = (path: string, folder: string): boolean =>
  lineageOf(realPathOf(path)).includes(realPathOf(folder));

function unlessUnreachable<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (UNREACHABLE.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
