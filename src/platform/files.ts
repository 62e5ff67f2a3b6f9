import {
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fdatasync,
  fsyncSync,
  mkdirSync,
  openSync,
  readSync,
  readdirSync,
  renameSync,
  rmSync,
  statfsSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, InputError, isSystemError, messageOf, OutputError } from '../basics/errors';
import { liveOwnerOf, thisOwner } from './owner';

export type Content = string | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

const FLUSH_BYTES = 16 << 20;
const PARTIAL_SUFFIX = '.tip-model-partial';
const [OWNER_BITS, GROUP_BITS, OTHERS_BITS] = [0o700, 0o070, 0o007];

/** Writes a file through to the disk. A failure of the disk is an `OutputError`; one of the content passes through. */
export async function writeDurably(path: string, content: Content, replaced?: Stats): Promise<void> {
  const file = writing(path, () => openSync(path, 'w', replaced && replaced.mode & OWNER_BITS));
  // The disk takes a large file while it is being made, so that little is left to wait for at the end.
  let [flushed, unflushedBytes] = [Promise.resolve(), 0];
  try {
    if (replaced) writing(path, () => copyPermissions(replaced, file));
    for await (const piece of typeof content === 'string' ? [content] : content) {
      writing(path, () => writeFileSync(file, piece));
      if ((unflushedBytes += piece.length) < FLUSH_BYTES) continue;
      unflushedBytes = 0;
      (flushed = flushed.then(() => promisify(fdatasync)(file))).catch(() => {});
    }
    await flushed.catch((error: unknown) =>
      writing(path, () => {
        throw error;
      }),
    );
    writing(path, () => fsyncSync(file));
  } finally {
    await Promise.allSettled([flushed]);
    closeSync(file);
  }
}

/** Gives an open file the owner, group and mode of the one that it will replace, so that a private file stays private. */
function copyPermissions({ uid, gid, mode }: Stats, file: number): void {
  const hasGroup = isAllowed(() => fchownSync(file, uid, gid)) || isAllowed(() => fchownSync(file, -1, gid));
  isAllowed(() => fchmodSync(file, mode & (OWNER_BITS | (hasGroup ? GROUP_BITS : 0) | OTHERS_BITS)));
}

/** Only root may give a file away, and some file systems have no owners or modes at all. */
function isAllowed(change: () => void): boolean {
  try {
    change();
    return true;
  } catch (error) {
    if (['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error) ?? '')) return false;
    throw error;
  }
}

/**
 * The file appears whole or not at all, with the permissions of the file that it replaces.
 * Partial files that killed processes left beside it are cleared.
 */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  const folder = dirname(path);
  writing(folder, () => makeFolder(folder));
  clearAbandonedFiles(folder);
  const partial = join(folder, `.${thisOwner()}.${Math.random().toString(36).slice(2)}${PARTIAL_SUFFIX}`);
  try {
    const replaced = writing(path, () => statSync(path, { throwIfNoEntry: false }));
    await writeDurably(partial, content, replaced);
    writing(path, () => renameSync(partial, path));
  } catch (error) {
    rmSync(partial, { force: true });
    throw error instanceof OutputError
      ? new OutputError(error.message.replaceAll(basename(partial), basename(path)))
      : error;
  }
}

function clearAbandonedFiles(folder: string): void {
  for (const name of namesIn(folder).filter((entry) => entry.endsWith(PARTIAL_SUFFIX))) {
    const path = join(folder, name);
    if (!liveOwnerOf(name, modifiedAt(path))) writing(path, () => rmSync(path, { force: true }));
  }
}

/** Makes the creation or renaming of a folder's entries survive a power cut, where the platform can. */
export function syncFolder(path: string): void {
  if (process.platform === 'win32') return;
  const folder = openSync(path, 'r');
  try {
    fsyncSync(folder);
  } catch (error) {
    if (codeOf(error) !== 'EINVAL') throw error;
  } finally {
    closeSync(folder);
  }
}

/** Lists a folder. One that does not exist counts as empty. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw error;
  }
}

/** 0 if the file is gone. */
export function modifiedAt(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** Makes a folder with its parents. */
export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    // When it makes parents too, Node reports a read-only or a full disk as ENOENT. A single step gives the cause.
    if (codeOf(error) !== 'ENOENT' || dirname(path) === path) throw error;
    if (!existsSync(dirname(path))) makeFolder(dirname(path));
    if (!existsSync(path)) mkdirSync(path);
  }
}

/** Whether a folder's disk is down to its last megabyte, or its last files. A total of 0 means that it has no such limit. */
export function isNearlyFull(folder: string): boolean {
  try {
    const { bavail, blocks, bsize, ffree, files } = statfsSync(folder);
    return (blocks > 0 && bavail * bsize < 2 ** 20) || (files > 0 && ffree < 20);
  } catch (error) {
    if (!isSystemError(error)) throw error;
    // Some file systems cannot tell. If this one is full, the write itself will say so.
    return false;
  }
}

/** A write that failed for lack of space, and may succeed once other files are deleted. */
export class DiskFullError extends OutputError {}

const WAYS_OUT: Partial<Record<string, string>> = {
  ENOSPC: 'Free some space',
  EDQUOT: 'Free some space',
  EFBIG: 'Free some space',
  EROFS: 'Its disk is read-only: mount it for writing',
  EACCES: 'It is read-only for this user: change its permissions',
};

/** Runs a change to the file system, and words its failure for the user. */
export function writing<T>(path: string, change: () => T): T {
  try {
    return change();
  } catch (error) {
    if (!isSystemError(error)) throw error;
    const code = codeOf(error) ?? '';
    const way = WAYS_OUT[code] ?? 'Check the path and its permissions';
    const Failure = ['ENOSPC', 'EDQUOT'].includes(code) ? DiskFullError : OutputError;
    throw new Failure(`Cannot write ${path} (${messageOf(error)}). ${way}, or choose another place.`);
  }
}

/** Runs a read of the file system, and words its failure for the user. */
export function reading<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!isSystemError(error)) throw error;
    const reason = codeOf(error) === 'EACCES' ? 'permission denied. Check its owner and mode' : messageOf(error);
    throw new InputError(`Cannot read ${path}: ${reason}.`);
  }
}

/** Some bytes of a file, or fewer if it ends before them. */
export function readBytesAt(path: string, position: number, length: number): Buffer {
  const [file, bytes] = [openSync(path, 'r'), Buffer.alloc(length)];
  try {
    return bytes.subarray(0, readSync(file, bytes, { position }));
  } finally {
    closeSync(file);
  }
}
