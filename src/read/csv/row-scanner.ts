import { copyBytes } from './byte-queue';
import { cleanField } from './records';
import { readSpan, type Span, WrongSpan } from './spans';
import type { TripLayout } from './trip-layout';
import type { TripParser } from './trip-parser';
import { type Column, COLUMN, COLUMNS, KEY_COLUMNS, TIME_COLUMNS, TRIP_COLUMNS } from '../../trips/columns';
import { decode } from '../../platform/encodings';
import { wasmScanner } from './wasm-scanner';
import * as LAYOUT from './wasm/layout';

const { BATCH_ROWS, BLOCK, OUTPUT } = LAYOUT;

// A column's entry in the scanner's memory, counted in doubles; `wasm/values.ts` reads it.
const SHORT_TEXTS = 2;
const EMPTY_TEXT = 256;
const ENTRY = SHORT_TEXTS + 257;
const [WORDS, DECIMAL, TIME] = [0, 1, 2];

const FORM_OF: Partial<Record<Column['type'], number>> = { time: TIME, flag: WORDS };
const FORMS = TRIP_COLUMNS.map((name) => FORM_OF[COLUMNS[name].type] ?? DECIMAL);
const TIME_PLACES = [...FORMS.keys()].filter((column) => FORMS[column] === TIME);

/** At most one byte, besides quotes and padding. */
const SHORT_TEXT = /^"? *(?:([^ "]) *)?"?$/;
const MAX_KNOWN_TEXTS = 4096;

/**
 * Reads rows straight from their bytes. It vouches only for those on which csv-parse must agree with it, and gives
 * `TripParser` each text that is not plain. A thread's scanners share their memory, so a block is read without a pause.
 */
export class RowScanner {
  private readonly wasm = wasmScanner();
  private readonly memory = this.wasm.memory.buffer;
  /** What `scanKeys` has read, as a column for each of `KEY_COLUMNS`. */
  readonly keys = KEY_COLUMNS.map(
    (_, part) => new Float64Array(this.memory, LAYOUT.KEYS + part * LAYOUT.KEY_BYTES, BATCH_ROWS),
  );
  /** Where those rows start in the block, and the row after them. */
  readonly starts = new Int32Array(this.memory, LAYOUT.STARTS, BATCH_ROWS + 1);
  /** Where `copyFields` writes. */
  readonly output = Buffer.from(this.memory, OUTPUT);
  private readonly rowStart = new Int32Array(this.memory, LAYOUT.ROW_START, 1);
  private readonly bounds = new Uint16Array(this.memory, LAYOUT.BOUNDS);
  private readonly values = new Float64Array(this.memory, LAYOUT.TRIP, TRIP_COLUMNS.length);
  private readonly entries: Float64Array;
  /** The columns that the file has. */
  private readonly columns: number[];
  private readonly keyFields: number[];
  /** Such as `Credit card` and `NA`, by column. */
  private readonly knownTexts: Map<string, number>[] = [];
  block: Buffer = Buffer.alloc(0);

  constructor(
    private readonly layout: TripLayout,
    private readonly parser: TripParser,
  ) {
    this.columns = [...layout.positions.keys()].filter((column) => layout.positions[column] >= 0);
    this.keyFields = KEY_COLUMNS.map((name) => layout.positions[COLUMN[name]]);
    this.entries = new Float64Array(this.memory, LAYOUT.COLUMN_ENTRIES, this.columns.length * ENTRY);
  }

  /** Loads a block, which must end with a line end. `copyFields` will write its fields in this order. */
  startBlock(source: Uint8Array | Span, order: readonly number[] = [], delimiter = ','): Buffer {
    const { wasm, columns, entries } = this;
    const { dialect, dateOrders, decimalMark, positions } = this.layout;
    const block = (this.block = Buffer.from(this.memory, BLOCK, source.length));
    if (!('file' in source)) copyBytes(source, block, 0);
    else if (!readSpan(source, block, dialect.delimiter)) throw new WrongSpan();
    wasm.configure(dialect.delimiter, dialect.minFields, dialect.maxFields, dateOrders.slashed === 'day-first');
    wasm.setKeyFields(...this.keyFields);
    this.values.set(this.parser.absent);
    entries.fill(Infinity);
    const integers = new Int32Array(this.memory, entries.byteOffset);
    columns.forEach((column, index) => integers.set([positions[column], column, FORMS[column]], 2 * ENTRY * index));
    wasm.setColumns(columns.length, (decimalMark === 'comma' ? ',' : '.').charCodeAt(0));
    new Int32Array(this.memory, LAYOUT.OUTPUT_ORDER).set(order);
    wasm.setOutput(order.length, delimiter.charCodeAt(0));
    return block;
  }

