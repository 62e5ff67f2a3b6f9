import { isDeepStrictEqual } from 'node:util';
import { definitionsIn, expressionsOf } from '../config/expressions';
import { historyOf, withHistory } from '../config/resolve';
import { entryFor } from '../config/catalog';
import { ALL_RIDES, DEFAULT_SAMPLE_RIDES } from '../config/settings/selection';
import type { Settings } from '../config/schema';
import type { StageContext } from '../config/context';
import { type Selected, selectRides } from '../engines/select';
import { InputError } from '../runtime/errors';
import {
  areRejectsRoutine,
  cashNotes,
  countUnmetered,
  implausibilityNotes,
  suspicionWarnings,
} from '../evaluation/data-quality';
import { explainNoRides, historyAdvice, refusePlaceholderDates } from '../evaluation/no-rides';
import { checkUnreadableShare, describeRejected, unreadableRowsOf } from '../evaluation/rejected';
import type { OwnRules } from '../library/own-rules';
import { type Counts, listCounts } from '../pipeline/counts';
import { type Feature, isFunctionFeature } from '../pipeline/features';
import { FILTERS } from '../pipeline/filters';
import { applyFinalFilters, type FinalRows, gapsIn } from '../pipeline/final-filters';
import { formatHistory, getsOriginalHistory, openEndsOf } from '../pipeline/history';
import type { TripScope } from '../pipeline/scope';
import type { RejectedEntry } from '../runs/csv-files';
import { CANDIDATE, totalRows } from '../table/month-counts';
import { formatCount } from '../text/format';
import type { Extracted } from './extract';

export interface Prepared {
  selected: Selected;
  features: Feature[];
  zonesUsed: TripScope['zonesUsed'];
  /** The rows of the selected rides that are kept. */
  kept: Uint32Array;
  /** How many of those are unmetered. */
  unmetered: number;
  airportIds: Extracted['airportIds'];
  counts: Counts;
  rejected: RejectedEntry[];
  notes: string[];
}

/**
 * An engine applies the filters and keeps the first rides; the final filters then take those down to the rides that can
 * be trained on. The selection is left on `input`, where it outlasts a change of features.
 */
export async function transform(
  input: Extracted & { selected?: Selected },
  own: OwnRules,
  context: StageContext,
): Promise<Prepared> {
  const { logger, warn } = context;
  const { featureCols, rawFeatures: isRaw } = context.settings;
  const { scope, where } = expressionsOf(context.settings, input.zones);
  const features = featureCols.map((name): Feature => {
    const ownFunction = own.features.find((feature) => feature.name === name);
    return ownFunction ? { ...ownFunction, isRaw } : scope.feature(name);
  });
  unusedFeatureWarnings(context.settings, features).forEach((warning) => warn(warning));
  allRidesWarnings(context.settings).forEach((warning) => warn(warning));
  // The condition may use a feature that has changed.
  if (!isDeepStrictEqual(input.selected?.where, where)) input.selected = undefined;
  const selected = (input.selected ??= await selectRides(
    { ...input, where, completesHistory: true },
    features,
    own,
    context,
  ));
  const settings = withHistory(context.settings, selected.history);
  const notes = historyNotes(context.settings, selected);
  for (const file of selected.files) {
    checkUnreadableShare(file, settings.maxUnreadableFraction);
    file.warnings.forEach((warning) => warn(warning));
  }

  refusePlaceholderDates(selected, context.settings);
  const gaps = gapsIn(selected.rides, features, scope);
  const rows = applyFinalFilters(selected.rides, { ...settings, gaps });
  const counts = countRows(selected, rows, own);
  logger.info(
    `Rows: ${listCounts(counts)
      .map(({ label, rows }) => `${formatCount(rows)} ${label}`)
      .join(', ')}`,
    { counts },
  );
  const rejected = describeRejected(selected, rows.incomplete, gaps);
  if (counts.kept === 0)
    throw Object.assign(new InputError(explainNoRides(counts, selected, rejected.summary, settings)), { counts });
  const strays = historyAdvice(selected.months, settings);
  if (strays) warn(`Only stray rows are within the history. ${strays}`);
  else if (getsOriginalHistory(historyOf(context.settings), selected.months) && counts.outsideHistory > counts.read / 2)
    warn(
      `Most rows are outside the PySpark job's history, ${formatHistory(selected.history)}. To learn from them, set --history-start-month and --history-end-month.`,
    );
  if (rejected.summary) {
    const remark = `Rejected ${rejected.summary}. See rejected.csv${rejected.isCapped ? ' for the first of them' : ''}.`;
    if (areRejectsRoutine(selected, counts)) notes.push(remark);
    else warn(remark);
  }
  notes.push(...implausibilityNotes(selected.rides, rows.kept));
  suspicionWarnings(selected, rows).forEach((warning) => warn(warning));
  const unmetered = countUnmetered(selected.rides, rows.kept);
  notes.push(...cashNotes(selected.rides, rows.kept));
  notes.forEach((note) => logger.info(note));
  return {
    selected,
    features,
    zonesUsed: scope.zonesUsed,
    kept: rows.kept,
    unmetered,
    airportIds: input.airportIds,
    counts,
    rejected: rejected.entries,
    notes: [...input.notes, ...notes],
  };
}

