import { join } from 'node:path';
import { createContext } from '../../config/context';
import { EXIT_CODE } from '../../basics/errors';
import { aliasMover } from '../../mlflow/track';
import { withLock } from '../../runs/lock';
import { readModelFile } from '../../runs/model-file';
import { OutputFolder } from '../../platform/output-folder';
import { finishPromotion, modelOf, preparePromotion, readPromotions } from '../../runs/promotions';
import { findRecord } from '../../runs/read-run';
import { RUN_FILES, type RunRecord } from '../../runs/run-record';
import { readWholeRun } from '../../runs/whole-run';
import { checkCurrentIsLink } from '../../runs/write-run';
import { printable } from '../../basics/format';
import { print } from '../print';
import type { Session } from '../session';

export function promoteCommand({ settings, stated, log, hooks }: Session, reference: string): Promise<number> {
  const folder = new OutputFolder(settings.outputDir);
  return withLock(folder, async () => {
    const runId = folder.findRun(reference);
    // Reading them proves that the run is whole and that its model can predict.
    const { record } = readWholeRun(folder.runDir(runId));
    readModelFile(join(folder.runDir(runId), RUN_FILES.model));
    const previous = folder.currentRunId();
    const records = [record, ...recordsInUseSinceTraining(folder)];
    const moveAlias = aliasMover(createContext(settings, hooks), stated, records);
    checkCurrentIsLink(folder);
    // Promoting the run in use only catches up on MLflow, so there is nothing to record.
    const promotion =
      runId === previous ? undefined : await preparePromotion(folder, modelOf(folder, runId), 'promote');
    if (promotion) finishPromotion(folder, runId);
    if (record.status === 'refused') log.warn(`Run ${runId} had been refused. ${record.refusalReasons.join(' ')}`);
    const change = promotion ? `Switched current/ from ${previous ?? 'no run'} to` : 'current/ was already';
    log.info(`${change} ${runId}`, { runId, previous });
    for (const left of promotion?.rolledBackFrom ?? [])
      log.info(`Rolled back from ${left.runId}: training will not put the same model in use again`);
    await moveAlias?.(runId, folder.runDir(runId));
    if (settings.quiet || (await print(`In use: ${printable(folder.runDir(runId))}\n`))) return EXIT_CODE.done;
    log.error(`Only the printing failed: current/ has switched to ${runId}.`, { runId });
    return EXIT_CODE.fault;
  });
}

/**
 * The run in use, and those before it back to the last that training put in use. One of them may be all that knows of MLflow's
 * registry, which a `promote` that is repeated after it has switched `current/` must still find.
 */
function recordsInUseSinceTraining(folder: OutputFolder): Pick<RunRecord, 'settings'>[] {
  const promotions = readPromotions(folder);
  const since = promotions.slice(promotions.findLastIndex(({ by }) => by === 'run') + 1);
  const runIds = [folder.currentRunId(), ...since.map(({ previousRunId }) => previousRunId).reverse()];
  return runIds.flatMap((runId) => (runId && findRecord(folder.runDir(runId))) || []);
}
