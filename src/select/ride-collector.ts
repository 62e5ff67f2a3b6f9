import { keepFirstDailyRides } from '../pipeline/first-rides';
import { dropAboveCutoff, sampleCutoff } from '../pipeline/sample';
import { FILE, type RideTable } from '../trips/ride-table';
import { checkRideLimit, mergeTallies, type Selection, type SelectionRequest } from './engine';

/** Compacting copies the rides, so it waits until there are more than a usual year has. */
const MIN_ROWS_TO_COMPACT = 300_000;
const SPARE_SAMPLE_ROWS = 1 << 16;
/** An empty table takes as much memory as this many rides, which matters when each of many files gives one. */
const TABLE_OVERHEAD_ROWS = 32;

/** Collects candidates, and now and then drops those that cannot be selected, so memory follows the rides kept. */
export class RideCollector {
  /** No row with a larger hash can be in the sample any more. */
  sampleCutoff = Infinity;
  private tables: RideTable[] = [];
  private rows = 0;
  private compactAt: number;

  constructor(private readonly request: SelectionRequest) {
    const { rules, maxKeptRides } = request;
    this.compactAt = this.roomFor(Math.min(rules.sampleSize ?? 0, maxKeptRides));
  }

  addTables(tables: readonly RideTable[]): void {
    if (this.rows >= this.compactAt) this.compact();
    for (const table of tables) this.hold(table);
  }

  /** Tables that hold the rides to select, and perhaps others. */
  parts(): RideTable[] {
    return this.tables;
  }

  /** The same with as few others as can be. */
  compact(): RideTable[] {
    const { rules, maxKeptRides } = this.request;
    const { tables } = this;
    [this.tables, this.rows] = [[], 0];
    if (rules.sampleSize) {
      this.sampleCutoff = Math.min(this.sampleCutoff, sampleCutoff(tables, rules.sampleSize));
      // Each table is let go as soon as it is copied.
      for (let table; (table = tables.pop());) this.hold(table);
      checkHeldRows(this.rows, maxKeptRides);
    } else {
      this.hold(keepFirstDailyRides(tables, rules.ridesPerDay));
      checkRideLimit(this.tables[0]?.length ?? 0, maxKeptRides);
    }
    this.compactAt = this.roomFor(this.rows);
    return this.tables;
  }

  /** How many rows may pile up when this many are to be kept. A sample is large, so it gets less room to grow. */
  private roomFor(rows: number): number {
    return this.request.rules.sampleSize ? 1.25 * rows + SPARE_SAMPLE_ROWS : Math.max(MIN_ROWS_TO_COMPACT, 2 * rows);
  }

  private hold(table: RideTable): void {
    const wanted = dropAboveCutoff(table, this.sampleCutoff);
    if (wanted.length === 0) return;
    this.tables.push(wanted);
    this.rows += wanted.length + TABLE_OVERHEAD_ROWS;
  }
}

/** A sample's duplicates are held until they are counted, so it may have more rows than the limit on rides allows. */
export function checkHeldRows(rows: number, maxKeptRides: number): void {
  checkRideLimit((rows - SPARE_SAMPLE_ROWS) / 2, maxKeptRides);
}

/** Joins selections as they arrive, holding little more than the rides that will be kept. It takes over their tables. */
export async function combineSelections(
  parts: AsyncIterable<Selection>,
  request: SelectionRequest,
): Promise<Selection> {
  const collector = new RideCollector(request);
  const files: Selection['files'] = [];
  let tally = mergeTallies([]);
  for await (const part of parts) {
    for (const { columns } of files.length > 0 ? part.rides : [])
      for (let row = 0; row < columns[FILE].length; row++) columns[FILE][row] += files.length;
    collector.addTables(part.rides);
    for (const file of part.files) files.push(file);
    tally = mergeTallies([tally, part]);
  }
  return { ...tally, files, rides: collector.parts() };
}
