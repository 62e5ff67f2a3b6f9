import { templateOver } from '../expression/parse';
import type { Typed } from '../expression/terms';
import { column } from '../expression/tree';
import { isTimeColumn, TRIP_COLUMNS } from './columns';

/** Each column of a trip as it was read. */
export const COLUMN_TERMS = new Map<string, Typed>(
  TRIP_COLUMNS.map((name) => [
    name,
    { expression: column(name, isTimeColumn(name)), type: isTimeColumn(name) ? 'time' : 'number' },
  ]),
);

/** An expression over those columns, such as rule`hour(dropoff_datetime) >= ${firstHour}`. */
export const rule = templateOver({ names: TRIP_COLUMNS, get: (name) => COLUMN_TERMS.get(name) });
