// One reading can serve several sets of rules: select by the widest, and apply each set's own filters in memory.
// All the sets have the same `--where`, which the reading has applied.
import { isDeepStrictEqual } from 'node:util';
import { monthOf } from '../basics/calendar';
import { addRows, CANDIDATE, type MonthCounts, totalRows } from '../trips/month-counts';
import { columnOf, type RideTable, rowsWhere, takeRows } from '../trips/ride-table';
import { valuesOf } from './feature-values';
import { filtersOf, filtersPassed, isInHistory, type SelectionRules } from './filters';
import { countedWithin } from './history';
import { rowsUpTo, sampleCutoff } from './sample';

/** What an engine found by some rules, before the sample and the daily cap have had the last word. */
interface Candidates {
  rules: SelectionRules;
  months: MonthCounts;
  rides: RideTable[];
}

const EVERY_HOUR = { firstHour: 0, lastHour: 23 };

export function haveSameFilters(a: SelectionRules, b: SelectionRules): boolean {
  return isDeepStrictEqual([a.evening, a.airportIds], [b.evening, b.airportIds]);
}

/**
 * Rules that let in the candidates of every set. The first rides of a day hold those of a smaller cap, but not those of
 * other filters or of a sample. Such sets need every ride, and get a sample of `room` rides, which bounds the memory.
 */
export function widestRules(sets: readonly SelectionRules[], room: number): SelectionRules {
  const [first] = sets;
  const agreeOn = (key: keyof SelectionRules): boolean => sets.every((set) => isDeepStrictEqual(set[key], first[key]));
  const isCapEnough = sets.every((set) => !set.sampleSize && haveSameFilters(set, first));
  return {
    ...first,
    history: {
      startMonth: Math.min(...sets.map(({ history }) => history.startMonth)),
      endMonth: Math.max(...sets.map(({ history }) => history.endMonth)),
    },
    evening: agreeOn('evening') ? first.evening : EVERY_HOUR,
    airportIds: agreeOn('airportIds') ? first.airportIds : [],
    sampleSize: isCapEnough ? undefined : room,
    ridesPerDay: Math.max(...sets.map(({ ridesPerDay }) => ridesPerDay)),
  };
}

/** Whether the candidates include every ride that `rules` select. */
export function holdsRidesOf({ rules: wide, months, rides }: Candidates, rules: SelectionRules): boolean {
  const both = widestRules([wide, rules], Infinity);
  if (!isDeepStrictEqual(both.history, wide.history) || !haveSameFilters(both, wide)) return false;
  if (!wide.sampleSize) return !both.sampleSize && rules.ridesPerDay <= wide.ridesPerDay;
  if (rides.reduce((rows, { length }) => rows + length, 0) === totalRows(months, CANDIDATE)) return true;
  // Part of the rides is missing, and any of them may be the first of its day.
  if (!rules.sampleSize) return false;
  return sampleCutoff(rides, rules.sampleSize, rowsPassing(rides, rules)) <= sampleCutoff(rides, wide.sampleSize);
}

/** The candidates of narrower rules. A row that the wider ones had removed or not sampled stays in that count. */
export function narrowTo<Wide extends Candidates>(wide: Wide, rules: SelectionRules): Wide {
  const months = countedWithin(wide.months, rules.history);
  const passing = rowsPassing(wide.rides, rules, (month, filter) => {
    if (!isInHistory(month, rules.history)) return;
    addRows(months, month, CANDIDATE, -1);
    addRows(months, month, filter, 1);
  });
  const cutoff = rules.sampleSize ? sampleCutoff(wide.rides, rules.sampleSize, passing) : Infinity;
  const rides = wide.rides.map((table, index) => takeRows(table, rowsUpTo(table, cutoff, passing[index])));
  return { ...wide, rules, months, rides };
}

function rowsPassing(
  tables: readonly RideTable[],
  rules: SelectionRules,
  onRemoved?: (month: number, filter: string) => void,
): Uint32Array[] {
  const filters = filtersOf({ ...rules, where: undefined });
  const verdict = filtersPassed(filters);
  return tables.map((table) => {
    const [passed, pickups] = [valuesOf(verdict, table), columnOf(table, 'pickup_datetime')];
    return rowsWhere(table.length, (row) => {
      if (passed[row] < filters.length) onRemoved?.(monthOf(pickups[row]), filters[passed[row]].name);
      return passed[row] === filters.length;
    });
  });
}