function unusedFeatureWarnings({ feature, where = '' }: Settings, features: readonly Feature[]): string[] {
  const used = features.flatMap((each) => (isFunctionFeature(each) ? [] : Object.keys(each.definitions)));
  const mentioned = [where, ...definitionsIn(feature).map(([, text]) => text)].join(' ').toLowerCase().split(/\W+/);
  return definitionsIn(feature)
    .filter(([name]) => !used.includes(name) && !mentioned.includes(name.toLowerCase()))
    .map(
      ([name]) =>
        `The feature ${name} is defined, but the model does not use it. Add it as in --feature-cols default,${name}.`,
    );
}

function allRidesWarnings(settings: Settings): string[] {
  if (!settings.allRides)
    return settings.sampleRides === DEFAULT_SAMPLE_RIDES ? [] : ['--sample-rides has no effect without --all-rides.'];
  const limits = Object.entries(ALL_RIDES).filter(([key, value]) => settings[key as keyof Settings] !== value);
  const flags = limits.map(([key]) => entryFor(key)?.flag).join(' and ');
  return flags ? [`Despite --all-rides, some kinds of rides are left out, because of your setting of ${flags}.`] : [];
}

function historyNotes(settings: Settings, { history, months }: Selected): string[] {
  const given = historyOf(settings);
  const open = openEndsOf(given);
  if (open.length === 0) return [];
  const unset =
    open.length === 2 ? 'No history was set' : `No ${open[0] === 'startMonth' ? 'start' : 'end'} month was set`;
  const source = getsOriginalHistory(given, months)
    ? 'as in the PySpark job, whose trips also end in 2018'
    : 'taken from the files, stray rows aside';
  return [
    `${unset}, so the history is ${formatHistory(history)}, ${source}. --history-start-month and --history-end-month choose another.`,
  ];
}

function countRows({ files, months, rides, where, notSampled }: Selected, finalRows: FinalRows, own: OwnRules): Counts {
  const filters = [...FILTERS.filter(({ name }) => where || name !== 'outsideWhere'), ...own.filters];
  return {
    read: files.reduce((sum, file) => sum + file.rows, 0),
    unreadable: files.reduce((sum, file) => sum + unreadableRowsOf(file), 0),
    ...Object.fromEntries(filters.map(({ name }) => [name, totalRows(months, name)])),
    ...(notSampled !== undefined && { notSampled }),
    duplicateOrLater: totalRows(months, CANDIDATE) - (notSampled ?? 0) - rides.length,
    ...Object.fromEntries(Object.entries(finalRows).map(([name, rows]) => [name, rows.length])),
  } as Counts;
}
