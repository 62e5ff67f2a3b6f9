import { existsSync, rmdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { codeOf, EXIT_CODE, isSystemError, TipModelError } from '../basics/errors';
import { makeFolder, modifiedAt, namesIn, writing } from '../platform/files';
import { FOREIGN_OWNER_TIMEOUT_MS, liveOwnerOf, thisOwner } from '../platform/owner';
import type { OutputFolder } from '../platform/output-folder';

const LOCK_SUFFIX = '.lock';
const ATTEMPTS = 4;

/**
 * Runs `action` as the only writer of an output folder, after clearing what killed runs left there.
 *
 * Each contender creates a lock file of its own and then looks for others, so two can never both find themselves alone.
 * Lock libraries wait for a killed holder's file to age instead of asking whether it lives, which blocks the next run.
 */
export async function withLock<T>(folder: OutputFolder, action: () => Promise<T>): Promise<T> {
  const isNewFolder = !existsSync(folder.path);
  const ownName = `${thisOwner()}.${Math.random().toString(36).slice(2)}${LOCK_SUFFIX}`;
  const lock = join(folder.workDir, ownName);
  await acquire(folder, ownName);
  const heartbeat = setInterval(
    () => ignoringFailure(() => utimesSync(lock, new Date(), new Date())),
    FOREIGN_OWNER_TIMEOUT_MS / 20,
  );
  const release = (): void => {
    clearInterval(heartbeat);
    process.off('exit', release);
    ignoringFailure(() => clearLeftovers(folder));
    ignoringFailure(() => rmSync(lock));
    ignoringFailure(() => rmdirSync(folder.workDir));
    if (isNewFolder) ignoringFailure(() => rmdirSync(folder.path));
  };
  heartbeat.unref();
  process.on('exit', release);
  try {
    writing(folder.workDir, () => clearLeftovers(folder));
    return await action();
  } finally {
    release();
  }
}

async function acquire(folder: OutputFolder, ownName: string): Promise<void> {
  const lock = join(folder.workDir, ownName);
  for (let attempt = 1; ; attempt++) {
    writing(folder.path, () => createLockFile(folder, lock));
    const [rival] = namesIn(folder.workDir)
      .filter((name) => name.endsWith(LOCK_SUFFIX) && name !== ownName)
      .flatMap((name) => liveOwnerOf(name, modifiedAt(join(folder.workDir, name))) ?? []);
    if (!rival) return;
    rmSync(lock, { force: true });
    if (attempt === ATTEMPTS) {
      const where = rival.isLocal
        ? ''
        : ` on another machine; if it was killed, its lock ends within ${FOREIGN_OWNER_TIMEOUT_MS / 60_000} minutes`;
      throw new TipModelError(
        `Another run holds ${folder.path} (process ${rival.pid}${where}). Wait for it, or use another --output-dir.`,
        EXIT_CODE.locked,
      );
    }
    // Two that started together have both stepped back; a random pause lets one of them win.
    await setTimeout(Math.random() * 40);
  }
}

function createLockFile(folder: OutputFolder, lock: string, retries = 3): void {
  try {
    makeFolder(folder.workDir);
    writeFileSync(lock, '');
  } catch (error) {
    // A run that is just ending has removed the empty folder, or one that is starting has made it.
    if (!['ENOENT', 'EEXIST'].includes(codeOf(error) ?? '') || retries === 0) throw error;
    createLockFile(folder, lock, retries - 1);
  }
}

function clearLeftovers({ workDir }: OutputFolder): void {
  for (const name of namesIn(workDir)) {
    const path = join(workDir, name);
    if (!name.endsWith(LOCK_SUFFIX) || !liveOwnerOf(name, modifiedAt(path)))
      rmSync(path, { recursive: true, force: true });
  }
}

/** For tidying up, where the next run repairs whatever the file system refuses now. */
function ignoringFailure(action: () => void): void {
  try {
    action();
  } catch (error) {
    if (!isSystemError(error)) throw error;
  }
}
