import { isUtf8 } from 'node:buffer';
import { afterLineEnd } from '../csv/framing';
import { cleanField, delimitRecord, type Fields, RecordBatch } from '../csv/records';
import type { DateEvidence } from '../csv/times';
import type { TripLayout } from '../csv/trip-layout';
import { keyProblemOf, NOT_A_ROW, TripParser } from '../csv/trip-parser';
import { KeyScanner } from '../engines/stream/key-scanner';
import { ValueScanner } from '../engines/stream/value-scanner';
import { wasmScanner } from '../engines/stream/wasm-scanner';
import { BLOCK, OUTPUT, OUTPUT_ORDER } from '../engines/stream/wasm/layout';
import { csvCell, type Placement, writePredictions } from './csv-cells';
import type { Scorer } from './scorer';

/** The scanner's memory has room beyond this for the longest row. */
const PIECE_BYTES = 2 << 20;
const BATCH_BYTES = 1 << 15;

export interface ScoredBlock {
  pieces: Uint8Array[];
  lines: number;
}

/** Copies the bytes of each row that the scanner vouches for and adds its predictions. csv-parse gets the other rows. */
export class CsvBlockScorer {
  private readonly wasm = wasmScanner();
  private readonly memory = Buffer.from(this.wasm.memory.buffer);
  private readonly parser: TripParser;
  private readonly fields: KeyScanner;
  private readonly values: ValueScanner;
  private readonly doubtful: RecordBatch;
  private readonly pieces: Uint8Array[] = [];
  /** Where the next row goes in `memory`. */
  private at = OUTPUT;

  constructor(
    private readonly layout: TripLayout,
    private readonly placement: Placement,
    private readonly scorer: Scorer,
  ) {
    this.parser = new TripParser(layout);
    this.fields = new KeyScanner(layout, this.parser);
    this.values = new ValueScanner(layout, this.fields, this.parser);
    this.doubtful = new RecordBatch(layout.dialect.delimiter);
  }

  get dateEvidence(): DateEvidence {
    return this.parser.times.evidence;
  }

  score(sent: Uint8Array): ScoredBlock {
    const { order, delimiter } = this.placement;
    const block = this.fields.startBlock(sent);
    this.values.startBlock(block);
    new Int32Array(this.memory.buffer, OUTPUT_ORDER).set(order);
    this.wasm.setOutput(order.length, delimiter.charCodeAt(0));
    this.scorer.startBlock();
    const lines = this.scoreRows(block);
    this.writeDoubtful();
    this.endPiece();
    this.fields.endBlock(this.dateEvidence.slashed);
    return { pieces: this.pieces.splice(0), lines };
  }

  /** Gives the block's number of lines. */
  private scoreRows(block: Buffer): number {
    const { wasm, doubtful } = this;
    const isAllText = isText(block);
    let line = 0;
    for (let start = 0; start < block.length; line++) {
      let end = wasm.findFields(BLOCK + start) - BLOCK;
      if (!(end >= 0 && (isAllText || isText(block.subarray(start, end))) && this.copyRow())) {
        const record = delimitRecord(block, start, line, this.layout.dialect);
        end = record.end;
        if (end > start) doubtful.add(block, start, end, line);
        if (doubtful.byteLength >= BATCH_BYTES) this.writeDoubtful();
        line += record.breaks;
      }
      start = afterLineEnd(block, end);
    }
    return line;
  }

  private copyRow(): boolean {
    if (!this.values.read()) return false;
    const end = this.wasm.copyFields(this.at);
    if (end < 0) return false;
    if (this.doubtful.byteLength > 0) {
      // The rows before this one go first, over the trip just read and the copy just made.
      this.writeDoubtful();
      return this.copyRow();
    }
    this.endRow(end, this.scoreParsed());
    return true;
  }

  private writeDoubtful(): void {
    const { doubtful, parser, placement, scorer } = this;
    doubtful.parse().forEach((fields, index) => {
      const problem = parser.parse(fields, doubtful.lines[index]);
      if (problem === NOT_A_ROW) return;
      const cells = this.cellsOf(fields, index);
      const text = placement.order
        .map((field) => csvCell(cells[field] ?? '', placement) + placement.delimiter)
        .join('');
      const predictions = problem && problem !== keyProblemOf(parser.trip) ? scorer.skip(problem) : this.scoreParsed();
      this.endRow(this.at + this.memory.write(text, this.at), predictions);
    });
    doubtful.clear();
  }

  private scoreParsed(): Float64Array {
    this.scorer.trip.set(this.parser.trip);
    return this.scorer.score();
  }

  private cellsOf(fields: Fields, index: number): string[] {
    const { maxFields, delimiter } = this.layout.dialect;
    const cells = fields?.map(asWritten) ?? [this.doubtful.textOf(index)];
    // Surplus fields share the last cell, so that none is lost and the prediction stays in its column.
    const surplus = cells.slice(maxFields - 1, cells.findLastIndex((cell) => cell.trim()) + 1);
    if (surplus.length > 1) cells[maxFields - 1] = surplus.join(String.fromCharCode(delimiter));
    return cells;
  }

  private endRow(end: number, predictions: Float64Array): void {
    this.at = writePredictions(predictions, this.memory, end, this.placement);
    if (this.at - OUTPUT >= PIECE_BYTES) this.endPiece();
  }

  private endPiece(): void {
    this.pieces.push(new Uint8Array(this.memory.buffer.slice(OUTPUT, this.at)));
    this.at = OUTPUT;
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
