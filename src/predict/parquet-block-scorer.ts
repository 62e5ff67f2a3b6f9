import type { ReadingOptions } from '../csv/reading-options';
import type { Batch, Cell } from '../engines/sql/database';
import { TypedRowReader } from '../engines/sql/typed-row-reader';
import { emptyTrip, TRIP_COLUMNS } from '../pipeline/columns';
import type { RideTable } from '../table/ride-table';
import { dayOf, formatTime, SECONDS_PER_DAY } from '../time';
import { csvCell, type CsvStyle, MAX_NUMBER_BYTES, writeDigits, writeExactly, writePredictions } from './csv-cells';
import type { Scorer } from './scorer';

/** How an output column arrives from DuckDB: as doubles, with NaN for null, or as text. */
export type CellForm = 'integer' | 'double' | 'seconds' | 'text' | 'absent';

/** What a file's batches hold: these columns of a trip, and then, for CSV, the output's columns that the file has. */
export interface BatchLayout {
  name: string;
  reading: ReadingOptions;
  tripColumns: number[];
  forms: CellForm[];
}

const [SPACE, POINT, ZERO, COLON] = [32, 46, 48, 58];

function dropInfinities(values: Float64Array): void {
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) === Infinity) values[row] = NaN;
}

let room = Buffer.alloc(0);

/** The same buffer each time, if it is large enough. */
const roomFor = (bytes: number): Buffer => (room.length >= bytes ? room : (room = Buffer.allocUnsafe(2 * bytes)));

/** Scores batches of a Parquet file's rows. */
export class ParquetBlockScorer {
  private readonly reader: TypedRowReader;
  private readonly dates = new Map<number, Buffer>();

  constructor(
    private readonly layout: BatchLayout,
    private readonly scorer: Scorer,
  ) {
    this.reader = new TypedRowReader(layout.name, layout.reading);
  }

  warnings(): string[] {
    return this.reader.warnings();
  }

  /** For each added column, its values, with NaN where there is none. */
  predictions(batch: Batch): Float64Array[] {
    this.scorer.startBlock();
    return this.scorer.scoreTable(this.tripsOf(batch));
  }

  /** The rows with their predictions, as CSV. Formatting numbers here takes a fraction of the time that DuckDB needs. */
  lines(batch: Batch, style: CsvStyle): Uint8Array {
    const { forms, tripColumns } = this.layout;
    const predictions = this.predictions(batch);
    const present = batch.slice(tripColumns.length);
    const texts = present.map((cells) =>
      Array.isArray(cells) ? cells.map((cell) => csvCell(String(cell), style)) : [],
    );
    const numbers = present.map((cells) => (Array.isArray(cells) ? new Float64Array(0) : cells));
    const rows = batch[0].length;
    // A character takes up to three bytes.
    const textBytes = texts.reduce((sum, cells) => cells.reduce((bytes, cell) => bytes + 3 * cell.length, sum), 0);
    const lines = roomFor(textBytes + rows * (forms.length + predictions.length) * MAX_NUMBER_BYTES);
    const [values, delimiter] = [new Float64Array(predictions.length), style.delimiter.charCodeAt(0)];
    let at = 0;
    for (let row = 0; row < rows; row++) {
      for (let place = 0, column = 0; place < forms.length; place++) {
        const form = forms[place];
        if (form === 'text') at += lines.write(texts[column++][row], at);
        else if (form !== 'absent') at = this.writeNumber(numbers[column++][row], form, lines, at);
        lines[at++] = delimiter;
      }
      for (let column = 0; column < values.length; column++) values[column] = predictions[column][row];
      at = writePredictions(values, lines, at, style);
    }
    return new Uint8Array(lines.subarray(0, at));
  }

  private tripsOf(batch: Batch): RideTable {
    const [{ length }, places] = [batch[0], this.layout.tripColumns];
    const given = batch.slice(0, places.length);
    const numbers = given.every((cells): cells is Float64Array => !Array.isArray(cells)) ? given : this.parse(given);
    numbers.forEach(dropInfinities);
    const unread = new Float64Array(length).fill(NaN);
    return { length, columns: TRIP_COLUMNS.map((_, column) => numbers[places.indexOf(column)] ?? unread) };
  }

  /** Where some of a trip's columns are text. */
  private parse(given: Batch): Float64Array[] {
    const places = this.layout.tripColumns;
    const numbers = given.map(({ length }) => new Float64Array(length));
    const cells: Cell[] = [...emptyTrip()];
    for (let row = 0; row < given[0].length; row++) {
      places.forEach((place, index) => (cells[place] = given[index][row]));
      const trip = this.reader.tripOf(cells);
      places.forEach((place, index) => (numbers[index][row] = trip[place]));
    }
    return numbers;
  }

  private writeNumber(value: number, form: CellForm, into: Buffer, start: number): number {
    if (Number.isNaN(value)) return start;
    if (form === 'seconds') return this.writeTime(value, into, start);
    let at = writeExactly(value, into, start);
    // So that whoever reads the file takes the column for what it was.
    if (form === 'double' && Number.isSafeInteger(value)) {
      into[at++] = POINT;
      into[at++] = ZERO;
    }
    return at;
  }

  private writeTime(time: number, into: Buffer, start: number): number {
    const day = dayOf(time);
    let date = this.dates.get(day);
    if (!date) this.dates.set(day, (date = Buffer.from(formatTime(time).split(' ')[0])));
    let at = start;
    for (let index = 0; index < date.length; index++) into[at++] = date[index];
    const second = (time - day * SECONDS_PER_DAY) | 0;
    into[at] = SPACE;
    into[writeDigits((second / 3600) | 0, 2, into, at + 1)] = COLON;
    into[writeDigits(((second / 60) | 0) % 60, 2, into, at + 4)] = COLON;
    return writeDigits(second % 60, 2, into, at + 7);
  }
}
