import { checkpointFor } from '../../basics/checkpoint';
import { EXIT_CODE } from '../../basics/errors';
import { OutputFolder } from '../../platform/output-folder';
import { differingSettings } from '../../runs/differences';
import { type ListedRun, listRun } from '../../runs/read-run';
import { readWholeRun } from '../../runs/whole-run';
import { renderText } from '../../report/blocks';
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
  process.stdout.write(settings.json ? `${JSON.stringify({ runs })}\n` : renderText([shown]));
  return EXIT_CODE.done;
}
