// Deletes old runs for `--keep-runs`: after a run, or before it if the disk has no room for it.
import { lstatSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { StageContext } from '../config/context';
import { OutputError } from '../basics/errors';
import { DiskFullError, isNearlyFull, namesIn, writing } from '../platform/files';
import { countOf } from '../basics/format';
import { withLock } from './lock';
import type { OutputFolder } from '../platform/output-folder';
import { findRecord } from './read-run';

type Context = Pick<StageContext, 'settings' | 'logger' | 'signal'>;

/**
 * Deletes all but the newest `keep` runs and the current one. It spares any folder that is not wholly the product's,
 * and gives their ids. The caller holds the lock.
 */
export async function pruneRuns(folder: OutputFolder, keep: number, { logger, signal }: Context): Promise<string[]> {
  const pruned: string[] = [];
  const spared: string[] = [];
  for (const runId of oldRuns(folder, keep)) {
    await setImmediate();
    // The new run may be in use already, so a stop only leaves the rest to the next one.
    if (signal.aborted) break;
    const isOurs = holdsOnlyOurFiles(folder, runId);
    if (isOurs) remove(folder, runId, join(folder.workDir, `pruned-${runId}`));
    (isOurs ? pruned : spared).push(runId);
  }
  if (pruned.length > 0) logger.info(`Pruned ${countOf(pruned.length, 'old run')}`, { pruned });
  return spared;
}

/** Runs a write. If the disk is full, it deletes what would be pruned after the run anyway, and tries once more. */
export async function withRoom(folder: OutputFolder, context: Context, write: () => Promise<unknown>): Promise<void> {
  const { keepRuns } = context.settings;
  try {
    await write().catch(async (error: unknown) => {
      if (!(error instanceof DiskFullError) || keepRuns === undefined) throw error;
      context.logger.warn('The disk is full, so old runs are pruned before this one is saved.');
      await pruneRuns(folder, keepRuns - 1, context);
      await write();
    });
  } catch (error) {
    throw withWayOut(error, folder);
  }
}

/** On a full disk a run would fail at its lock, a download or its cache, long before it could prune. */
export async function makeRoomToStart(folder: OutputFolder, context: Context): Promise<void> {
  if (!isNearlyFull(folder.path)) return;
  const keep = (context.settings.keepRuns ?? Infinity) - 1;
  const prune = async (): Promise<void> => void (await withLock(folder, () => pruneRuns(folder, keep, context)));
  try {
    await prune();
  } catch (error) {
    const oldest = oldRuns(folder, keep).find((runId) => holdsOnlyOurFiles(folder, runId));
    if (!(error instanceof DiskFullError) || !oldest) throw withWayOut(error, folder);
    // Not even the lock's folder can be made. Renaming a run to it needs no room, and fails if a lock is in it.
    remove(folder, oldest, folder.workDir);
    await prune();
  }
}

function withWayOut(error: unknown, folder: OutputFolder): unknown {
  if (!(error instanceof DiskFullError) || oldRuns(folder, 0).length === 0) return error;
  return new OutputError(
    `${error.message} ${folder.runsDir} holds ${countOf(oldRuns(folder, 0).length, 'run')} not in use, ` +
      'which --keep-runs 1 deletes to make room.',
  );
}

function oldRuns(folder: OutputFolder, keep: number): string[] {
  const [runIds, current] = [folder.runIds(), folder.currentRunId()];
  return runIds.slice(0, Math.max(runIds.length - keep, 0)).filter((runId) => runId !== current);
}

/** Moved away first, so that a kill leaves no half-deleted run among the whole ones. */
function remove(folder: OutputFolder, runId: string, trash: string): void {
  writing(folder.runDir(runId), () => {
    const names = namesIn(folder.runDir(runId));
    renameSync(folder.runDir(runId), trash);
    // By name, since another run may by now have put its lock beside them. Releasing ours clears the empty folder.
    for (const name of names) rmSync(join(trash, name), { force: true });
  });
}

function holdsOnlyOurFiles(folder: OutputFolder, runId: string): boolean {
  const runDir = folder.runDir(runId);
  const record = findRecord(runDir);
  return (
    record?.runId === runId &&
    lstatSync(runDir).isDirectory() &&
    namesIn(runDir).every((name) => record.files.includes(name))
  );
}
