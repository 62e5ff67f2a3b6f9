import { RecordBatch } from '../../csv/records';
import type { TripLayout } from '../../csv/trip-layout';
import { TripParser } from '../../csv/trip-parser';
import { LINE, type RideTable } from '../../table/ride-table';
import { KeyScanner } from './key-scanner';
import { ValueScanner } from './value-scanner';
import { BLOCK } from './wasm/layout';

/** Readable rows, each ended by LF: where each ends, and its line in the file. */
export interface RowBlock {
  bytes: Uint8Array;
  ends: Int32Array;
  lines: Float64Array;
}

/** Turns the earliest rows into rides with csv-parse. From a large input, the scanner first takes the plain ones. */
export class RideParser {
  private readonly parser: TripParser;
  private readonly scanner: KeyScanner;
  private readonly values: ValueScanner;

  constructor(
    private readonly layout: TripLayout,
    private readonly isLarge: boolean,
  ) {
    this.parser = new TripParser(layout);
    this.scanner = new KeyScanner(layout, this.parser);
    this.values = new ValueScanner(layout, this.scanner, this.parser);
  }

  get unclearFlag(): string | undefined {
    return this.parser.values.unclearFlag;
  }

  /** Fills `rides`, which has a row for each of the block's. */
  parse({ bytes: sent, ends, lines }: RowBlock, rides: RideTable): void {
    const bytes = this.scanner.startBlock(sent);
    this.values.startBlock(bytes);
    rides.columns[LINE].set(lines);
    // A record's line in the batch is its row in the table.
    const batch = new RecordBatch(this.layout.dialect.delimiter);
    const startOf = (row: number): number => (row > 0 ? ends[row - 1] + 1 : 0);
    for (const row of this.isLarge ? this.readPlainRows(ends, rides) : ends.keys())
      batch.add(bytes, startOf(row), ends[row], row);
    batch.parse().forEach((fields, place) => {
      if (!fields) throw new Error(`The scan accepted a row that csv-parse does not: ${batch.textOf(place)}`);
      this.parser.parse(fields, 0);
      this.store(rides, batch.lines[place]);
    });
  }

  /** Gives the other rows. */
  private readPlainRows(ends: Int32Array, rides: RideTable): number[] {
    const others: number[] = [];
    for (let row = 0, start = 0; row < ends.length; start = ends[row++] + 1) {
      if (this.scanner.wasm.findFields(BLOCK + start) >= 0 && this.values.read()) this.store(rides, row);
      else others.push(row);
    }
    return others;
  }

  private store({ columns }: RideTable, row: number): void {
    const { trip } = this.parser;
    for (let column = 0; column < trip.length; column++) columns[column][row] = trip[column];
  }
}
