import { checkpointFor } from '../../runtime/checkpoint';
import { EXIT_CODE } from '../../runtime/errors';
import { OutputFolder } from '../../system/output-folder';
import { differingSettings } from '../../runs/differences';
import { type ListedRun, listRun } from '../../runs/read-run';
import { readWholeRun } from '../../runs/whole-run';
import { printable } from '../../text/format';
import { listingLines, listingOf } from '../run-listing';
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
  const lines =
    runs.length > 0
      ? listingLines(runs)
      : [`${printable(folder.path)} has no runs. Train a model first, or change --output-dir.`];
  process.stdout.write(`${settings.json ? JSON.stringify({ runs }) : lines.join('\n')}\n`);
  return EXIT_CODE.done;
}
