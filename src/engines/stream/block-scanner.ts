import { copyBytes } from '../../csv/byte-queue';
import { afterLineEnd } from '../../csv/framing';
import { delimitRecord, RecordBatch } from '../../csv/records';
import type { Span } from '../../csv/spans';
import type { DateEvidence } from '../../time/parse';
import type { TripLayout } from '../../csv/trip-layout';
import { NOT_A_ROW, TripParser } from '../../csv/trip-parser';
import { rowTextOf } from '../../csv/trip-text';
import { COLUMN, KEY_COLUMNS } from '../../pipeline/columns';
import { type MonthCounts } from '../../table/month-counts';
import { type Profile } from '../../table/profile';
import { Classifier } from '../classifier';
import { type FileReport, noteUnreadable, type SelectionRequest } from '../engine';
import { CandidateList } from './candidates';
import type { Cutoffs } from './cutoffs';
import { KeyScanner } from './key-scanner';
import { ValueScanner } from './value-scanner';
import { BATCH_ROWS, ENDS, STARTS } from './wasm/layout';

const [PICKUP, DROPOFF, FROM, TO] = KEY_COLUMNS.map((name) => COLUMN[name]);
const DOUBTFUL_BYTES = 1 << 15;

type Unreadable = Pick<FileReport, 'unreadable' | 'unreadableRows'>;

/** Lines count from 0 within the block. */
export interface BlockReport extends Unreadable {
  lines: number;
  candidates: Int32Array;
}

/** What one thread has found in all its blocks of a file. */
export interface WorkerTotals {
  months: MonthCounts;
  dateEvidence: DateEvidence;
  pickupHours: number[];
  profile?: Profile;
}

/** Finds each row's key, by the scanner or else by csv-parse, and applies the filters to it. */
export class BlockScanner {
  private readonly parser: TripParser;
  private readonly scanner: KeyScanner;
  private readonly values: ValueScanner;
  private readonly candidates: CandidateList;
  private readonly classifier: Classifier;
  /** Of the rows of a batch, and of the row after it. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  /** The rows that the scanner does not vouch for. */
  private readonly doubtful: RecordBatch;
  private doubtfulSpans: { start: number; end: number }[] = [];

  constructor(
    private readonly layout: TripLayout,
    request: SelectionRequest,
    cutoffs?: Cutoffs,
  ) {
    this.parser = new TripParser(layout);
    this.scanner = new KeyScanner(layout, this.parser);
    this.starts = new Int32Array(this.scanner.wasm.memory.buffer, STARTS, BATCH_ROWS + 1);
    this.ends = new Int32Array(this.scanner.wasm.memory.buffer, ENDS, BATCH_ROWS);
    this.candidates = new CandidateList(this.scanner.wasm, request.rules.sampleSize !== undefined, cutoffs);
    this.values = new ValueScanner(layout, this.scanner, this.parser);
    this.classifier = new Classifier(this.parser.trip, request);
    this.doubtful = new RecordBatch(layout.dialect.delimiter);
  }

  /** `buffer` holds the block or, if there is a span, gets the candidates' bytes. Gives nothing for a wrong span. */
  scan(buffer: Uint8Array, span?: Span): BlockReport | undefined {
    const block = span ? this.scanner.startSpan(span) : this.scanner.startBlock(buffer);
    if (!block) return undefined;
    const report: Unreadable = { unreadable: {}, unreadableRows: [] };
    const lines = this.scanRows(block, report);
    this.scanner.endBlock(this.parser.times.evidence.slashed);
    this.parseDoubtful(report);
    if (span) copyBytes(this.candidates.pack() ?? block, Buffer.from(buffer.buffer, buffer.byteOffset), 0);
    return { ...report, lines, candidates: this.candidates.take().slice() };
  }

  totals(): WorkerTotals {
    return { ...this.classifier.totals(), dateEvidence: this.parser.times.evidence };
  }

  /** Gives the block's number of lines. */
  private scanRows(block: Buffer, report: Unreadable): number {
    const { scanner, classifier } = this;
    this.values.startBlock(block);
    let [start, line] = [0, 0];
    while (start < block.length) {
      const rows = classifier.needsEveryRow ? 0 : scanner.scanBatch(start, block.length);
      if (rows > 0) {
        const passing = classifier.passingByKey(scanner.keys, rows);
        if (classifier.isKeyEnough) this.addFromBatch(passing, line);
        else for (const row of passing) this.scanRow(block, this.starts[row], line + row, report);
        start = this.starts[rows];
        line += rows;
      } else {
        const { end, breaks } = this.scanRow(block, start, line, report);
        start = afterLineEnd(block, end);
        line += 1 + breaks;
      }
    }
    return line;
  }

  private addFromBatch(rows: Int32Array, firstLine: number): void {
    const { candidates, starts, ends } = this;
    const [pickups, dropoffs, froms, tos] = this.scanner.keys;
    for (let index = 0; index < rows.length; index++) {
      const row = rows[index];
      candidates.add(pickups[row], dropoffs[row], froms[row], tos[row], firstLine + row, starts[row], ends[row]);
    }
  }

  private addParsed(line: number, start: number, end: number): void {
    const { trip } = this.parser;
    this.candidates.add(trip[PICKUP], trip[DROPOFF], trip[FROM], trip[TO], line, start, end);
  }

  private scanRow(block: Buffer, start: number, line: number, report: Unreadable): { end: number; breaks: number } {
    const end = this.scanner.scan(start);
    const passes = end >= 0 ? (this.classifier.passesByKey() ?? this.passesByValues()) : undefined;
    if (passes) this.addParsed(line, start, end);
    if (passes !== undefined) return { end, breaks: 0 };
    const record = delimitRecord(block, start, line, this.layout.dialect);
    if (record.end > start) this.addDoubtful(block, start, record.end, line, report);
    return record;
  }

  /** For a profile, or a filter that needs more than the key. */
  private passesByValues(): boolean | undefined {
    return this.values.read() ? this.classifier.passes() : undefined;
  }

  private addDoubtful(block: Buffer, start: number, end: number, line: number, report: Unreadable): void {
    this.doubtful.add(block, start, end, line);
    this.doubtfulSpans.push({ start, end });
    if (this.doubtful.byteLength >= DOUBTFUL_BYTES) this.parseDoubtful(report);
  }

  private parseDoubtful(report: Unreadable): void {
    const { doubtful, parser } = this;

    doubtful.parse().forEach((fields, index) => {
      const line = doubtful.lines[index];
      const reason = parser.parse(fields, line);
      if (reason === NOT_A_ROW) return;
      if (reason) return noteUnreadable(report, line, reason, () => rowTextOf(fields, this.layout));
      const { start, end } = this.doubtfulSpans[index];
      if (this.classifier.passes()) this.addParsed(line, start, end);
    });
    doubtful.clear();
    this.doubtfulSpans = [];
  }
}
