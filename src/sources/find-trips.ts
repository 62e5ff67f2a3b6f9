import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { currentMonthOf, historyOf } from '../config/resolve';
import type { Settings } from '../config/schema';
import { openEndsOf } from '../pipeline/history';
import { InputError } from '../basics/errors';
import { throwIfCancelled } from '../basics/checkpoint';
import { convertSources } from './convert/convert';
import { TableFinder } from './tables/find-table';
import { checkFileLimit } from './local-sources';
import {
  anyMonth,
  checkMissingMonths,
  expandMonthPattern,
  isMonthPattern,
  monthInName,
  monthsToTry,
} from './month-pattern';
import { withoutPackedCopies, withoutScoredFiles } from './twins';
import type { Skipping, Source } from '../read/source';
import { withoutSecrets } from '../basics/redact';
import { OutputFolder } from '../platform/output-folder';
import { countOf } from '../basics/format';
import { addMonths, formatMonth } from '../basics/calendar';
import type { StageContext } from '../config/context';
import { isHttpUrl, locate, type Located } from './locate';

const DEFAULT_TRIPS_FILE = 'taxi_trip_data.csv';
const DEFAULT_ZONES_FILE = 'taxi_zone_geo.csv';

/** TLC publishes a month two or three months after its end. */
const USUAL_DELAY_MONTHS = 3;

const NOT_DATA = /\.(?:pdf|png|jpe?g|svg|html?|md|docx?|pptx?|ipynb|py|r|sql|sh|log)$/i;

/** `note` hears routine remarks, which need no person. */
type Finding = StageContext & { note: (message: string) => void };

/** Returns the files that the `trips` setting names, in its order, each as CSV or Parquet. */
export async function findTrips(
  stage: StageContext,
  note: Finding['note'] = (message) => void stage.logger.info(message),
): Promise<Source[]> {
  const skipped = new Map<string, string>();
  const onSkip = (name: string, why: string): void => void skipped.set(name, why);
  const context = { ...stage, note, onSkip, tables: new TableFinder(stage.signal) };
  const locations = tripLocations(context.settings);
  checkFileLimit('--trips', locations.length);
  // A second mention of a file, by whatever path, is dropped.
  const sources = new Map<string, Source>();
  for (const location of locations) {
    for (const source of await (isMonthPattern(location) ? findMonths : findRequired)(location, context)) {
      await throwIfCancelled(context.signal);
      const identity = source.kind === 'file' ? realpathSync.native(source.path) : source.path;
      if (!sources.has(identity)) sources.set(identity, source);
    }
    checkFileLimit('--trips', sources.size);
  }
  const stored = withoutRemovedFiles(withoutOtherFiles([...sources.values()], context), context);
  const plain = withoutEmptyFiles(await convertSources(stored, 'trips', context), context);
  const trips = await withoutScoredFiles(await withoutPackedCopies(plain, context), context);
  if (trips.length > 0) return checkSkippedMonths(trips, skipped, context.settings);
  throw new InputError(
    `No file at ${withoutSecrets(locations[0])} has the columns of trips. Check what --trips names, or name other headers with --column NAME=HEADER.`,
  );
}

export function tripLocations({ trips, dataDir }: Settings): string[] {
  return trips ?? [join(dataDir, DEFAULT_TRIPS_FILE)];
}

export function zonesLocation({ zones, dataDir }: Settings): string {
  return zones ?? join(dataDir, DEFAULT_ZONES_FILE);
}

/** A folder of trips may also hold the zone table and the output of earlier runs. */
function withoutOtherFiles(sources: Source[], { settings }: StageContext): Source[] {
  const named = new Set(settings.trips?.map((location) => resolve(location)));
  const { runsDir, currentLink, promotionsFile } = new OutputFolder(resolve(settings.outputDir));
  const zones = resolve(zonesLocation(settings));
  const isOther = (path: string): boolean =>
    [zones, promotionsFile].includes(path) ||
    [runsDir, currentLink].some((folder) => path.startsWith(folder + sep)) ||
    ['run.json', 'model.json'].every((name) => existsSync(join(dirname(path), name)));
  const trips = sources.filter(({ path }) => named.has(path) || !isOther(path));
  // With nothing else to read, reading these gives the clearest error.
  return trips.length > 0 ? trips : sources;
}

