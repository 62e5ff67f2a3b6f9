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
import { excerpt } from '../../basics/format';
import { newYorkTimeFrom } from '../../basics/time-zones';
import type { Batch, Cell } from './database';
import type { IrregularRowReader } from './scan';

const IS_TIME = TRIP_COLUMNS.map(isTimeColumn);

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
    if (batch.every((cells): cells is Float64Array => !Array.isArray(cells))) return batch;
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
    return emptyTrip().map((missing, column) => {
      const cell = cells[column];
      if (typeof cell !== 'string') return cell ?? COLUMNS[TRIP_COLUMNS[column]].whenMissing ?? missing;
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
