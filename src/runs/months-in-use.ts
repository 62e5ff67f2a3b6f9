// The error that users met: each month's scores under the model that was in use when the month's trips came.
// Each run stores the list so far, which thereby outlasts pruning.
import type { OutputFolder } from '../platform/output-folder';
import { changedSelection } from '../quality/unseen-months';
import { findRecord, listRun } from './read-run';
import type { MonthInUse, RunRecord } from './run-record';
import type { RecordAlone } from './upgrade';

const MAX_MONTHS = 36;

/** The list as a new run leaves it. */
export function monthsInUseAfter(folder: OutputFolder, record: RunRecord): MonthInUse[] {
  // Runs of earlier releases have no list, so theirs is made up from what each of them scored.
  const unlisted: RecordAlone[] = [record];
  let listed: MonthInUse[] | undefined;
  for (const runId of folder.runIds().toReversed()) {
    const earlier = findRecord(folder.runDir(runId));
    if ((listed = earlier?.monthsInUse)) break;
    if (earlier) unlisted.unshift(earlier);
  }
  const byMonth = new Map(listed?.map((each) => [each.month, each]));
  for (const scored of unlisted.flatMap((each) => scoredBy(folder, each))) {
    const known = byMonth.get(scored.month);
    if (!known || supersedes(scored, known)) byMonth.set(scored.month, scored);
  }
  return [...byMonth.values()].sort((a, b) => a.month - b.month).slice(-MAX_MONTHS);
}

function scoredBy(folder: OutputFolder, record: RecordAlone): MonthInUse[] {
  const { runId, status, unseenMonths, findings, refusalReasons } = record;
  const listed = unseenMonths && listRun(folder, unseenMonths.runId);
  if (!listed || !('run' in listed)) return [];
  const used = listed.run.record;
  // A trial on other kinds of ride does not show what users met.
  if (status !== 'accepted' && changedSelection(used.settings, record.settings).length > 0) return [];
  const { rmse, mae } = unseenMonths.reported;
  const inUse = { runId: used.runId, endMonth: Math.max(...used.trainingMonths), rmse, mae };
  const hasFaults = findings.some(({ message }) => refusalReasons.includes(message));
  // A backfill or a longer history also scores months from before the model existed.
  return unseenMonths.months
    .filter(({ month }) => month > inUse.endMonth)
    .map((scores) => ({ ...scores, inUse, scoredBy: { runId, status, hasFaults } }));
}

/**
 * A later run may have read corrected or more complete trips. After a rollback, though, it scores the old model on months
 * in which a newer one was in use.
 */
function supersedes(later: MonthInUse, known: MonthInUse): boolean {
  if (later.scoredBy.hasFaults !== known.scoredBy.hasFaults) return known.scoredBy.hasFaults;
  if (later.inUse.runId < known.inUse.runId || later.inUse.endMonth < known.inUse.endMonth) return false;
  return later.scoredBy.status === 'accepted' || known.scoredBy.status !== 'accepted';
}
