// Every place that a flag names for writing is checked here, before the command starts its work.
import { existsSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import type { Settings } from '../../config/schema';
import { RUN_FILES } from '../../runs/run-record';
import { InputError, UsageError } from '../../basics/errors';
import { tripLocations, zonesLocation } from '../../sources/find-trips';
import { downloadsDir, isHttpUrl } from '../../sources/locate';
import { anyMonth } from '../../sources/month-pattern';
import { OutputFolder } from '../../platform/output-folder';
import { isSameFile, isWithin, lineageOf, realPathOf, statOf } from '../../platform/paths';
import { withoutSecrets } from '../../basics/redact';
import type { OutputKind } from './kinds';
import { asPath, reachOf } from './reach';

/**
 * Refuses a place where writing would spoil an input or a saved run, and an existing file that is not the command's own
 * kind of output. `--force` lifts only the second refusal.
 */
export async function guardOutput(place: string, kind: OutputKind, settings: Settings): Promise<void> {
  const refuse = (problem: string, way = 'Choose another place.'): never => {
    throw new UsageError(`${kind.flag} ${withoutSecrets(place) || '""'} ${problem}. ${way}`);
  };
  if (kind.isStream?.(place)) return;
  const path = kind.isFolder ? asPath(place) : place;
  const stats = statOf(path);
  if (!kind.isFolder) {
    // A device or a pipe is written to, and nothing is replaced.
    if (kind.isStream && stats && !stats.isFile() && !stats.isDirectory()) return;
    if (['', '-'].includes(path) || path.endsWith(sep) || stats?.isFile() === false)
      refuse('must name a file', `An example is ${kind.example}.`);
  }
  const clash = await clashWithInputs(path, kind, settings);
  if (clash) refuse(clash, 'Choose another place: not even --force writes there.');
  if (!stats?.size || settings.force || (await isOwn(path, kind, settings))) return;
  refuse(`exists, and is not ${kind.name}`, 'Choose another name, or pass --force to write to it anyway.');
}

async function clashWithInputs(path: string, kind: OutputKind, settings: Settings): Promise<string | undefined> {
  if (isInRunFolder(path, settings)) return 'is inside a run folder, which never changes once saved';
  if (isWithin(path, new OutputFolder(settings.outputDir).promotionsFile)) return 'is the record of promotions';
  if (isWithin(path, downloadsDir(settings))) return 'is among the downloaded trips';
  // Spark chooses the names of the files in its folder.
  const written = kind.isFolder ? join(path, 'part-00000.parquet') : path;
  const isReplaced = (file: string): boolean => isSameFile(file, path) || (!!kind.isFolder && isWithin(file, path));
  for (const [reader, locations] of Object.entries(inputsOf(settings))) {
    for (const location of locations) {
      if (location === undefined || isHttpUrl(location)) continue;
      const reach = await reachOf(location);
      if (reach.files.some(isReplaced)) return `is also read ${reader}`;
      if (reach.wouldRead(written)) return `would then be read ${reader}`;
    }
  }
  return undefined;
}

function inputsOf(settings: Settings): Record<string, (string | undefined)[]> {
  return {
    'by --trips': tripLocations(settings).map(anyMonth),
    'as the zone table': [zonesLocation(settings)],
    'for settings': [settings.config, '.env'],
    'for certificates': [settings.sparkCaFile, settings.mlflowServerCert, settings.mlflowClientCert],
  };
}

/** This output folder's runs, or those of any other. */
function isInRunFolder(path: string, { outputDir }: Settings): boolean {
  const { runsDir, currentLink, workDir } = new OutputFolder(outputDir);
  const isRun = (folder: string): boolean =>
    basename(dirname(folder)) === basename(runsDir) && existsSync(join(folder, RUN_FILES.run));
  return [runsDir, currentLink, workDir].some((own) => isWithin(path, own)) || lineageOf(realPathOf(path)).some(isRun);
}

async function isOwn(path: string, kind: OutputKind, settings: Settings): Promise<boolean> {
  try {
    return await kind.isOwn(path, settings);
  } catch (error) {
    // A file that cannot be read as this kind of output is something else.
    if (error instanceof InputError) return false;
    throw error;
  }
}
