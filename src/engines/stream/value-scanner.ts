import { cleanField } from '../../csv/records';
import { decode } from '../../system/encodings';
import type { TripLayout } from '../../csv/trip-layout';
import type { TripParser } from '../../csv/trip-parser';
import { COLUMNS, type Column, TRIP_COLUMNS, type TripValues } from '../../pipeline/columns';
import type { KeyScanner } from './key-scanner';
import { COLUMN_ENTRIES, TRIP } from './wasm/layout';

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

/** Reads all of a trip from a row whose fields the scanner has found. `TripParser` reads each text that is not plain. */
export class ValueScanner {
  /** As written. A thread's scanners share it. */
  private readonly values: TripValues;
  private readonly entries: Float64Array;
  /** The columns that the file has. */
  private readonly columns: number[];
  /** Such as `Credit card` and `NA`, by column. */
  private readonly knownTexts: Map<string, number>[] = [];
  private block: Buffer = Buffer.alloc(0);

  constructor(
    private readonly layout: TripLayout,
    private readonly fields: KeyScanner,
    private readonly parser: TripParser,
  ) {
    const { buffer } = fields.wasm.memory;
    this.columns = [...layout.positions.keys()].filter((column) => layout.positions[column] >= 0);
    this.values = new Float64Array(buffer, TRIP, TRIP_COLUMNS.length);
    this.entries = new Float64Array(buffer, COLUMN_ENTRIES, this.columns.length * ENTRY);
  }

  /** `block` is what the key scanner's `startBlock` gave. */
  startBlock(block: Buffer): void {
    const { columns, entries, layout } = this;
    this.block = block;
    this.values.set(this.parser.absent);
    entries.fill(Infinity);
    const integers = new Int32Array(entries.buffer, entries.byteOffset);
    columns.forEach((column, index) =>
      integers.set([layout.positions[column], column, FORMS[column]], 2 * ENTRY * index),
    );
    this.fields.wasm.setColumns(columns.length, (layout.decimalMark === 'comma' ? ',' : '.').charCodeAt(0));
  }

  /** Fills the parser's trip, or gives false for a row that may be no row or may show a fault of the file. */
  read(): boolean {
    let unread = this.fields.wasm.readValues();
    if (unread < 0) return false;
    for (; unread !== 0; unread &= unread - 1) {
      if (!this.readText(31 - Math.clz32(unread & -unread))) return false;
    }
    const { trip, toNewYork } = this.parser;
    trip.set(this.values);
    if (this.layout.reading.inputTimeZone) for (const column of TIME_PLACES) trip[column] = toNewYork(trip[column]);
    return true;
  }

  private readText(column: number): boolean {
    const field = this.layout.positions[column];
    const [start, end] = [this.fields.fieldStart(field), this.fields.fieldEnd(field)];
    const written = this.block.toString('latin1', start, end);
    const known = (this.knownTexts[column] ??= new Map<string, number>());
    let value = known.get(written);
    if (value === undefined) {
      value = this.parse(column, cleanField(decode(this.block.subarray(start, end))));
      if (known.size < MAX_KNOWN_TEXTS) known.set(written, value);
    }
    this.values[column] = value;
    const short = SHORT_TEXT.exec(written);
    if (!short) return FORMS[column] !== TIME || !Number.isNaN(value);
    const place = short[1] ? short[1].charCodeAt(0) : EMPTY_TEXT;
    this.entries[ENTRY * this.columns.indexOf(column) + SHORT_TEXTS + place] = value;
    return true;
  }

  private parse(column: number, text: string): number {
    if (FORMS[column] === TIME) return this.parser.times.parse(text);
    return this.parser.values.parse(TRIP_COLUMNS[column], text);
  }
}