function withoutRemovedFiles(sources: Source[], { logger, warn }: StageContext): Source[] {
  for (const table of new Set(sources.flatMap(({ table }) => table ?? [])))
    logger.info(`Reading version ${table.version} of the Delta table ${table.name}`);
  const isRemoved = ({ table, isEmpty }: Source): boolean => Boolean(table && isEmpty);
  const removed = sources.filter(isRemoved);
  if (removed.length === 0) return sources;
  const [{ name, table }] = removed;
  const problem = `${name} holds no rows of version ${table?.version} of the Delta table ${table?.name}`;
  if (removed.length === sources.length) throw new InputError(`${problem}. Check what --trips names.`);
  warn(`Skipped ${countOf(removed.length, 'path')} with only deleted or uncommitted rows: ${problem}.`);
  return sources.filter((source) => !isRemoved(source));
}

function withoutEmptyFiles(trips: Source[], { warn, onSkip }: StageContext & Skipping): Source[] {
  const empty = trips.filter(({ isEmpty }) => isEmpty);
  if (empty.length === trips.length) return trips;
  empty.forEach(({ name }) => onSkip(name, 'it is empty'));
  if (empty.length > 0) warn(`Skipped ${countOf(empty.length, 'empty file')}, such as ${empty[0].name}.`);
  return trips.filter(({ isEmpty }) => !isEmpty);
}

/** Such a file is mostly a download that failed or has not finished. Going on would lose its month. */
function checkSkippedMonths(trips: Source[], skipped: Map<string, string>, settings: Settings): Source[] {
  const read = new Set(trips.flatMap(({ name, origin }) => [name, origin?.name ?? name].map(monthInName)));
  const { startMonth, endMonth } = historyOf(settings);
  for (const [name, why] of skipped) {
    const month = monthInName(name);
    if (!month || read.has(month) || month <= startMonth || month > endMonth || NOT_DATA.test(name)) continue;
    throw new InputError(
      `${name} is named for ${formatMonth(month)}, but cannot be read, because ${why}. Download it again, or move it away.`,
    );
  }
  return trips;
}

async function findRequired(location: string, context: StageContext): Promise<Source[]> {
  const { sources, missing } = await locate(location, context);
  if (!missing) return sources;
  if (mayBeOnCluster(location, context)) return [clusterSource(location)];
  const way = context.settings.trips
    ? `Check what --trips names${location.includes(',') ? ', and put spaces between several files' : ''}`
    : 'Put the file there, or pass --trips FILE or --data-dir FOLDER';
  throw new InputError(
    `No trip file found at ${withoutSecrets(location)}${isHttpUrl(location) ? ` (${missing})` : ''}. ${way}.`,
  );
}

async function findMonths(pattern: string, context: Finding): Promise<Source[]> {
  const { settings, note, warn } = context;
  const [given, thisMonth] = [historyOf(settings), currentMonthOf(settings)];
  const open = openEndsOf(given);
  const months: (Located & { month: string; location: string })[] = [];
  let files = 0;
  for (const month of expandMonthPattern(pattern, monthsToTry(given, isHttpUrl(pattern), thisMonth))) {
    const located = await locate(month.location, context);
    checkFileLimit(withoutSecrets(pattern), (files += located.sources.length));
    const isEmpty = !located.missing && located.sources.every(({ isEmpty, name }) => isEmpty && !monthInName(name));
    months.push({ ...month, ...(isEmpty ? { sources: [], missing: 'empty' } : located) });
  }
  if (months.every(({ missing }) => missing) && mayBeOnCluster(pattern, context)) {
    return open.length > 0 ? [clusterSource(anyMonth(pattern))] : months.map(({ location }) => clusterSource(location));
  }
  const { oldest, newest, firstUnpublished = '' } = checkMissingMonths(pattern, months);
  // An archive is at first shorter than the months that are counted back from today.
  if (oldest && !open.includes('startMonth')) (settings.historyMonths ? note : warn)(oldest);
  const isUsualDelay = firstUnpublished >= formatMonth(addMonths(thisMonth, -USUAL_DELAY_MONTHS));
  if (newest && !open.includes('endMonth')) (isUsualDelay ? note : warn)(newest);
  if (!oldest && open.includes('startMonth'))
    note(
      `${withoutSecrets(pattern)} was read from ${months[0].month} on. --history-start-month reaches earlier months.`,
    );
  return months.flatMap(({ sources }) => sources);
}

function mayBeOnCluster(location: string, { settings }: StageContext): boolean {
  return settings.engine === 'spark' && settings.trips !== undefined && !isHttpUrl(location);
}

function clusterSource(location: string): Source {
  const format = /\.(?:csv|tsv|txt)(?:\.gz)?$/i.test(location) ? 'csv' : 'parquet';
  return { name: withoutSecrets(location), kind: 'cluster', path: location, format };
}
