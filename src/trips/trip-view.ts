// Shows stored values to the rules by name, without making an object for each row.
import { type Trip, TRIP_COLUMNS } from './columns';

class Cursor {
  row = 0;
  constructor(readonly columns: readonly Float64Array[]) {}
}

TRIP_COLUMNS.forEach((name, column) =>
  Object.defineProperty(Cursor.prototype, name, {
    get(this: Cursor): number {
      return this.columns[column][this.row];
    },
  }),
);

/** The trip in whichever `row` of the columns is set. */
export function tripCursor(columns: readonly Float64Array[]): Trip & { row: number } {
  return new Cursor(columns) as Cursor & Trip;
}
