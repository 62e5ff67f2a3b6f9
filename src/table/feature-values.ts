// Computes a feature of the pipeline for many rides: here, or as SQL.
import { emptyTrip, TRIP_COLUMNS, type TripColumn } from '../pipeline/columns';
import { type Feature } from '../pipeline/features';
import { IS_UNMETERED_SQL, isUnmetered, UNMETERED_VALUES } from '../pipeline/unmetered';
import { join, raw, sql, type Sql } from '../sql';
import { columnOf, type RideTable, takeValues } from './ride-table';
import { tripCursor, viewTrip } from './trip-view';

type Cursor = ReturnType<typeof tripCursor>;
type Derive = NonNullable<Feature['derive']>;

const FILLS = Float64Array.from(TRIP_COLUMNS, (name) => UNMETERED_VALUES[name] ?? NaN);
const filled = emptyTrip();
const filledTrip = viewTrip(filled);

/** A feature's values for some rows of a table, or for all, with NaN where it is missing. */
export function featureColumn({ uses, derive, isRaw }: Feature, rides: RideTable, rows?: Uint32Array): Float64Array {
  const stored = (name: TripColumn): Float64Array =>
    rows ? takeValues(columnOf(rides, name), rows) : columnOf(rides, name).slice();
  // A function of the user's own may use no column.
  const values = uses.length > 0 ? stored(uses[0]) : new Float64Array((rows ?? rides).length);
  if (derive) {
    for (const name of uses.slice(1)) copyGaps(stored(name), values);
    deriveAll(derive, tripCursor(rides.columns), rows, values);
  }
  if (isRaw || !uses.some((name) => name in UNMETERED_VALUES) || !values.includes(NaN)) return values;
  fillUnmetered({ uses, derive }, rides, rows, values);
  return values;
}

function copyGaps(from: Float64Array, into: Float64Array): void {
  for (let index = 0; index < from.length; index++) if (Number.isNaN(from[index])) into[index] = NaN;
}

/** Replaces each of the values but the gaps. */
function deriveAll(derive: Derive, trip: Cursor, rows: Uint32Array | undefined, values: Float64Array): void {
  for (let index = 0; index < values.length; index++) {
    trip.row = rows ? rows[index] : index;
    if (!Number.isNaN(values[index])) values[index] = derive(trip);
  }
}

function fillUnmetered(
  { uses, derive }: Pick<Feature, 'uses' | 'derive'>,
  rides: RideTable,
  rows: Uint32Array | undefined,
  values: Float64Array,
): void {
  const trip = tripCursor(rides.columns);
  const fill = UNMETERED_VALUES[uses[0]] ?? NaN;
  for (let index = 0; index < values.length; index++) {
    if (!Number.isNaN(values[index])) continue;
    trip.row = rows ? rows[index] : index;
    if (isUnmetered(trip)) values[index] = derive ? deriveFilled(derive, uses, rides, trip.row) : fill;
  }
}

function deriveFilled(derive: Derive, uses: Feature['uses'], { columns }: RideTable, row: number): number {
  for (let column = 0; column < filled.length; column++) {
    filled[column] = Number.isNaN(columns[column][row]) ? FILLS[column] : columns[column][row];
  }
  return uses.some((name) => Number.isNaN(filledTrip[name])) ? NaN : derive(filledTrip);
}

/** A built-in feature as a DOUBLE, or NULL, over a trip's columns by name: doubles, and timestamps in whole seconds. */
export function featureSql(feature: Feature, seconds: (time: Sql) => Sql): Sql {
  const used = feature.uses.map((name) => {
    const fill = feature.isRaw ? undefined : UNMETERED_VALUES[name];
    return fill === undefined
      ? raw(name)
      : sql`coalesce(${raw(name)}, CASE WHEN ${IS_UNMETERED_SQL} THEN ${raw(fill)} END)`;
  });
  if (!feature.sql) return sql`CAST(${used[0]} AS DOUBLE)`;
  const isPresent = join(
    used.map((value) => sql`${value} IS NOT NULL`),
    ' AND ',
  );
  return sql`CAST(CASE WHEN ${isPresent} THEN ${feature.sql(seconds)} END AS DOUBLE)`;
}