  /** Tells the parser what the block's dates have shown. */
  endBlock(): void {
    const evidence = this.parser.times.evidence.slashed;
    evidence.dates.forEach((_, first) => (evidence.dates[first] |= this.wasm.datesStartingWith(first)));
    evidence.confirmed ||= this.wasm.sawConfirmingDate.value !== 0;
  }

  /** Reads the keys of as many rows from `start` as fit a batch, up to one that it cannot vouch for. Gives their number. */
  scanKeys(start: number): number {
    const [pickups, dropoffs] = this.keys;
    this.starts[0] = start;
    let rows = 0;
    for (let more; (more = this.wasm.scanKeys(rows, this.block.length)) > rows; rows = more) {
      if (Number.isNaN(pickups[more - 1]) && !this.readOtherTimes(more - 1)) {
        rows = more - 1;
        break;
      }
    }
    for (let row = 0; this.layout.reading.inputTimeZone && row < rows; row++) {
      pickups[row] = this.parser.toNewYork(pickups[row]);
      dropoffs[row] = this.parser.toNewYork(dropoffs[row]);
    }
    return rows;
  }

  /** Finds the fields of the row at `start`. Gives the position of its line end, which is negative if it is not plain. */
  split(start: number): number {
    return this.wasm.findFields(BLOCK + start) - BLOCK;
  }

  /** Fills the parser's trip from the row that was split, or gives false if that may be no row or show a fault of the file. */
  readValues(): boolean {
    let unread = this.wasm.readValues();
    if (unread < 0) return false;
    for (; unread !== 0; unread &= unread - 1) {
      if (!this.readText(31 - Math.clz32(unread & -unread))) return false;
    }
    const { trip, toNewYork } = this.parser;
    trip.set(this.values);
    if (this.layout.reading.inputTimeZone) for (const column of TIME_PLACES) trip[column] = toNewYork(trip[column]);
    return true;
  }

  /** Copies that row's fields into `output`. Gives the position after them, which is negative if one may be a formula. */
  copyFields(at: number): number {
    return this.wasm.copyFields(OUTPUT + at) - OUTPUT;
  }

  /** Where a field of that row starts, with its quotes. It ends one byte before the next starts. */
  private findField(field: number): number {
    return this.rowStart[0] + this.bounds[field] - BLOCK;
  }

  private readOtherTimes(row: number): boolean {
    for (let part = 0; part < TIME_COLUMNS.length; part++) {
      const field = this.keyFields[part];
      const text = this.block.toString('utf8', this.findField(field), this.findField(field + 1) - 1);
      this.keys[part][row] = this.parser.times.parse(text.startsWith('"') ? text.slice(1, -1) : text);
      if (Number.isNaN(this.keys[part][row])) return false;
    }
    return true;
  }

  private readText(column: number): boolean {
    const { times, values } = this.parser;
    const field = this.layout.positions[column];
    const [start, end] = [this.findField(field), this.findField(field + 1) - 1];
    const written = this.block.toString('latin1', start, end);
    const known = (this.knownTexts[column] ??= new Map<string, number>());
    let value = known.get(written);
    if (value === undefined) {
      const text = cleanField(decode(this.block.subarray(start, end)));
      value = FORMS[column] === TIME ? times.parse(text) : values.parse(TRIP_COLUMNS[column], text);
      if (known.size < MAX_KNOWN_TEXTS) known.set(written, value);
    }
    this.values[column] = value;
    const short = SHORT_TEXT.exec(written);
    if (!short) return FORMS[column] !== TIME || !Number.isNaN(value);
    const place = short[1] ? short[1].charCodeAt(0) : EMPTY_TEXT;
    this.entries[ENTRY * this.columns.indexOf(column) + SHORT_TEXTS + place] = value;
    return true;
  }
}
