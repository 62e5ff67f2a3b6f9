// Computes expressions and features for many rides at once.
import { type BatchFunction, compileBatch } from '../expression/to-javascript';
import type { Expression } from '../expression/tree';
import { TRIP_COLUMNS, type TripColumn } from '../trips/columns';
import { type Feature, type FunctionFeature, isFunctionFeature } from './features';
import { featuresNamed } from './scope';
import { columnOf, everyRow, type RideTable, takeValues } from '../trips/ride-table';
import { tripCursor } from '../trips/trip-view';

const compiled = new WeakMap<Expression, BatchFunction>();

/** An expression's values for some rows of a table, or for all, with NaN where it is missing. */
export function valuesOf(expression: Expression, rides: RideTable, rows?: Uint32Array): Float64Array {
  if (expression.type === 'column') {
    const stored = columnOf(rides, expression.name as TripColumn);
    return rows ? takeValues(stored, rows) : stored.slice();
  }
  const compute = compiled.get(expression) ?? compileBatch([expression], TRIP_COLUMNS);
  compiled.set(expression, compute);
  const values = new Float64Array((rows ?? rides).length);
  // Calls with and without rows would make V8 compile the function twice, which costs more than the list.
  compute(rides.columns, [values], rows ?? everyRow(rides.length));
  return values;
}

/** The same for several expressions, in one loop: V8 takes longer to optimise a loop than to run it. */
export function valuesOfAll(expressions: readonly Expression[], rides: RideTable, rows: Uint32Array): Float64Array[] {
  const columns = expressions.map(() => new Float64Array(rows.length));
  if (columns.length > 0) compileBatch(expressions, TRIP_COLUMNS)(rides.columns, columns, rows);
  return columns;
}

export function featureColumn(feature: Feature, rides: RideTable, rows?: Uint32Array): Float64Array {
  return isFunctionFeature(feature)
    ? derivedColumn(feature, rides, rows ?? everyRow(rides.length))
    : valuesOf(feature.expression, rides, rows);
}

/** The function is called only for the rides that have every column that it says it uses. */
function derivedColumn({ uses, derive, isRaw }: FunctionFeature, rides: RideTable, rows: Uint32Array): Float64Array {
  const isFilled = (name: TripColumn): boolean => !isRaw && uses.includes(name);
  const trip = tripCursor(
    TRIP_COLUMNS.map((name) =>
      isFilled(name) ? featureColumn(featuresNamed([name])[0], rides, rows) : takeValues(columnOf(rides, name), rows),
    ),
  );
  return new Float64Array(rows.length).map((_, row) => {
    trip.row = row;
    return uses.some((name) => Number.isNaN(trip[name])) ? NaN : derive(trip);
  });
}
