// Scratch folders in TMPDIR. They may hold users' rows, so those of a killed process must not stay for good.
import { lstatSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../runtime/errors';
import { writing } from './files';
import { liveOwnerOf, thisOwner } from './owner';

const NAME = /^tip-model-[a-z]+-[0-9a-f]{8}-\d+-\d+-\w{6}$/;
/** We cannot ask a process in another container whether it still runs, so its folder gets this much longer. */
const FOREIGN_GRACE_MS = 24 * 3600_000;

/** Makes a folder that only this user can read. `purpose` is one word in lower case. The caller removes the folder. */
export function makeTemporaryFolder(purpose: string): string {
  clearAbandonedFolders();
  return writing(tmpdir(), () => mkdtempSync(join(tmpdir(), `tip-model-${purpose}-${thisOwner()}-`)));
}

/** Removes this user's scratch folders whose process has ended. */
export function clearAbandonedFolders(): void {
  try {
    for (const name of readdirSync(tmpdir()).filter((entry) => NAME.test(entry))) {
      const path = join(tmpdir(), name);
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
      if (!liveOwnerOf(name, stats.mtimeMs + FOREIGN_GRACE_MS)) rmSync(path, { recursive: true, force: true });
    }
  } catch (error) {
    // A missing or read-only TMPDIR must not stop a command that has no use for it.
    if (!['ENOENT', 'ENOTDIR', 'EACCES', 'EPERM', 'EROFS'].includes(codeOf(error) ?? '')) throw error;
  }
}
