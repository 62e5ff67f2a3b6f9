// A process has one scratch folder in TMPDIR, for as long as anything is in it. It may hold users' rows, so it goes when
// the process ends, and the next command clears that of a killed one.
import { existsSync, lstatSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { codeOf } from '../basics/errors';
import { namesIn, writing } from './files';
import { liveOwnerOf, thisOwner } from './owner';

const NAME = /^tip-model-[a-z]+-[0-9a-f]{8}-\d+-\d+-\w{6}$/;
/** We cannot ask a process in another container whether it still runs, so its folder gets this much longer. */
const FOREIGN_GRACE_MS = 24 * 3600_000;

let scratch = '';

const remove = (folder: string): void => rmSync(folder, { recursive: true, force: true });
const removeScratch = (): void => remove(scratch);

/** Makes a folder within the scratch folder, which only this user can read. */
export function makeTemporaryFolder(purpose: string): string {
  if (!existsSync(scratch)) {
    clearAbandonedFolders();
    scratch = writing(tmpdir(), () => mkdtempSync(join(tmpdir(), `tip-model-scratch-${thisOwner()}-`)));
    process.off('exit', removeScratch).on('exit', removeScratch);
  }
  return writing(tmpdir(), () => mkdtempSync(join(scratch, `${purpose}-`)));
}

/** Frees a folder's space before the process ends. It never touches a folder that `makeTemporaryFolder` did not make. */
export function removeTemporaryFolder(folder: string): void {
  if (dirname(folder) !== scratch) return;
  remove(folder);
  if (namesIn(scratch).length === 0) removeScratch();
}

/** Removes this user's scratch folders whose process has ended. */
export function clearAbandonedFolders(): void {
  try {
    for (const name of readdirSync(tmpdir()).filter((entry) => NAME.test(entry))) {
      const path = join(tmpdir(), name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
      if (!liveOwnerOf(name, stats.mtimeMs + FOREIGN_GRACE_MS)) remove(path);
    }
  } catch (error) {
    // A missing or read-only TMPDIR must not stop a command that has no use for it.
    if (!['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '')) throw error;
  }
}
