import { copyBytes } from '../../csv/byte-queue';
import { readSpan, type Span } from '../../csv/spans';
import type { OrderEvidence } from '../../time/parse';
import type { TripLayout } from '../../csv/trip-layout';
import type { TripParser } from '../../csv/trip-parser';
import { COLUMN, KEY_COLUMNS, TIME_COLUMNS } from '../../pipeline/columns';
import { wasmScanner } from './wasm-scanner';
import * as LAYOUT from './wasm/layout';

const { BLOCK, BOUNDS, KEY, ROW_START } = LAYOUT;
const [PICKUP, DROPOFF, FROM, TO] = KEY_COLUMNS.map((name) => COLUMN[name]);

/** Reads a row's key straight from its bytes. It vouches only for rows on which csv-parse must agree with it. */
export class KeyScanner {
  /** The keys of a batch, as a column for each of `KEY_COLUMNS`. */
  readonly keys: Float64Array[];
  readonly wasm = wasmScanner();
  private readonly key: Float64Array;
  private readonly memory: Buffer;
  private readonly rowStart: Int32Array;
  private readonly bounds: Uint16Array;
  private readonly keyFields: number[];
  private readonly isZoned: boolean;

  /** The key of each row that it vouches for is put into the parser's trip. */
  constructor(
    private readonly layout: TripLayout,
    private readonly parser: TripParser,
  ) {
    const { buffer } = this.wasm.memory;
    this.keys = KEY_COLUMNS.map(
      (_, part) => new Float64Array(buffer, LAYOUT.KEYS + part * LAYOUT.KEY_BYTES, LAYOUT.BATCH_ROWS),
    );
    this.memory = Buffer.from(buffer);
    this.key = new Float64Array(buffer, KEY, KEY_COLUMNS.length);
    this.rowStart = new Int32Array(buffer, ROW_START, 1);
    this.bounds = new Uint16Array(buffer, BOUNDS);
    this.isZoned = layout.reading.inputTimeZone !== undefined;
    this.keyFields = KEY_COLUMNS.map((name) => layout.positions[COLUMN[name]]);
  }

  /**
   * Copies a block, which must end with a line end, to where `scan` reads. A thread's scanners share that place,
   * so a block is scanned without a pause, and `endBlock` follows it.
   */
  startBlock(block: Uint8Array): Buffer {
    copyBytes(block, this.memory, BLOCK);
    return this.start(block.length);
  }

  /** The same straight from a file. Gives nothing unless the span turns out to be whole records. */
  startSpan(span: Span): Buffer | undefined {
    const block = this.start(span.length);
    return readSpan(span, block, this.layout.dialect.delimiter) ? block : undefined;
  }

  private start(length: number): Buffer {
    const { dialect, dateOrders } = this.layout;
    this.wasm.configure(dialect.delimiter, dialect.minFields, dialect.maxFields, dateOrders.slashed === 'day-first');
    this.wasm.setKeyFields(...this.keyFields);
    return this.memory.subarray(BLOCK, BLOCK + length);
  }

  endBlock(evidence: OrderEvidence): void {
    evidence.dates.forEach((_, first) => (evidence.dates[first] |= this.wasm.datesStartingWith(first)));
    evidence.confirmed ||= this.wasm.sawConfirmingDate.value !== 0;
  }

  /** Reads the key of the row at `start` and gives the position of its line end, or -1 to leave it to csv-parse. */
  scan(start: number): number {
    const end = this.wasm.scanRow(BLOCK + start);
    const { key } = this;
    const { trip, toNewYork } = this.parser;
    if (end < 0 || (Number.isNaN(key[0]) && !this.readOtherTimes())) return -1;
    trip[PICKUP] = this.isZoned ? toNewYork(key[0]) : key[0];
    trip[DROPOFF] = this.isZoned ? toNewYork(key[1]) : key[1];
    trip[FROM] = key[2];
    trip[TO] = key[3];
    return end - BLOCK;
  }

  /** The same for as many rows as fit a batch, up to one that needs `scan`. Fills `keys`, and returns their number. */
  scanBatch(start: number, length: number): number {
    const [pickups, dropoffs] = this.keys;
    const rows = this.wasm.scanRows(start, length);
    for (let row = 0; this.isZoned && row < rows; row++) {
      pickups[row] = this.parser.toNewYork(pickups[row]);
      dropoffs[row] = this.parser.toNewYork(dropoffs[row]);
    }
    return rows;
  }

  /** Where a field of the last row vouched for starts and ends, with its quotes. */
  fieldStart(field: number): number {
    return this.rowStart[0] + this.bounds[field] - BLOCK;
  }

  fieldEnd(field: number): number {
    return this.fieldStart(field + 1) - 1;
  }

  private readOtherTimes(): boolean {
    const times = this.key;
    for (let part = 0; part < TIME_COLUMNS.length; part++) {
      const field = this.keyFields[part];
      const text = this.memory.toString('utf8', BLOCK + this.fieldStart(field), BLOCK + this.fieldEnd(field));
      times[part] = this.parser.times.parse(text.startsWith('"') ? text.slice(1, -1) : text);
      if (Number.isNaN(times[part])) return false;
    }
    return true;
  }
}
