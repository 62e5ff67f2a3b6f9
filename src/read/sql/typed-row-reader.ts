import { dateOrderWarnings } from '../csv/conventions';
import { decimalMarkOf } from '../csv/numbers';
import type { ReadingOptions } from '../column-matcher';
import { oppositeOrder, TimeParser, USUAL_DATE_ORDERS } from '../../basics/parse-time';
import { keyProblemOf, parseValue } from '../csv/trip-parser';
import { InputError } from '../../basics/errors';
import {
  COLUMN,
  COLUMNS,
  emptyTrip,
  formatTrip,
  isTimeColumn,
  TRIP_COLUMNS,
  type TripColumn,
  type TripValues,
} from '../../trips/columns';
import { startOfMonth } from '../../basics/calendar';
import { excerpt } from '../../basics/format';
import { newYorkTimeFrom } from '../../basics/time-zones';
import type { Batch, Cell } from './database';
import type { IrregularRowReader } from './scan';

const IS_TIME = TRIP_COLUMNS.map(isTimeColumn);
const WHEN_MISSING = TRIP_COLUMNS.map((name) => COLUMNS[name].whenMissing ?? NaN);
const [FIRST_TIME, END_OF_TIME] = [startOfMonth(101), startOfMonth(1000001)];

// These do to a cell what `tidy` and `valueOf` do in SQL. Adding 0 turns -0 into 0. NaN is an empty cell, and an
// infinity is an unreadable one.
const tidyTime = (time: number): number => (time >= FIRST_TIME && time < END_OF_TIME ? Math.floor(time) : NaN);
const tidyNumber = (value: number, whenMissing: number): number =>
  value - value === 0 ? value + 0 : Number.isNaN(value) ? whenMissing : NaN;

function tidyAll(values: Float64Array, column: number): void {
  const whenMissing = WHEN_MISSING[column];
  if (IS_TIME[column]) for (let row = 0; row < values.length; row++) values[row] = tidyTime(values[row]);
  else for (let row = 0; row < values.length; row++) values[row] = tidyNumber(values[row], whenMissing);
}

/** Makes trips of a typed file's rows: a cell for each column, of which those that are stored as text are still text. */
export class TypedRowReader implements IrregularRowReader {
  private readonly times: TimeParser;
  private readonly toNewYork: (time: number) => number;

  constructor(
    private readonly file: string,
    private readonly reading: ReadingOptions,
  ) {
    const { dateOrder } = reading;
    this.toNewYork = newYorkTimeFrom(reading.inputTimeZone);
    this.times = new TimeParser(dateOrder === 'auto' ? USUAL_DATE_ORDERS : { slashed: dateOrder, dotted: dateOrder });
  }

  read(cells: Cell[]): ReturnType<IrregularRowReader['read']> {
    const trip = this.tripOf(cells);
    const text = (): string =>
      formatTrip(trip)
        .map((value, column) => (typeof cells[column] === 'string' ? cells[column] : value))
        .join();
    return { trip, problem: keyProblemOf(trip), text };
  }

  /** The values of a batch that has these of a trip's columns. */
  readColumns(batch: Batch, names: readonly TripColumn[]): Float64Array[] {
    if (batch.every((cells): cells is Float64Array => !Array.isArray(cells))) {
      batch.forEach((values, index) => tidyAll(values, COLUMN[names[index]]));
      return batch;
    }
    const places = names.map((name) => COLUMN[name]);
    const numbers = batch.map(({ length }) => new Float64Array(length));
    const cells: Cell[] = [...emptyTrip()];
    for (let row = 0; row < batch[0].length; row++) {
      places.forEach((place, index) => (cells[place] = batch[index][row]));
      const trip = this.tripOf(cells);
      places.forEach((place, index) => (numbers[index][row] = trip[place]));
    }
    return numbers;
  }

  tripOf(cells: Cell[]): TripValues {
    return emptyTrip().map((_, column) => {
      const cell = cells[column];
      if (typeof cell !== 'string')
        return IS_TIME[column] ? tidyTime(cell ?? NaN) : tidyNumber(cell ?? NaN, WHEN_MISSING[column]);
      return IS_TIME[column] ? this.toNewYork(this.timeOf(cell)) : this.numberOf(TRIP_COLUMNS[column], cell);
    });
  }

  warnings(): string[] {
    return dateOrderWarnings(this.file, this.reading.dateOrder, USUAL_DATE_ORDERS, [this.times.evidence]);
  }

  // Rows arrive in any order, so a text that shows the unusual form comes too late to change how the rest is read.

  private timeOf(text: string): number {
    const time = this.times.parse(text);
    if (!Number.isNaN(time) || this.reading.dateOrder !== 'auto') return time;
    const style = (['slashed', 'dotted'] as const).find((each) => this.times.evidence[each].contradiction);
    if (!style) return time;
    const order = oppositeOrder(USUAL_DATE_ORDERS[style]);
    throw new InputError(`${this.file}: ${excerpt(text)} can only be ${order}. Pass --date-order ${order} if all are.`);
  }

  private numberOf(name: TripColumn, text: string): number {
    const { decimalMark } = this.reading;
    if (decimalMark === 'auto' && text.includes(',') && decimalMarkOf(text) === 'comma') {
      throw new InputError(`${this.file}: ${excerpt(text)} has a decimal comma. Pass --decimal-mark comma if all do.`);
    }
    return parseValue(name, text, decimalMark === 'comma' ? 'comma' : 'point');
  }
}
