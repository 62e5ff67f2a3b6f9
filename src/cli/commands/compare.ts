import { EXIT_CODE, InputError } from '../../basics/errors';
import { differencesBetween, differingSettings } from '../../runs/differences';
import { OutputFolder } from '../../platform/output-folder';
import { listRun } from '../../runs/read-run';
import type { StoredRun } from '../../runs/run-record';
import { differenceOnSharedRides, readTestErrors } from '../../runs/test-errors';
import { readWholeRun } from '../../runs/whole-run';
import { countOf } from '../../basics/format';
import { formatDifferences } from '../../report/differences';
import { listingOf } from '../../report/run-listing';
import type { Session } from '../session';

interface ReadRun {
  runId: string;
  run: StoredRun;
}

export function compareCommand({ settings, log }: Session, references: readonly string[]): number {
  const folder = new OutputFolder(settings.outputDir);
  const runs = references.length > 0 ? namedRuns(folder, references) : lastTwoRuns(folder, log);
  const differing = differingSettings(runs.map(({ run }) => run.record));
  const [before, after] = runs.map((run) => listingOf(folder, run, differing));
  const differences = differencesBetween(runs[0].run, runs[1].run);
  const [earlier, later] = runs.map(({ runId, run }) => readTestErrors(folder.runDir(runId), run.record));
  const paired = earlier && later && differenceOnSharedRides(earlier, later);
  process.stdout.write(
    settings.json
      ? `${JSON.stringify({ before, after, ...differences, pairedDifference: paired ?? null })}\n`
      : formatDifferences(before, after, differences, paired),
  );
  return EXIT_CODE.done;
}

function namedRuns(folder: OutputFolder, [before, after = 'latest']: readonly string[]): ReadRun[] {
  return [before, after].map((reference) => {
    const runId = folder.findRun(reference);
    return { runId, run: readWholeRun(folder.runDir(runId)) };
  });
}

function lastTwoRuns(folder: OutputFolder, log: Session['log']): ReadRun[] {
  const found: ReadRun[] = [];
  for (const runId of folder.runIds().reverse()) {
    const listed = listRun(folder, runId, readWholeRun);
    if ('damage' in listed) log.warn(`Skipped run ${listed.runId}: ${listed.damage}`, { runId: listed.runId });
    else found.unshift(listed);
    if (found.length === 2) return found;
  }
  throw new InputError(
    `${folder.path} has ${countOf(found.length, 'readable run')}, and a comparison needs two. ` +
      'Train another model, or change --output-dir.',
  );
}
