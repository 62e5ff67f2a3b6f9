import { isUtf8 } from 'node:buffer';
import { afterLineEnd } from '../../csv/framing';
import { cleanField, delimitRecord, type Fields, RecordBatch } from '../../csv/records';
import type { TripLayout } from '../../csv/trip-layout';
import { keyProblemOf, NOT_A_ROW, TripParser } from '../../csv/trip-parser';
import { KeyScanner } from '../../engines/stream/key-scanner';
import { ValueScanner } from '../../engines/stream/value-scanner';
import { wasmScanner } from '../../engines/stream/wasm-scanner';
import { BLOCK, OUTPUT, OUTPUT_ORDER } from '../../engines/stream/wasm/layout';
import { COLUMN, FILE_COLUMNS } from '../../pipeline/columns';
import type { DateEvidence } from '../../time/parse';
import { BATCH_ROWS, type BatchScorer } from '../batch-scorer';
import type { ScoredBlock } from '../input';
import { rewriteField } from './conventions';
import { csvCell, joinLines, type Placement } from './csv-cells';

/** The scanner's memory has room beyond this for the longest row. */
const MAX_TEXT_BYTES = 2 << 20;
const MAX_UNPARSED_BYTES = 1 << 15;

/**
 * Turns a block of CSV into batches of trips, and scores them. The scanner reads the plain rows and copies their bytes
 * for the output. csv-parse gets all other rows.
 */
export class CsvBlockScorer {
  private readonly wasm = wasmScanner();
  private readonly memory = Buffer.from(this.wasm.memory.buffer);
  private readonly parser: TripParser;
  private readonly fields: KeyScanner;
  private readonly values: ValueScanner;
  private readonly unparsed: RecordBatch;
  private readonly pieces: Uint8Array[] = [];

  // The batch that is being filled. Its rows' own cells stand at `OUTPUT`, each row's between two of `bounds`.
  private readonly trips: Float64Array[];
  private readonly places: number[];
  private readonly bounds = new Uint32Array(BATCH_ROWS + 1);
  private readonly misshapen = new Map<number, string>();
  private rows = 0;

  constructor(
    private readonly layout: TripLayout,
    private readonly scorer: BatchScorer,
    private readonly placement?: Placement,
  ) {
    this.parser = new TripParser(layout);
    this.fields = new KeyScanner(layout, this.parser);
    this.values = new ValueScanner(layout, this.fields, this.parser);
    this.unparsed = new RecordBatch(layout.dialect.delimiter);
    this.places = scorer.columns.map((name) => COLUMN[name]);
    this.trips = this.places.map(() => new Float64Array(BATCH_ROWS));
  }

  /** What this thread's rows have shown, for the warnings at the end of a file. */
  get findings(): { dates: DateEvidence; unclearFlag: string | undefined } {
    return { dates: this.parser.times.evidence, unclearFlag: this.parser.values.unclearFlag };
  }

  score(sent: Uint8Array): ScoredBlock & { lines: number } {
    const { order = [], delimiter = ',' } = this.placement ?? {};
    const block = this.fields.startBlock(sent);
    this.values.startBlock(block);
    new Int32Array(this.memory.buffer, OUTPUT_ORDER).set(order);
    this.wasm.setOutput(order.length, delimiter.charCodeAt(0));
    const lines = this.readRows(block);
    this.parseRows();
    this.endBatch();
    this.fields.endBlock(this.parser.times.evidence.slashed);
    return { pieces: this.pieces.splice(0), totals: this.scorer.endBlock(), lines };
  }

