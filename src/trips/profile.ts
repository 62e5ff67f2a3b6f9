import { formatMonth, formatTime, monthOf } from '../basics/calendar';
import { isTimeColumn, SHOWN_COLUMNS, type ShownColumn, TRIP_COLUMNS, type TripValues } from './columns';
import { countEdgesUpTo } from './histogram';

/** Where the bins of a number column meet. They are fixed, so that profiles merge exactly and compare across runs. */
export const BIN_EDGES = [0, 0.01, 0.5, 1, 2, 3, 4, 5, 6, 7, 10, 15, 20, 30, 50, 100, 150, 200, 300, 1000];

/** One column's values. `min` and `max` are null when every value is missing. */
export interface ColumnProfile {
  missing: number;
  min: number | null;
  max: number | null;
  /** Rows by bin: a time's bin is its month (yyyymm), and a number's is the count of `BIN_EDGES` at or below it. */
  bins: Record<number, number>;
}

/** Each trip column, in order, over all readable rows. */
export type Profile = ColumnProfile[];

const IS_TIME = TRIP_COLUMNS.map(isTimeColumn);
const LAST_EDGE = BIN_EDGES[BIN_EDGES.length - 1];
/** From 1 up the edges are whole numbers, so a value's bin can be looked up. */
const WHOLE_BINS = Uint8Array.from({ length: LAST_EDGE + 1 }, (_, value) => countEdgesUpTo(BIN_EDGES, value));

export function emptyProfile(): Profile {
  return TRIP_COLUMNS.map(() => ({ missing: 0, min: null, max: null, bins: {} }));
}

export function addToProfile(profile: Profile, trip: TripValues): void {
  for (let index = 0; index < profile.length; index++) {
    const column = profile[index];
    const value = trip[index];
    if (Number.isNaN(value)) {
      column.missing++;
      continue;
    }
    widen(column, value);
    const bin = IS_TIME[index]
      ? monthOf(value)
      : value >= 1
        ? WHOLE_BINS[Math.min(value, LAST_EDGE) | 0]
        : countEdgesUpTo(BIN_EDGES, value);
    column.bins[bin] = (column.bins[bin] ?? 0) + 1;
  }
}

export function mergeProfiles(profiles: readonly Profile[]): Profile {
  return emptyProfile().map((merged, index) => {
    for (const { missing, min, max, bins } of profiles.map((profile) => profile[index])) {
      merged.missing += missing;
      for (const value of [min, max]) if (value !== null) widen(merged, value);
      for (const bin of Object.keys(bins).map(Number)) merged.bins[bin] = (merged.bins[bin] ?? 0) + bins[bin];
    }
    return merged;
  });
}

function widen(column: ColumnProfile, value: number): void {
  if (column.min === null || value < column.min) column.min = value;
  if (column.max === null || value > column.max) column.max = value;
}

/** The profile as `profile.json` shows it. */
export function describeProfile(profile: Profile): Record<ShownColumn, object> {
  const entries = profile.slice(0, SHOWN_COLUMNS.length).map(({ missing, min, max, bins }, index) => {
    const show = (value: number | null): unknown => (value !== null && IS_TIME[index] ? formatTime(value) : value);
    const distribution = Object.keys(bins)
      .map(Number)
      .map((bin) =>
        IS_TIME[index]
          ? { month: formatMonth(bin), rows: bins[bin] }
          : { from: BIN_EDGES[bin - 1] ?? null, below: BIN_EDGES[bin] ?? null, rows: bins[bin] },
      );
    return [TRIP_COLUMNS[index], { missing, min: show(min), max: show(max), distribution }];
  });
  return Object.fromEntries(entries) as Record<ShownColumn, object>;
}
