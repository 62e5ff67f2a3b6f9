// Whether a run's rules keep a ride depends on the other rides of its day, which no pass over single rows can tell.
// So an engine selects the rides, exactly as for training, and the same pass then runs over those too.
import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { StageContext } from '../../config/context';
import { withHistory } from '../../config/resolve';
import { ALL_RIDES } from '../../config/settings/selection';
import { type TripRecord, TripRecordReader } from '../../read/trip-records';
import { selectRides, type TripInput } from '../select-rides';
import { readRecords, type TripBatch } from '../../read/trip-batch';
import { type Expression, firstOf, operation } from '../../expression/tree';
import { ownRulesOf } from '../../select/own-rules';
import type { SavedModel } from '../../models/saved-model';
import type { History } from '../../pipeline/filters';
import { applyFinalFilters } from '../../pipeline/final-filters';
import { OPEN_HISTORY } from '../../pipeline/history';
import { runOnBatches } from '../../score/local-pass';
import { emptyTotals, mapValues, type Pass, type Totals } from '../../score/pass';
import { runPass } from '../run-pass';
import { conditionsOf, type RunRules } from '../../runs/stored-run';
import { InputError, isSystemError, messageOf, OutputError } from '../../basics/errors';
import { removeTemporaryFiles } from '../../sources/convert/temporary-files';
import { findTrips } from '../../sources/find-trips';
import { type Source, STDIN } from '../../read/source';
import type { MemoryInput } from '../stages/extract';
import { makeTemporaryFolder, removeTemporaryFolder } from '../../platform/temporary-folder';
import { refuseOverflow } from './overflow';
import { MONTH_START } from './verdict';

interface Request {
  model: SavedModel;
  rules: RunRules;
  history: History | undefined;
  trips: MemoryInput['trips'];
  /** The pass without the user's `--where`, if that would make the selected rides unlike those of the run's test. */
  unlimited: Pass | undefined;
}

/** The totals over the rides that the run's rules keep, with their scores by `MONTH_START`. */
interface OfRides {
  selected: Totals;
  /** Those of `unlimited`, or else the same. */
  comparable: Totals;
}

/** From this many rows on, selecting the rides of an `--all-rides` run would hold too many of them in memory. */
const MAX_ROWS_TO_SELECT_ALL = 300_000;

/** The pass's totals over all the rows, and over the rides that the run's rules keep. */
export async function scoreTwice(
  pass: Pass,
  { model, rules, history, trips, unlimited }: Request,
  context: StageContext,
): Promise<OfRides & { all: Totals }> {
  const folders: string[] = [];
  const sources: Source[] = [];
  let endSelection: (() => Promise<unknown>) | undefined;
  try {
    const records = trips && (await arrayOf(trips));
    for (const source of records ? [] : await findTrips(context))
      sources.push(source.kind === 'stream' ? await savedCopyOf(source, folders, context) : source);
    const isKept = uncappedCondition(rules);
    const stop = new AbortController();
    const select = async (): Promise<OfRides> => {
      const addRides = await selectKept({ model, rules, history }, { sources, records }, context, stop.signal);
      const selected = await runOnBatches(byMonth(pass), addRides);
      return { selected, comparable: unlimited ? await runOnBatches(byMonth(unlimited), addRides) : selected };
    };
    const run = (whole: Pass): Promise<Totals> => {
      if (!records) return runPass(sources, whole, context);
      const reader = new TripRecordReader(context.settings);
      return runOnBatches(whole, (batch) => readRecords(records, reader, batch, context.signal));
    };
    const scoreRows = (some: Pass): Promise<Totals> =>
      run(isKept ? { ...some, scores: { ...some.scores, ...keptScoresOf(byMonth(some), isKept) } } : some);
    // Scoring Parquet leaves cores idle, so its selection starts at once. CSV keeps them busy, and Spark is shared.
    const isSideBySide =
      !isKept && context.settings.engine !== 'spark' && sources.some(isParquet) && sources.every(isParquet);
    const selection = isSideBySide ? select() : undefined;
    const settled = Promise.allSettled([selection]);
    endSelection = () => (stop.abort(), settled);
    const all = await scoreRows(pass);
    await refuseOverflow(all, pass, model, run);
    if (all.scores.model.size === 0) return { all, selected: all, comparable: all };
    if (isKept && all.read > MAX_ROWS_TO_SELECT_ALL) {
      context.logger.info('With so many rows and no daily cap, duplicates are not removed from the selected rides');
      const keptIn = (totals: Totals): Totals => ({
        ...totals,
        scores: mapValues(pass.scores, (_, name) => totals.scores[`kept ${name}`]),
      });
      return { all, selected: keptIn(all), comparable: keptIn(unlimited ? await scoreRows(unlimited) : all) };
    }
    return { all, ...(await orNone(selection ?? select(), pass, context)) };
  } finally {
    await endSelection?.();
    removeTemporaryFiles(sources);
    for (const folder of folders) removeTemporaryFolder(folder);
  }
}

