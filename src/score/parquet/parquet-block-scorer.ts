import type { ReadingOptions } from '../../read/column-matcher';
import type { Batch, Cell } from '../../read/sql/database';
import { TypedRowReader } from '../../read/sql/typed-row-reader';
import { TRIP_COLUMNS } from '../../trips/columns';
import { dayOf, formatTime, SECONDS_PER_DAY } from '../../basics/calendar';
import { TimeParser, USUAL_DATE_ORDERS } from '../../basics/parse-time';
import { BATCH_ROWS, type BatchScorer, type ScoredBatch } from '../batch-scorer';
import { rewriteField } from '../csv/conventions';
import { csvCell, joinLines, MAX_NUMBER_BYTES, type Placement, writeDigits, writeExactly } from '../csv/csv-cells';
import type { ScoredBlock } from '../input';

/** How an output column arrives from DuckDB: as doubles, with NaN for null, or as text. */
export type CellForm = 'integer' | 'double' | 'seconds' | 'text' | 'absent';

/** What a file's batches hold: the trip's columns that the pass reads, and then, for CSV, the output's columns that the file has. */
export interface BatchLayout {
  name: string;
  reading: ReadingOptions;
  /** Where each column of a trip is among the file's, or -1. */
  positions: number[];
  forms: CellForm[];
}

const [SPACE, POINT, ZERO, COLON] = [32, 46, 48, 58];

let room = Buffer.alloc(0);

/** The same buffer each time, if it is large enough. */
const roomFor = (bytes: number): Buffer => (room.length >= bytes ? room : (room = Buffer.allocUnsafe(2 * bytes)));

/** Scores batches of a Parquet file's rows. */
export class ParquetBlockScorer {
  private readonly reader: TypedRowReader;
  private readonly bounds = new Uint32Array(BATCH_ROWS + 1);
  private readonly dates = new Map<number, Buffer>();

  constructor(
    private readonly layout: BatchLayout,
    private readonly scorer: BatchScorer,
  ) {
    this.reader = new TypedRowReader(layout.name, layout.reading);
  }

  warnings(): string[] {
    return this.reader.warnings();
  }

  /**
   * For each added column, a value for every row, with NaN where there is none. If the pass has a condition, one more
   * column follows, which is 1 for the rows that meet it.
   */
  addedColumns(batch: Batch): ScoredBlock<Float64Array> {
    const { rows, added } = this.score(batch);
    const spread = (values: Float64Array): Float64Array => {
      const column = new Float64Array(batch[0].length).fill(NaN);
      rows.forEach((row, index) => (column[row] = values[index]));
      return column;
    };
    const pieces = this.scorer.pass.where
      ? [...added, new Float64Array(rows.length).fill(1)].map(spread)
      : added.map((values) => values.slice());
    return { pieces, totals: this.scorer.endBlock() };
  }

  /** With a placement, the pieces are lines of CSV. */
  lines(batch: Batch, placement?: Placement): ScoredBlock {
    const scored = this.score(batch);
    const lines = placement && joinLines(this.cellsOf(batch, scored.rows, placement), this.bounds, scored, placement);
    return { pieces: lines ? [lines] : [], totals: this.scorer.endBlock() };
  }

  private score(batch: Batch): ScoredBatch {
    const { columns } = this.scorer;
    return this.scorer.score(this.reader.readColumns(batch.slice(0, columns.length), columns), batch[0].length);
  }

  /** Writes these rows' own cells, and their `bounds`. Formatting numbers here takes a fraction of DuckDB's time. */
  private cellsOf(batch: Batch, rows: Uint32Array, placement: Placement): Buffer {
    const { forms } = this.layout;
    let next = this.scorer.columns.length;
    const columns = forms.map((form) => (form === 'absent' ? [] : batch[next++]));
    const texts = columns.map((cells, place) => (Array.isArray(cells) ? this.textsOf(cells, place, placement) : []));
    const numbers = columns.map((cells) => (Array.isArray(cells) ? new Float64Array(0) : cells));
    // A character takes up to three bytes.
    const textBytes = texts.reduce((sum, cells) => cells.reduce((bytes, cell) => bytes + 3 * cell.length, sum), 0);
    const into = roomFor(textBytes + rows.length * forms.length * MAX_NUMBER_BYTES);
    const delimiter = placement.delimiter.charCodeAt(0);
    let at = 0;
    for (const row of rows) {
      this.bounds[row] = at;
      for (let place = 0; place < forms.length; place++) {
        const form = forms[place];
        if (form === 'text') at += into.write(texts[place][row], at);
        else if (form !== 'absent') at = this.writeNumber(numbers[place][row], form, into, at);
        into[at++] = delimiter;
      }
      this.bounds[row + 1] = at;
    }
    return into.subarray(0, at);
  }

  private textsOf(cells: Cell[], place: number, placement: Placement): string[] {
    const { positions, reading } = this.layout;
    const name = placement.rewrites && cells.length > 0 && TRIP_COLUMNS[positions.indexOf(placement.order[place])];
    if (!name) return cells.map((cell) => csvCell(String(cell), placement));
    const { dateOrder: order, decimalMark } = reading;
    const times = new TimeParser(order === 'auto' ? USUAL_DATE_ORDERS : { slashed: order, dotted: order });
    const from = { times, decimalMark: decimalMark === 'comma' ? decimalMark : ('point' as const) };
    return cells.map((cell) => csvCell(rewriteField(name, String(cell), from, placement.decimalMark), placement));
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
