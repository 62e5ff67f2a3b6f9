// The one loop over a CSV file of trips. `readCsv` deals its blocks to threads, where a `BlockReader` makes batches of them.
import { isUtf8 } from 'node:buffer';
import { BLOCK_CAPACITY, readBlock } from './blocks';
import { dateOrderWarnings } from './conventions';
import { afterLineEnd, LineFault, measureRecord } from './framing';
import { delimitRecord, type Fields, RecordBatch } from './records';
import type { Span } from './spans';
import type { TripFile, TripLayout } from './trip-layout';
import { keyProblemOf, NOT_A_ROW, rowTextOf, TripParser } from './trip-parser';
import type { TripColumn, TripValues } from '../../trips/columns';
import { createTable, type RideTable } from '../../trips/ride-table';
import type { DateEvidence } from '../../basics/parse-time';
import { type RowProblem, TripBatch } from '../trip-batch';
import { RowScanner } from './row-scanner';
import type { BlockWorker, ThreadPool } from '../thread-pool';
import { BATCH_ROWS } from './wasm/layout';

/** Whole records, or where a thread can read them for itself. */
export type Block = Uint8Array | Span;

/** What the reading of a block shows besides its trips. */
export interface BlockFindings {
  lines: number;
  /** These are of all the blocks that the thread has read of the file. */
  dates: DateEvidence;
  unclearFlag: string | undefined;
}

export interface CsvReading<Work, Result> {
  pool: ThreadPool<Work>;
  signal: AbortSignal;
  blockBytes: number;
  /** Lets the threads read a plain file for themselves. That is faster, but may end in a `WrongSpan`. */
  inSpans?: boolean;
  /** Has a thread put a block through its `BlockReader`. It may write to `buffer`, which lasts until its result is handled. */
  send: (worker: BlockWorker<Work>, block: Block, buffer: Buffer) => Promise<Result>;
}

/** Yields what the threads make of each block, in order. At the end it adds to the file's warnings. */
export async function* readCsv<Work, Result extends BlockFindings>(
  file: TripFile,
  { pool, signal, blockBytes, inSpans, send }: CsvReading<Work, Result>,
): AsyncGenerator<Result & { firstLine: number; buffer: Buffer }> {
  const { dialect, reading, dateOrders } = file.layout;
  const results = pool.inTurn(signal, async ({ worker, buffer }) => {
    const span = inSpans ? file.takeSpan?.(blockBytes) : undefined;
    const block = span ?? buffer.subarray(0, await readBlock(file.bytes, buffer, dialect, blockBytes));
    return block.length > 0
      ? { result: send(worker, block, buffer).then((result) => ({ worker, buffer, result })) }
      : undefined;
  });
  const dates = new Map<BlockWorker<Work>, DateEvidence>();
  let firstLine = file.header.firstRowLine;
  try {
    for await (const { worker, buffer, result } of results) {
      dates.set(worker, result.dates);
      yield { ...result, firstLine, buffer };
      firstLine += result.lines;
    }
  } catch (error) {
    throw error instanceof LineFault ? error.inFile(file.name, firstLine) : error;
  }
  file.warnings.push(...dateOrderWarnings(file.name, reading.dateOrder, dateOrders, [...dates.values()]));
}

/** The text of a batch's rows: each row's cells stand in `bytes` between two of `bounds`, each followed by the delimiter. */
export interface BatchText {
  bytes: Buffer;
  bounds: Uint32Array;
}

/** What a `BlockReader` is to read, and who gets it. */
export interface BlockTask {
  /** The batch's lines count from 0 within the block. */
  take: (batch: TripBatch, text: BatchText) => void;
  /** All of a trip's, unless given. */
  columns?: readonly TripColumn[];
  /** Sees the keys of plain rows first, and gives those that are wanted whole. The batches are then in no order. */
  sift?: (keys: readonly Float64Array[], rows: number, firstLine: number) => Uint32Array;
  /** Leaves every wanted row to csv-parse. */
  parsesAll?: boolean;
  /** Asks for the rows' text. A plain row's fields are copied in this `order`, and `format` writes any other row. */
  output?: {
    order: readonly number[];
    delimiter: string;
    format: (fields: Fields, record: () => string, isMisshapen: boolean) => string;
  };
}

/** The scanner's memory has room beyond this for the longest row. */
const MAX_TEXT_BYTES = 2 << 20;
const MAX_UNPARSED_BYTES = 1 << 15;

// A thread's readers share these, as they do the scanner's memory.
const BATCH_COLUMNS = createTable(BATCH_ROWS).columns;
/** With `sift`, the record on a line has the block's bytes from this line's entry to the next. */
export const RECORD_STARTS = new Int32Array(BLOCK_CAPACITY + 1);

/** Turns one file's blocks into batches of trips. The scanner reads the plain rows, and csv-parse gets all others. */
export class BlockReader {
  readonly parser: TripParser;
  private readonly scanner: RowScanner;
  private readonly unparsed: RecordBatch;
  private readonly batch: TripBatch;
  private readonly bounds = new Uint32Array(BATCH_ROWS + 1);

  constructor(
    private readonly layout: TripLayout,
    private readonly task: BlockTask,
  ) {
    this.parser = new TripParser(layout);
    this.scanner = new RowScanner(layout, this.parser);
    this.unparsed = new RecordBatch(layout.dialect.delimiter);
    const { bounds, scanner } = this;
    this.batch = new TripBatch(
      (batch) => task.take(batch, { bytes: scanner.output.subarray(0, bounds[batch.length]), bounds }),
      task.columns,
      BATCH_COLUMNS,
    );
  }

