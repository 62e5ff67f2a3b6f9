// The pipeline's rules as pure functions over plain trips, for experiments and for users' tests.
import { expressionsOf } from '../config/expressions';
import { objectLayer } from '../config/layers';
import { historyOf, resolveSettings, rulesOf } from '../config/resolve';
import type { Settings, SettingsInput } from '../config/schema';
import { type TripRecord, TripRecordReader } from '../read/trip-records';
import { columnsNeededBy } from '../expression/columns-used';
import type { Expression } from '../expression/tree';
import { InputError } from '../basics/errors';
import { inTripOrder, KEY_COLUMNS, type TripColumn } from '../trips/columns';
import { type FilterName, filtersOf, pickedUpIn } from '../pipeline/filters';
import * as firstRides from '../pipeline/first-rides';
import { completeHistory } from '../pipeline/history';
import * as split from '../pipeline/split';
import { airportIdsOf, type Zone } from '../trips/zones';
import { featureColumn, valuesOf } from '../pipeline/feature-values';
import { addRows, CANDIDATE, type MonthCounts } from '../trips/month-counts';
import { columnOf, createTable, everyRow, LINE, type RideTable } from '../trips/ride-table';
import { monthOf } from '../basics/calendar';

/** The trips picked up after `historyStartMonth`, up to and including `historyEndMonth`. An end that is not given comes from the trips. */
export function keepHistory<T extends TripRecord>(trips: readonly T[], settings: SettingsInput = {}): T[] {
  const [table, resolved] = read(trips, settings, ['pickup_datetime']);
  const months: MonthCounts = {};
  for (const pickup of columnOf(table, 'pickup_datetime')) addRows(months, monthOf(pickup), CANDIDATE, 1);
  return keepWhere(pickedUpIn(completeHistory(historyOf(resolved), months)), trips, table);
}

/** The trips dropped off from `firstEveningHour` to `lastEveningHour`. */
export function keepEveningRides<T extends TripRecord>(trips: readonly T[], settings: SettingsInput = {}): T[] {
  return applyFilter('outsideEvening', trips, settings);
}

/** The trips that neither start nor end in a zone named as an airport. */
export function excludeAirports<T extends TripRecord>(trips: readonly T[], zones?: readonly Zone[]): T[] {
  return applyFilter('airport', trips, {}, zones);
}

/** The first `nFirstDailyRidesToKeep` distinct trips of each pickup date and location, in that order. */
export function keepFirstDailyRides<T extends TripRecord>(trips: readonly T[], settings: SettingsInput = {}): T[] {
  const [table, { nFirstDailyRidesToKeep }] = read(trips, settings, KEY_COLUMNS);
  return Array.from(firstRides.keepFirstDailyRides([table], nFirstDailyRidesToKeep).columns[LINE], (row) => trips[row]);
}

/** Copies of the trips with the `featureCols` added; a feature that is missing is null. */
export function addFeatures<T extends TripRecord>(
  trips: readonly T[],
  settings: SettingsInput = {},
): (T & TripRecord)[] {
  const [table, resolved] = read(trips, settings, []);
  const { scope } = expressionsOf(resolved, undefined);
  const columns = resolved.featureCols.map((name) => [name, featureColumn(scope.feature(name), table)] as const);
  return trips.map((trip, row) => ({
    ...trip,
    ...Object.fromEntries(columns.map(([name, values]) => [name, Number.isNaN(values[row]) ? null : values[row]])),
  }));
}

/** The trips by the side that `testFraction` and `seed` send them to. */
export function splitRides<T extends TripRecord>(
  trips: readonly T[],
  settings: SettingsInput = {},
): Record<'training' | 'test', T[]> {
  const [table, { testFraction, seed }] = read(trips, settings, KEY_COLUMNS);
  const { training, test } = split.splitRides(table, everyRow(trips.length), testFraction, seed);
  return { training: Array.from(training, (row) => trips[row]), test: Array.from(test, (row) => trips[row]) };
}

function applyFilter<T extends TripRecord>(
  name: FilterName,
  trips: readonly T[],
  settings: SettingsInput,
  zones?: readonly Zone[],
): T[] {
  const rules = rulesOf(resolveSettings([objectLayer(settings, 'the settings')]), airportIdsOf(zones));
  const [{ keep }] = filtersOf(rules).filter((filter) => filter.name === name);
  const [table] = read(trips, settings, inTripOrder(columnsNeededBy(keep)));
  return keepWhere(keep, trips, table);
}

function keepWhere<T>(keep: Expression, trips: readonly T[], table: RideTable): T[] {
  const verdicts = valuesOf(keep, table);
  return trips.filter((_, row) => verdicts[row] === 1);
}

function read(
  trips: readonly TripRecord[],
  given: SettingsInput,
  needed: readonly TripColumn[],
): [RideTable, Settings] {
  const settings = resolveSettings([objectLayer(given, 'the settings')]);
  const [reader, table] = [new TripRecordReader(settings), createTable(trips.length)];
  trips.forEach((trip, row) => {
    reader.read(trip).forEach((value, column) => (table.columns[column][row] = value));
    table.columns[LINE][row] = row;
    const bad = needed.find((name) => Number.isNaN(columnOf(table, name)[row]));
    if (bad) throw new InputError(`The trip at index ${row} has no readable ${bad}.`);
  });
  return [table, settings];
}