  /** Returns the block's number of lines. */
  private readRows(block: Buffer): number {
    const { wasm, unparsed } = this;
    const [isAllText, mayCopy] = [isText(block), !this.placement?.rewrites];
    let line = 0;
    for (let start = 0; start < block.length; line++) {
      let end = mayCopy ? wasm.findFields(BLOCK + start) - BLOCK : -1;
      if (!(end >= 0 && (isAllText || isText(block.subarray(start, end))) && this.copyRow())) {
        const record = delimitRecord(block, start, line, this.layout.dialect);
        end = record.end;
        if (end > start) unparsed.add(block, start, end, line);
        if (unparsed.byteLength >= MAX_UNPARSED_BYTES) this.parseRows();
        line += record.breaks;
      }
      start = afterLineEnd(block, end);
    }
    return line;
  }

  private copyRow(): boolean {
    if (!this.values.read()) return false;
    const end = this.wasm.copyFields(OUTPUT + this.bounds[this.rows]);
    if (end < 0) return false;
    if (this.unparsed.byteLength > 0) {
      // The rows before this one go first. That overwrites this row's trip and its copy.
      this.parseRows();
      return this.copyRow();
    }
    this.addRow(end - OUTPUT);
    return true;
  }

  private parseRows(): void {
    const { unparsed, parser, placement } = this;
    unparsed.parse().forEach((fields, index) => {
      const problem = parser.parse(fields, unparsed.lines[index]);
      if (problem === NOT_A_ROW) return;
      // A prediction may not need the key, so a row whose key is unreadable still holds a trip.
      const isMisshapen = problem !== undefined && problem !== keyProblemOf(parser.trip);
      if (isMisshapen) this.misshapen.set(this.rows, problem);
      const text = placement ? this.textOf(this.cellsOf(fields, index), placement, isMisshapen) : '';
      const start = this.bounds[this.rows];
      this.addRow(start + this.memory.write(text, OUTPUT + start));
    });
    unparsed.clear();
  }

  private cellsOf(fields: Fields, index: number): string[] {
    const { maxFields, delimiter } = this.layout.dialect;
    const cells = fields?.map(asWritten) ?? [this.unparsed.textOf(index)];
    // Surplus fields share the last cell, so that none is lost and the prediction stays in its column.
    const surplus = cells.slice(maxFields - 1, cells.findLastIndex((cell) => cell.trim()) + 1);
    if (surplus.length > 1) cells[maxFields - 1] = surplus.join(String.fromCharCode(delimiter));
    return cells;
  }

  private textOf(cells: string[], placement: Placement, isMisshapen: boolean): string {
    if (placement.rewrites && !isMisshapen) {
      const from = { times: this.parser.times, decimalMark: this.layout.decimalMark };
      FILE_COLUMNS.forEach((name, column) => {
        const field = this.layout.positions[column];
        if (cells[field]) cells[field] = rewriteField(name, cells[field], from, placement.decimalMark);
      });
    }
    return placement.order.map((field) => csvCell(cells[field] ?? '', placement) + placement.delimiter).join('');
  }

  /** Adds the parser's trip to the batch. `end` is where the row's cells end. */
  private addRow(end: number): void {
    const { trips, places, rows } = this;
    const { trip } = this.parser;
    for (let column = 0; column < places.length; column++) trips[column][rows] = trip[places[column]];
    this.bounds[++this.rows] = end;
    if (this.rows === BATCH_ROWS || end >= MAX_TEXT_BYTES) this.endBatch();
  }

  private endBatch(): void {
    const scored = this.scorer.score(this.trips, this.rows, this.misshapen);
    const cells = this.memory.subarray(OUTPUT, OUTPUT + this.bounds[this.rows]);
    if (this.placement) this.pieces.push(joinLines(cells, this.bounds, scored, this.placement));
    this.misshapen.clear();
    this.rows = 0;
  }
}

/** The output is UTF-8, and zero bytes may stand for lost rows. */
function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}

/** Quotes are part of the user's text, except those that csv-parse leaves on a field padded after them. */
function asWritten(field: string): string {
  return /^"[^]*"\s+$/.test(field) ? cleanField(field) : field.replace(/^\s+(?=[-+=@])|^\t+/, '');
}
