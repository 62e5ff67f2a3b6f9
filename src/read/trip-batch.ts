// The one form in which readers hand trips on, whether they come from CSV, from a database or from memory.
import { keyProblemOf } from './csv/trip-parser';
import type { TripRecord, TripRecordReader } from './trip-records';
import { COLUMN, TRIP_COLUMNS, type TripColumn, type TripValues } from '../trips/columns';
import { createTable, FILE, LINE, type RideTable } from '../trips/ride-table';
import { BATCH_ROWS } from './csv/wasm/layout';

/** Why a row is unreadable. */
export interface RowProblem {
  reason: string;
  /** A misshapen row holds no trip. Any other lacks only a part of its key, which a prediction may not need. */
  isMisshapen?: boolean;
  /** The trip's own columns, for a report. */
  text: () => string;
}

/** Gathers trips into columns, and hands itself to `take` whenever it is full or flushed. The columns are then used again. */
export class TripBatch {
  length = 0;
  /** By row. */
  readonly problems = new Map<number, RowProblem>();
  /** The wanted columns, and the place of each in a trip. */
  private readonly wanted: Float64Array[];
  private readonly places: number[];

  constructor(
    private readonly take: (batch: TripBatch) => void,
    wanted: readonly TripColumn[] = TRIP_COLUMNS,
    /** As in a `RideTable`, but with room beyond `length`. Of a trip's columns, only the wanted ones are filled. */
    readonly columns = createTable(BATCH_ROWS).columns,
  ) {
    this.places = wanted.map((name) => COLUMN[name]);
    this.wanted = this.places.map((place) => columns[place]);
  }

  /** Adds a row of a table. */
  addRide({ columns }: RideTable, row: number): void {
    for (const place of this.places) this.columns[place][this.length] = columns[place][row];
    this.endRow(columns[FILE][row], columns[LINE][row]);
  }

  add(trip: TripValues, file: number, line: number, problem?: RowProblem): void {
    const { wanted, places, length } = this;
    if (problem) this.problems.set(length, problem);
    for (let index = 0; index < places.length; index++) wanted[index][length] = trip[places[index]];
    this.endRow(file, line);
  }

  flush(): void {
    if (this.length > 0) this.take(this);
    this.length = 0;
    this.problems.clear();
  }

  private endRow(file: number, line: number): void {
    this.columns[FILE][this.length] = file;
    this.columns[LINE][this.length] = line;
    if (++this.length === BATCH_ROWS) this.flush();
  }
}

/** Reads trips in memory into batches. A trip's line is its place in the sequence, from 1. */
export async function readRecords(
  records: Iterable<TripRecord> | AsyncIterable<TripRecord>,
  reader: TripRecordReader,
  batch: TripBatch,
  signal: AbortSignal,
): Promise<void> {
  let line = 0;
  for await (const record of records) {
    signal.throwIfAborted();
    const trip = reader.read(record);
    const reason = keyProblemOf(trip);
    // A generator may fill the same object again before the batch is full.
    const copy = reason ? { ...record } : record;
    batch.add(trip, 0, ++line, reason ? { reason, text: () => reader.textOf(copy) } : undefined);
  }
}
