import { BLOCK_CAPACITY, readBlock } from '../../csv/blocks';
import { hasCoordinates } from '../../csv/column-matcher';
import { dateOrderWarnings, flagWarnings } from '../../csv/conventions';
import { LineFault } from '../../csv/line-fault';
import { WrongSpan } from '../../csv/spans';
import type { TripFile } from '../../csv/trip-layout';
import { mergeMonthCounts, totalRows } from '../../table/month-counts';
import { mergeProfiles } from '../../table/profile';
import { createTable, partOf, type RideTable } from '../../table/ride-table';
import {
  addHours,
  checkRideLimit,
  emptyReport,
  type FileReport,
  type Selection,
  type SelectionRequest,
  wantsExample,
} from '../engine';
import { RideCollector } from '../ride-collector';
import type { BlockReport, WorkerTotals } from './block-scanner';
import { type Cutoffs, setSampleCutoff } from './cutoffs';
import { EarliestRows } from './earliest-rows';
import { RideParser } from './ride-parser';
import type { SelectionWork } from './selection-work';
import type { ThreadPool } from './thread-pool';

const MAX_WAITING_TIES = 10_000;

/** Selects from one file: workers scan its blocks, this thread keeps the earliest rows, and workers parse those. */
export class FileSelection {
  private readonly report: FileReport;
  private readonly earliestRows: EarliestRows;
  private readonly tiedRides: RideCollector;
  private tieParser: RideParser | undefined;
  /** The first line of the block that is next in turn. */
  private line: number;

  constructor(
    private readonly file: TripFile,
    private readonly request: SelectionRequest,
    private readonly pool: ThreadPool<SelectionWork>,
    private readonly signal: AbortSignal,
    /** Only a large input has them, and is read in the ways that take time to start. */
    private readonly cutoffs?: Cutoffs,
  ) {
    this.report = { ...emptyReport(file.name), hasCoordinates: hasCoordinates(file.layout.headers) };
    this.earliestRows = new EarliestRows(request.rules.ridesPerDay, cutoffs);
    this.tiedRides = new RideCollector(request);
    this.line = file.header.firstRowLine;
  }

  async run(blockBytes: number): Promise<Selection> {
    const { allWorkers } = this.pool;
    const starts = allWorkers.map((worker) => worker.call('startFile', this.file.layout, this.request, this.cutoffs));
    await Promise.all([...starts, this.scanBlocks(blockBytes)]);
    // The workers add up their counts while this thread puts the rows in order.
    const counting = Promise.all(allWorkers.map((worker) => worker.call('totals')));
    const [totals, rides] = await Promise.all([counting, this.parseEarliestRows()]);
    if (this.earliestRows.ties > 0) this.parseTies();
    const flags = await Promise.all(allWorkers.map((worker) => worker.call('unclearFlag')));
    this.report.warnings = flagWarnings(this.file.name, [...flags, this.tieParser?.unclearFlag]);
    return this.selectionOf([rides, ...this.tiedRides.parts()], totals);
  }

  private async scanBlocks(blockBytes: number): Promise<void> {
    const { file, earliestRows } = this;
    const scans = this.pool.inTurn(this.signal, async ({ worker, buffer }) => {
      const span = file.takeSpan?.(blockBytes);
      const length = span?.length ?? (await readBlock(file.bytes, buffer, file.layout.dialect, blockBytes));
      const block = buffer.subarray(0, length);
      return length > 0
        ? { result: worker.call('scan', block, span).then((report) => ({ block, report })) }
        : undefined;
    });
    try {
      for await (const { block, report } of scans) {
        if (!report) throw new WrongSpan();
        if (this.request.rules.sampleSize) earliestRows.admitAsTies(block, report.candidates, this.line);
        else earliestRows.admit(block, report.candidates, this.line);
        checkRideLimit(earliestRows.size, this.request.maxKeptRides);
        if (earliestRows.ties >= MAX_WAITING_TIES) this.parseTies();
        this.addUnreadable(report);
        this.line += report.lines;
      }
    } catch (error) {
      throw error instanceof LineFault ? error.inFile(file.name, this.line) : error;
    }
  }

  /** The threads write the rides into one table. */
  private async parseEarliestRows(): Promise<RideTable> {
    const feed = this.earliestRows.rows();
    const table = createTable(this.earliestRows.size, this.pool.workers.length > 0 ? SharedArrayBuffer : ArrayBuffer);
    let filled = 0;
    const parses = this.pool.inTurn(this.signal, ({ worker, buffer }) => {
      const rows = feed(buffer);
      return rows && { result: worker.call('parse', rows, partOf(table, filled, (filled += rows.ends.length))) };
    });
    for await (const done of parses) void done;
    return table;
  }

  /** On this thread, since the pool is busy with the scan. */
  private parseTies(): void {
    const isLarge = this.cutoffs !== undefined;
    const parser = (this.tieParser ??= new RideParser(this.file.layout, isLarge));
    const [feed, buffer] = [this.earliestRows.takeTies(), Buffer.allocUnsafeSlow(BLOCK_CAPACITY)];
    for (let rows = feed(buffer); rows; rows = feed(buffer)) {
      const rides = createTable(rows.ends.length);
      parser.parse(rows, rides);
      this.tiedRides.addTables([rides]);
    }
    if (this.cutoffs) setSampleCutoff(this.cutoffs, this.tiedRides.sampleCutoff);
  }

  private addUnreadable({ unreadable, unreadableRows }: BlockReport): void {
    const { report } = this;
    for (const row of unreadableRows) {
      if (wantsExample(report, row.reason)) report.unreadableRows.push({ ...row, line: this.line + row.line });
      report.unreadable[row.reason] ??= 0;
    }
    for (const [reason, rows] of Object.entries(unreadable)) {
      report.unreadable[reason] += rows;
      report.rows += rows;
    }
  }

  private selectionOf(rides: RideTable[], totals: WorkerTotals[]): Selection {
    const { name, layout, warnings } = this.file;
    const months = mergeMonthCounts(totals.map((totals) => totals.months));
    const profiles = totals.flatMap((totals) => (totals.profile ? [totals.profile] : []));
    const dates = dateOrderWarnings(
      name,
      layout.reading.dateOrder,
      layout.dateOrders,
      totals.map((totals) => totals.dateEvidence),
    );
    const report: FileReport = {
      ...this.report,
      rows: this.report.rows + totalRows(months),
      warnings: [...warnings, ...dates, ...this.report.warnings],
    };
    return {
      files: [report],
      months,
      pickupHours: addHours(totals),
      rides,
      profile: profiles.length > 0 ? mergeProfiles(profiles) : undefined,
    };
  }
}