/**
 * The files have just been scored, so whatever the selection refuses is something that only the run's rules need. A
 * model of the `offer` features needs no drop-off time, for example.
 */
async function orNone(selection: Promise<OfRides>, pass: Pass, { logger }: StageContext): Promise<OfRides> {
  try {
    const found = await selection;
    const { matched, leftOut } = found.selected;
    const reason = leftOut > 0 ? 'only rides that the model was trained on' : 'none of these rows';
    if (matched === 0) logger.info(`No rides are selected, because the run's rules keep ${reason}`);
    return found;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    logger.info(`No rides are selected, because the run's rules cannot be applied: ${error.message}`);
    return { selected: emptyTotals(pass), comparable: emptyTotals(pass) };
  }
}

const isParquet = ({ format }: Source): boolean => format === 'parquet';

function byMonth(pass: Pass): Pass {
  return { ...pass, groups: undefined, scores: mapValues(pass.scores, (scored) => ({ ...scored, by: MONTH_START })) };
}

/** Gives a function that adds the rides to a batch. */
async function selectKept(
  { model, rules, history }: Pick<Request, 'model' | 'rules' | 'history'>,
  trips: Pick<TripInput, 'sources' | 'records'>,
  context: StageContext,
  stop: AbortSignal,
): Promise<(batch: TripBatch) => void> {
  const { maxKeptRides } = context.settings;
  // A small sample is a way to train quickly, and no reason to score fewer rides.
  const sampleRides = Math.max(rules.settings.sampleRides, MAX_ROWS_TO_SELECT_ALL);
  const ruled = { ...context.settings, ...rules.settings, maxKeptRides, sampleRides, profile: false };
  const settings = withHistory(ruled, history ?? OPEN_HISTORY);
  const signal = AbortSignal.any([context.signal, stop]);
  const { rides } = await selectRides({ ...rules, ...trips }, model.features, ownRulesOf({}), {
    ...context,
    settings,
    signal,
  });
  // An incomplete ride has no tip or no prediction, so the pass leaves it out by itself.
  const { kept } = applyFinalFilters(rides, { ...settings, gaps: new Map() });
  return (batch) => kept.forEach((row) => batch.addRide(rides, row));
}

/** Without a daily cap, the rules are one condition on a row, apart from the removal of duplicates. */
function uncappedCondition(rules: RunRules): Expression | undefined {
  const { nFirstDailyRidesToKeep, dropImplausibleRides } = rules.settings;
  if (nFirstDailyRidesToKeep < ALL_RIDES.nFirstDailyRidesToKeep || dropImplausibleRides) return undefined;
  return operation('and', ...Object.values(conditionsOf(rules)));
}

function keptScoresOf({ scores = {} }: Pass, isKept: Expression): Pass['scores'] {
  const kept = Object.entries(scores).map(
    ([name, scored]) => [`kept ${name}`, { ...scored, tip: firstOf([[isKept, scored.tip]]) }] as const,
  );
  return Object.fromEntries(kept);
}

async function arrayOf(trips: NonNullable<MemoryInput['trips']>): Promise<TripRecord[]> {
  const records: TripRecord[] = [];
  for await (const record of trips) records.push(record);
  return records;
}

/** A pipe can be read only once. Adds the folder of its copy to `folders`. */
async function savedCopyOf(source: Source, folders: string[], { signal }: StageContext): Promise<Source> {
  const folder = makeTemporaryFolder('piped');
  folders.push(folder);
  const path = join(folder, 'trips');
  try {
    const bytes = source.path === STDIN ? process.stdin : createReadStream(source.path);
    await pipeline(bytes, createWriteStream(path), { signal });
  } catch (error) {
    if (!isSystemError(error)) throw error;
    throw new OutputError(
      `Cannot copy ${source.name} to ${folder} (${messageOf(error)}). Set TMPDIR to a larger disk.`,
    );
  }
  return { ...source, kind: 'file', path, bytes: statSync(path).size };
}
