import { join } from 'node:path';
import { hasCoordinates } from '../../read/column-matcher';
import { flagWarnings } from '../../read/csv/conventions';
import { WrongSpan } from '../../read/csv/spans';
import { openTripFile, type TripFile } from '../../read/csv/trip-layout';
import { InputError } from '../../basics/errors';
import type { Source } from '../../read/source';
import { rowsOf, totalRows } from '../../trips/month-counts';
import { createTable, partOf, type RideTable } from '../../trips/ride-table';
import {
  addUnreadable,
  checkRideLimit,
  emptyReport,
  type Engine,
  mergeTallies,
  type Selection,
  type SelectionContext,
  type SelectionRequest,
} from '../engine';
import { combineSelections, RideCollector } from '../ride-collector';
import { readCsv } from '../../read/csv/csv-reader';
import { createCutoffs, type Cutoffs, setSampleCutoff } from './cutoffs';
import { listRows, RideSlots } from './ride-slots';
import { SelectionWork } from './selection-work';
import { MIN_BYTES_FOR_WORKERS, spareCores, textBytesOf, ThreadPool } from '../../read/thread-pool';
import { canScan, SLOW_SCAN } from '../../read/csv/wasm-scanner';

export interface StreamOptions {
  /** Worker threads; 0 does all on the main thread. */
  threads?: number;
  blockBytes?: number;
  /** Below this much input, starting workers costs more than they save. */
  minBytesForWorkers?: number;
}

/** The main thread alone keeps the rides, and cannot keep up with many workers. Each costs about 20 MB. */
const MAX_DEFAULT_THREADS = 3;

/** Selects from CSV. Threads filter the rows of each block, this one keeps the earliest, and threads parse those. */
export class StreamEngine implements Engine {
  readonly name = 'stream';
  private readonly options: Required<StreamOptions>;
  private readonly work = new SelectionWork();
  private workers: ThreadPool<SelectionWork> | undefined;
  private local: ThreadPool<SelectionWork> | undefined;

  constructor({
    threads = spareCores(MAX_DEFAULT_THREADS),
    blockBytes = 1 << 20,
    minBytesForWorkers = MIN_BYTES_FOR_WORKERS,
  }: StreamOptions = {}) {
    this.options = { threads, blockBytes, minBytesForWorkers };
  }

  select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection> {
    return combineSelections(this.selectEach(sources, request, context), request);
  }

  async close(): Promise<void> {
    const { workers } = this;
    this.workers = undefined;
    await workers?.close();
  }

  private async *selectEach(
    sources: readonly Source[],
    request: SelectionRequest,
    { signal, onBytes, onNotice }: SelectionContext,
  ): AsyncGenerator<Selection> {
    const isLarge = textBytesOf(sources) >= this.options.minBytesForWorkers;
    // Workers start up while the first file's header is read.
    if (isLarge) this.pool(true);
    if (!canScan()) onNotice?.(SLOW_SCAN);
    // A row that is too late for the files before is too late for them all together.
    let cutoffs: Cutoffs | undefined;
    for (const source of sources) {
      if (source.format === 'parquet') {
        throw new InputError(`${source.name} is Parquet, which the stream engine does not read. Use --engine auto.`);
      }
      const newCounter = countingOnce(onBytes);
      const select = async (inSpans: boolean): Promise<Selection> => {
        const watch = { signal, onBytes: newCounter() };
        const file = await openTripFile(source, request.reading, request.requiredColumns, watch);
        const isLong = isLarge || (source.kind === 'stream' && file.isLong);
        const reading = { signal, inSpans, cutoffs: isLong ? (cutoffs ??= createCutoffs()) : undefined };
        return this.selectFile(file, request, reading).finally(file.close);
      };
      yield await select(isLarge).catch((error) => {
        if (!(error instanceof WrongSpan)) throw error;
        onNotice?.(
          `Reading ${source.name} again in order, because a block of it ended inside quotes or could not be read.`,
        );
        return select(false);
      });
    }
  }

  /** Only a large input has cutoffs, and is read in the ways that take time to start. */
  private async selectFile(
    file: TripFile,
    request: SelectionRequest,
    { signal, inSpans, cutoffs }: { signal: AbortSignal; inSpans: boolean; cutoffs: Cutoffs | undefined },
  ): Promise<Selection> {
    const [pool, { work }, { blockBytes }] = [this.pool(cutoffs !== undefined), this, this.options];
    const report = { ...emptyReport(file.name), hasCoordinates: hasCoordinates(file.layout.headers) };
    const slots = new RideSlots(request.rules.ridesPerDay, cutoffs);
    /** The rows whose values must decide: those of a sample, and those that tie with a slot's. */
    const others = new RideCollector(request);
    let { unclearFlag } = file.layout;
    const noteFlag = (flag: string | undefined): unknown => (unclearFlag ??= flag);

    async function findRides(): Promise<void> {
      const blocks = readCsv(file, {
        pool,
        signal,
        inSpans,
        blockBytes,
        send: (worker, block, buffer) => worker.call('scan', block, buffer),
      });
      for await (const { buffer, candidates, firstLine, ...found } of blocks) {
        addUnreadable(report, found, firstLine);
        noteFlag(found.unclearFlag);
        const rows = request.rules.sampleSize
          ? listRows(buffer, candidates, firstLine)
          : slots.admit(buffer, candidates, firstLine);
        checkRideLimit(slots.size, request.maxKeptRides);
        if (rows.lines.length === 0) continue;
        // They are parsed on this thread, since the pool is busy with the blocks.
        const rides = createTable(rows.lines.length);
        noteFlag(work.parse(rows, rides));
        others.addTables([rides]);
        if (cutoffs) setSampleCutoff(cutoffs, others.sampleCutoff);
      }
    }

    /** The threads write the rides into one table. */
    async function parseSlots(): Promise<RideTable> {
      const [feed, table] = [slots.feed(), createTable(slots.size, cutoffs ? SharedArrayBuffer : ArrayBuffer)];
      let filled = 0;
      const flags = pool.inTurn(signal, ({ worker, buffer }) => {
        const rows = feed(buffer);
        return rows && { result: worker.call('parse', rows, partOf(table, filled, (filled += rows.lines.length))) };
      });
      for await (const flag of flags) noteFlag(flag);
      return table;
    }

    // This thread takes blocks while the workers start, and puts the rows in order while they add up their counts.
    await Promise.all([pool.callAll('startFile', file.layout, request, cutoffs), findRides()]);
    const [tallies, rides] = await Promise.all([pool.callAll('totals'), parseSlots()]);
    const tally = mergeTallies(tallies);
    report.rows = rowsOf(report.unreadable) + totalRows(tally.months);
    report.warnings = [...file.warnings, ...flagWarnings(file.name, [unclearFlag])];
    return { ...tally, files: [report], rides: [rides, ...others.parts()] };
  }

  private pool(wantsWorkers: boolean): ThreadPool<SelectionWork> {
    const start = (threads: number): ThreadPool<SelectionWork> =>
      new ThreadPool(threads, this.work, join(__dirname, 'worker.js'));
    return wantsWorkers ? (this.workers ??= start(this.options.threads)) : (this.local ??= start(0));
  }
}

/** Gives a counter for each reading of a file. Progress stands still while one reads what another has. */
function countingOnce(onBytes: (count: number) => void): () => typeof onBytes {
  let furthest = 0;
  return () => {
    let position = 0;
    return (count) => {
      position += count;
      if (position > furthest) onBytes(position - furthest);
      furthest = Math.max(furthest, position);
    };
  };
}
