// Refuses results that have overflowed, and finds the value to blame.
import { formatTime } from '../../basics/calendar';
import { InputError, UsageError } from '../../basics/errors';
import { columnsReadBy } from '../../expression/columns-used';
import { featureColumn } from '../../pipeline/feature-values';
import { type Feature, isFunctionFeature } from '../../pipeline/features';
import { inTripOrder, LABEL, type TripColumn } from '../../trips/columns';
import { columnOf, FILE, LINE, type RideTable, takeRows } from '../../trips/ride-table';
import type { Trained } from './train';
import type { Prepared } from './transform';

/** `otherRides` are those that were scored besides the kept ones. */
export function checkFinite(
  results: object,
  { isCustom }: Trained,
  { selected, kept, features }: Prepared,
  ...otherRides: RideTable[]
): void {
  if (isFinite(results)) return;
  if (isCustom)
    throw new UsageError("The trainer's model gave a prediction or an importance that is not a finite number.");
  const { name, value, rides, row } = [takeRows(selected.rides, kept), ...otherRides]
    .flatMap((table) => extremesOf(table, features))
    .reduce((largest, next) => (Math.abs(next.value) > Math.abs(largest.value) ? next : largest));
  const [file, line] = [selected.files[rides.columns[FILE][row]].name, rides.columns[LINE][row]];
  throw new InputError(
    `${file}${line ? `, line ${line}` : ''}: ${name} is ${value} for the ride picked up at ` +
      `${formatTime(columnOf(rides, 'pickup_datetime')[row])}, which is too large to compute with. ` +
      'Correct such rows, or leave them out with --where.',
  );
}

function isFinite(value: unknown): boolean {
  return typeof value === 'object'
    ? Object.values(value ?? {}).every(isFinite)
    : typeof value !== 'number' || Number.isFinite(value);
}

const columnsOf = (feature: Feature): TripColumn[] =>
  inTripOrder(isFunctionFeature(feature) ? feature.uses : columnsReadBy([feature.expression]));

/** The value furthest from 0 of each column and feature. Columns come first, to be blamed before a feature that repeats one. */
function extremesOf(
  rides: RideTable,
  features: Feature[],
): { name: string; value: number; rides: RideTable; row: number }[] {
  const extreme = (name: string, values: Float64Array): ReturnType<typeof extremesOf>[number] => {
    const row = values.reduce((best, value, at) => (Math.abs(value) > Math.abs(values[best] || 0) ? at : best), 0);
    return { name, value: values[row] || 0, rides, row };
  };
  return [
    ...inTripOrder([LABEL, ...features.flatMap(columnsOf)]).map((name) => extreme(name, columnOf(rides, name))),
    ...features.map((feature) =>
      extreme(`the feature ${feature.name} (from ${columnsOf(feature).join(', ')})`, featureColumn(feature, rides)),
    ),
  ];
}
