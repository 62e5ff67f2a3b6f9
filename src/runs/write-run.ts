// Adds a run to an output folder. The caller holds its lock, whose release clears whatever is left half done.
import { lstatSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { Checkpoint } from '../basics/checkpoint';
import { OutputError } from '../basics/errors';
import { type Content, makeFolder, syncFolder, writeDurably, writing } from '../platform/files';
import type { OutputFolder } from '../platform/output-folder';
import { newHash } from './digests';

/** Writes a run's files out of sight; `publishRun` then makes them appear all at once. Each is given the digests so far. */
export async function stageRun(
  folder: OutputFolder,
  runId: string,
  files: Record<string, (digests: Record<string, string>) => Content>,
  checkpoint: Checkpoint,
): Promise<void> {
  const staged = join(folder.workDir, runId);
  writing(staged, () => mkdirSync(staged));
  const digests: Record<string, string> = {};
  try {
    for (const [name, contentOf] of Object.entries(files)) {
      await checkpoint();
      const hash = newHash();
      await writeDurably(join(staged, name), hashed(contentOf(digests), hash));
      digests[name] = hash.digest('hex');
    }
    writing(staged, () => syncFolder(staged));
  } catch (error) {
    // The caller may try again, and needs the room.
    rmSync(staged, { recursive: true, force: true });
    throw error;
  }
}

async function* hashed(content: Content, hash: ReturnType<typeof newHash>): AsyncIterable<string | Uint8Array> {
  for await (const piece of typeof content === 'string' ? [content] : content) {
    hash.update(piece);
    yield piece;
  }
}

export function publishRun(folder: OutputFolder, runId: string): void {
  writing(folder.runDir(runId), () => {
    makeFolder(folder.runsDir);
    renameSync(join(folder.workDir, runId), folder.runDir(runId));
    syncFolder(folder.runsDir);
  });
}

/** A copy made without its links turns `current` into a folder, which cannot be switched and is not ours to delete. */
export function checkCurrentIsLink(folder: OutputFolder): void {
  if (lstatSync(folder.currentLink, { throwIfNoEntry: false })?.isSymbolicLink() === false) {
    throw new OutputError(`${folder.currentLink} is not a symbolic link, so it cannot be switched. Move it away.`);
  }
}

/** Switches `current` in one step, by renaming a new link over it. `finishPromotion` also records that. */
export function switchCurrent(folder: OutputFolder, runId: string): void {
  const link = join(folder.workDir, 'current');
  // A relative link survives moving the folder. Windows needs privileges for one, but not for a junction.
  const target =
    process.platform === 'win32' ? resolve(folder.runDir(runId)) : relative(folder.path, folder.runDir(runId));
  writing(folder.currentLink, () => {
    symlinkSync(target, link, 'junction');
    if (process.platform === 'win32') rmSync(folder.currentLink, { force: true });
    renameSync(link, folder.currentLink);
    syncFolder(folder.path);
  });
}
