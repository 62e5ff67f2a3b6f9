import { fstatSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import type { Settings } from '../config/schema';
import { codeOf, TipModelError, UsageError } from '../runtime/errors';
import { OutputFolder } from '../system/output-folder';
import { tripLocations, zonesLocation } from '../sources/find-trips';
import { findLocalSources } from '../sources/local-sources';
import { downloadsDir, isUrl } from '../sources/locate';
import { anyMonth } from '../sources/month-pattern';
import { STDIN } from '../sources/source';

/** What the file system says of a path that leads nowhere that this user can see. */
const UNREACHABLE = ['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'ELOOP', 'ENAMETOOLONG', 'EBADF'];

/**
 * Refuses a file that a command writes on the side, such as its `--log-file`, if that would spoil an input, a saved run or
 * the command's other output.
 */
export async function checkSideFile(
  flag: string,
  path: string,
  settings: Settings,
  [otherFlag, otherPath]: [string, string | undefined],
): Promise<void> {
  const { runsDir, currentLink } = new OutputFolder(settings.outputDir);
  const refuse = (what: string): never => {
    throw new UsageError(`${flag} ${path} is ${what}. Choose another file.`);
  };
  const isIn = (folder: string): boolean => realPathOf(path).startsWith(realPathOf(folder) + sep);
  if ([runsDir, currentLink].some(isIn)) refuse('in a run folder, which never changes');
  if (isIn(downloadsDir(settings))) refuse('among the downloaded trips');
  const file = statOf(path);
  if (file && !file.isFile()) return;
  if (otherPath !== undefined && realPathOf(otherPath) === realPathOf(path)) refuse(`also the ${otherFlag} file`);
  if (!file) return;
  const isSame = (other: string): boolean => statOf(other)?.ino === file.ino && statOf(other)?.dev === file.dev;
  if ([settings.config ?? '', '.env'].some(isSame)) refuse('a file of settings');
  if ((await filesAt(zonesLocation(settings))).some(isSame)) refuse('the zone table');
  for (const location of tripLocations(settings))
    if ((await filesAt(anyMonth(location))).some(isSame)) refuse('one of the trip files');
}

async function filesAt(location: string): Promise<string[]> {
  if (isUrl(location) || location === STDIN) return [location];
  const search = { warn: () => {}, signal: new AbortController().signal };
  try {
    return [location, ...(await findLocalSources(location, search)).map(({ path }) => path)];
  } catch (error) {
    // The command itself reports trips that cannot be listed, once its log is open.
    if (error instanceof TipModelError) return [location];
    throw error;
  }
}

export function statOf(path: string): Stats | undefined {
  return unlessUnreachable(() => (path === STDIN ? fstatSync(0) : statSync(path)));
}

/** With the links resolved, as far as the path exists. */
export function realPathOf(path: string): string {
  const absolute = resolve(path);
  const parent = dirname(absolute);
  const real = unlessUnreachable(() => realpathSync(absolute));
  return real ?? (parent === absolute ? absolute : join(realPathOf(parent), basename(absolute)));
}

function unlessUnreachable<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (UNREACHABLE.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
