import type { TripValues } from '../pipeline/columns';
import { keepFirstDailyRides } from '../pipeline/first-rides';
import { createTable, FILE, LINE, partOf, type RideTable } from '../table/ride-table';
import { checkRideLimit, type SelectionRequest } from './engine';

const CHUNK_ROWS = 1 << 13;
const MIN_ROWS_TO_COMPACT = 1 << 16;
/** An empty table takes as much memory as this many rides, which matters when each of many files gives one. */
const TABLE_OVERHEAD_ROWS = 32;

/** Collects candidates and drops the later ones whenever their number has doubled, so memory follows the rides kept. */
export class RideCollector {
  private tables: RideTable[] = [];
  private chunk = createTable(0);
  private chunkRows = 0;
  private rows = 0;
  private compactAt = MIN_ROWS_TO_COMPACT;

  constructor(private readonly request: SelectionRequest) {}

  add(trip: TripValues, file: number, line: number): void {
    if (this.chunkRows === this.chunk.length) {
      this.closeChunk();
      this.compactIfDue();
      this.chunk = createTable(CHUNK_ROWS);
    }
    const { columns } = this.chunk;
    for (let column = 0; column < trip.length; column++) columns[column][this.chunkRows] = trip[column];
    columns[FILE][this.chunkRows] = file;
    columns[LINE][this.chunkRows++] = line;
  }

  addTables(tables: readonly RideTable[]): void {
    this.compactIfDue();
    for (const table of tables) {
      this.tables.push(table);
      this.rows += table.length + TABLE_OVERHEAD_ROWS;
    }
  }

  /** Tables that hold the first rides, and perhaps later ones. */
  parts(): RideTable[] {
    this.closeChunk();
    return this.tables;
  }

  result(): RideTable {
    const first = keepFirstDailyRides(this.parts(), this.request.rules.ridesPerDay);
    checkRideLimit(first.length, this.request.maxKeptRides);
    this.tables = [first];
    this.rows = first.length;
    this.compactAt = Math.max(MIN_ROWS_TO_COMPACT, 2 * first.length);
    return first;
  }

  private compactIfDue(): void {
    if (this.rows >= this.compactAt) this.result();
  }

  private closeChunk(): void {
    const length = this.chunkRows;
    if (length === 0) return;
    this.tables.push(partOf(this.chunk, 0, length));
    this.rows += length;
    this.chunk = createTable(0);
    this.chunkRows = 0;
  }
}
