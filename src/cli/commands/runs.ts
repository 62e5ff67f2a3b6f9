import { checkpointFor } from '../../basics/checkpoint';
import { EXIT_CODE, InputError } from '../../basics/errors';
import { OutputFolder } from '../../platform/output-folder';
import { differingSettings } from '../../runs/differences';
import { type Hold, holdsIn, type Promotion, readPromotions } from '../../runs/promotions';
import { type ListedRun, listRun } from '../../runs/read-run';
import { readWholeRun } from '../../runs/whole-run';
import { renderText } from '../../report/blocks';
import { describeHolds, describePromotions } from '../../report/promotions';
import { listingOf, listingTable } from '../../report/run-listing';
import type { Session } from '../session';

export async function runsCommand({ settings, log, signal }: Session): Promise<number> {
  const folder = new OutputFolder(settings.outputDir);
  const checkpoint = checkpointFor(signal);
  const listed: ListedRun[] = [];
  for (const runId of folder.runIds()) {
    await checkpoint();
    listed.push(listRun(folder, runId, readWholeRun));
  }
  const differing = differingSettings(listed.flatMap((each) => ('run' in each ? each.run.record : [])));
  const runs = listed.map((each) => listingOf(folder, each, differing));
  for (const { runId, damage } of runs) if (damage) log.warn(damage, { runId });
  const shown =
    runs.length > 0 ? listingTable(runs) : `${folder.path} has no runs. Train a model first, or change --output-dir.`;
  const history = listPromotions(folder);
  if (history.promotionsDamage) log.warn(history.promotionsDamage);
  process.stdout.write(
    settings.json
      ? `${JSON.stringify({ runs, ...history })}\n`
      : renderText([shown], describePromotions(history.promotions ?? []), describeHolds(history.holds ?? [])),
  );
  return EXIT_CODE.done;
}

/** A damaged record hides no run. */
function listPromotions(folder: OutputFolder): {
  promotions: Promotion[] | null;
  holds: Hold[] | null;
  promotionsDamage: string | null;
} {
  try {
    const promotions = readPromotions(folder);
    return { promotions, holds: holdsIn(promotions), promotionsDamage: null };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { promotions: null, holds: null, promotionsDamage: error.message };
  }
}
