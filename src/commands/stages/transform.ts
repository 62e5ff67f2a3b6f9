import { isDeepStrictEqual } from 'node:util';
import type { StageContext } from '../../config/context';
import { expressionsOf } from '../../config/expressions';
import { withHistory } from '../../config/resolve';
import type { Settings } from '../../config/schema';
import { selectRides } from '../select-rides';
import type { Selected } from '../../select/engine';
import { RIDE_CHECKS, runChecks, SETTINGS_CHECKS } from '../../quality/checks';
import { explainNoRides, refusePlaceholderDates } from '../../quality/no-rides';
import { checkUnreadableShare, describeRejected, type RejectedEntry, unreadableRowsOf } from '../../quality/rejected';
import type { OwnRules } from '../../select/own-rules';
import { type Counts, listCounts } from '../../pipeline/counts';
import type { Feature } from '../../pipeline/features';
import { FILTERS } from '../../pipeline/filters';
import { applyFinalFilters, type FinalRows, gapsIn } from '../../pipeline/final-filters';
import type { TripScope } from '../../pipeline/scope';
import { meanOf } from '../../models/statistics';
import { IS_UNMETERED } from '../../trips/unmetered';
import { InputError } from '../../basics/errors';
import { valuesOf } from '../../pipeline/feature-values';
import { CANDIDATE, totalRows } from '../../trips/month-counts';
import type { RideTable } from '../../trips/ride-table';
import { formatCount } from '../../basics/format';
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
  const { features, where } = featuresOf(input, own, context.settings);
  runChecks(SETTINGS_CHECKS, { features }, context);
  // The condition may use a feature that has changed.
  if (!isDeepStrictEqual(input.selected?.where, where)) input.selected = undefined;
  input.selected ??= await selectRides({ ...input, where, completesHistory: true }, features, own, context);
  return prepareRides(input.selected, input, own, context, RIDE_CHECKS);
}

/** The chosen features, with the condition of `--where` and the names that both may use. */
export function featuresOf(
  { zones }: Extracted,
  own: OwnRules,
  settings: Settings,
): ReturnType<typeof expressionsOf> & { features: Feature[] } {
  const { scope, where } = expressionsOf(settings, zones);
  const features = settings.featureCols.map((name): Feature => {
    const ownFunction = own.features.find((feature) => feature.name === name);
    return ownFunction ? { ...ownFunction, isRaw: settings.rawFeatures } : scope.feature(name);
  });
  return { scope, where, features };
}

/** The part of `transform` that reads no file. */
export function prepareRides(
  selected: Selected,
  input: Extracted,
  own: OwnRules,
  context: StageContext,
  checks: typeof RIDE_CHECKS,
): Prepared {
  const { logger, warn } = context;
  const { features, scope } = featuresOf(input, own, context.settings);
  const settings = withHistory(context.settings, selected.history);
  for (const file of selected.files) {
    checkUnreadableShare(file, settings.maxUnreadableFraction);
    file.warnings.forEach((warning) => warn(warning));
  }

  refusePlaceholderDates(selected, context.settings);
  const gaps = gapsIn(selected.rides, features, scope);
  const rows = applyFinalFilters(selected.rides, { ...settings, gaps });
  const counts = countRows(selected, rows, own);
  const outcomes = listCounts(counts).map(({ label, rows }) => `${formatCount(rows)} ${label}`);
  logger.info(`Rows: ${outcomes.join(', ')}`, { counts });
  const rejected = describeRejected(selected, rows.incomplete, gaps);
  if (counts.kept === 0)
    throw Object.assign(new InputError(explainNoRides(counts, selected, rejected.summary, settings)), { counts });
  const remarks = runChecks(checks, { selected, rows, counts, rejected }, context);
  const notes = remarks.filter(({ level }) => level === 'note').map(({ message }) => message);
  return {
    selected,
    features,
    zonesUsed: scope.zonesUsed,
    kept: rows.kept,
    unmetered: countUnmetered(selected.rides, rows.kept),
    airportIds: input.airportIds,
    counts,
    rejected: rejected.entries,
    notes: [...input.notes, ...notes],
  };
}

export function countUnmetered(rides: RideTable, kept: Uint32Array): number {
  return Math.round(meanOf(valuesOf(IS_UNMETERED, rides, kept)) * kept.length);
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