  /** The block that was read last. */
  get block(): Buffer {
    return this.scanner.block;
  }

  read(source: Block): BlockFindings {
    const { sift, output } = this.task;
    const block = this.scanner.startBlock(source, output?.order, output?.delimiter);
    const lines = sift ? this.readWantedRows(block, sift) : this.readAllRows(block);
    this.parseRows();
    this.batch.flush();
    this.scanner.endBlock();
    return { lines, dates: this.parser.times.evidence, unclearFlag: this.parser.values.unclearFlag };
  }

  /** Reads records that are known to be readable straight into a table, which has a row for each. */
  readInto({ columns }: RideTable, records: Uint8Array, parsesAll: boolean): void {
    const { scanner, parser, unparsed } = this;
    const block = scanner.startBlock(records);
    for (let start = 0, row = 0; start < block.length; row++) {
      let end = parsesAll ? -1 : scanner.split(start);
      if (end >= 0 && scanner.readValues()) storeTrip(parser.trip, columns, row);
      else unparsed.add(block, start, (end = measureRecord(block, start, this.layout.dialect.delimiter).end), row);
      start = afterLineEnd(block, end);
    }
    unparsed.parse().forEach((fields, index) => {
      if (parser.parse(fields, 0)) throw new Error('The scanner accepted a row that csv-parse does not.');
      storeTrip(parser.trip, columns, unparsed.lines[index]);
    });
    unparsed.clear();
  }

  /** Like `readAllRows`, it gives the block's number of lines. */
  private readWantedRows(block: Buffer, sift: NonNullable<BlockTask['sift']>): number {
    const { scanner } = this;
    let [start, line] = [0, 0];
    while (start < block.length) {
      const rows = scanner.scanKeys(start);
      if (rows === 0) {
        const { end, breaks } = this.leaveToParser(block, start, line);
        start = afterLineEnd(block, end);
        line += 1 + breaks;
        continue;
      }
      RECORD_STARTS.set(scanner.starts.subarray(0, rows + 1), line);
      const wanted = sift(scanner.keys, rows, line);
      for (let index = 0; index < wanted.length; index++) {
        const row = wanted[index];
        scanner.split(scanner.starts[row]);
        if (!this.scanRow(line + row)) this.leaveToParser(block, scanner.starts[row], line + row);
      }
      [start, line] = [scanner.starts[rows], line + rows];
    }
    return line;
  }

  private readAllRows(block: Buffer): number {
    const isAllText = isText(block);
    let line = 0;
    for (let start = 0; start < block.length; line++) {
      let end = this.scanner.split(start);
      if (!(end >= 0 && (isAllText || isText(block.subarray(start, end))) && this.scanRow(line))) {
        const record = this.leaveToParser(block, start, line);
        end = record.end;
        line += record.breaks;
      }
      start = afterLineEnd(block, end);
    }
    return line;
  }

  /** Adds the row that the scanner has split to the batch, or gives false if only csv-parse can read it. */
  private scanRow(line: number): boolean {
    const { scanner, batch, task } = this;
    if (task.parsesAll || !scanner.readValues()) return false;
    const end = task.output ? scanner.copyFields(this.bounds[batch.length]) : 0;
    if (end < 0) return false;
    if (this.unparsed.byteLength > 0 && !task.sift) {
      // The rows before this one go first. That overwrites this row's trip and its copy.
      this.parseRows();
      return this.scanRow(line);
    }
    this.addRow(line, end);
    return true;
  }

  private leaveToParser(block: Buffer, start: number, line: number): { end: number; breaks: number } {
    const record = delimitRecord(block, start, line, this.layout.dialect);
    RECORD_STARTS[line] = start;
    RECORD_STARTS[line + 1] = afterLineEnd(block, record.end);
    if (record.end > start) this.unparsed.add(block, start, record.end, line);
    if (this.unparsed.byteLength >= MAX_UNPARSED_BYTES) this.parseRows();
    return record;
  }

  private parseRows(): void {
    const { unparsed, parser, batch, layout } = this;
    unparsed.parse().forEach((fields, index) => {
      const line = unparsed.lines[index];
      const problem = parser.parse(fields, line);
      if (problem === NOT_A_ROW) return;
      const isMisshapen = problem !== undefined && problem !== keyProblemOf(parser.trip);
      const text = this.task.output?.format(fields, () => unparsed.textOf(index), isMisshapen);
      const start = this.bounds[batch.length];
      const end = text ? start + this.scanner.output.write(text, start) : start;
      if (!problem) this.addRow(line, end);
      else this.addRow(line, end, { reason: problem, isMisshapen, text: () => rowTextOf(fields, layout) });
    });
    unparsed.clear();
  }

  /** Adds the parser's trip to the batch. `end` is where the row's text ends. */
  private addRow(line: number, end: number, problem?: RowProblem): void {
    this.bounds[this.batch.length + 1] = end;
    this.batch.add(this.parser.trip, 0, line, problem);
    if (end >= MAX_TEXT_BYTES) this.batch.flush();
  }
}

function storeTrip(trip: TripValues, columns: readonly Float64Array[], row: number): void {
  for (let column = 0; column < trip.length; column++) columns[column][row] = trip[column];
}

/** What is copied must be UTF-8, and zero bytes may stand for lost rows. */
function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}
