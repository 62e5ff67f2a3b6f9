import type { Span } from '../../csv/spans';
import type { TripLayout } from '../../csv/trip-layout';
import type { RideTable } from '../../table/ride-table';
import type { SelectionRequest } from '../engine';
import { type BlockReport, BlockScanner, type WorkerTotals } from './block-scanner';
import type { Cutoffs } from './cutoffs';
import { KeySieve } from './key-sieve';
import { type IncompleteText, RideParser, type RowBlock } from './ride-parser';

/** What each thread does with the blocks of one file after another. */
export class SelectionWork {
  private scanner!: BlockScanner;
  private parser!: RideParser;
  private sieve: KeySieve | undefined;

  startFile(layout: TripLayout, request: SelectionRequest, cutoffs?: Cutoffs): void {
    const isLarge = cutoffs !== undefined;
    // A profile needs all of every row.
    const sieve = isLarge && !request.profile ? (this.sieve ??= KeySieve.create()) : undefined;
    this.scanner = new BlockScanner(layout, request, cutoffs, sieve);
    this.parser = new RideParser(layout, request.requiredColumns, isLarge, sieve?.wasm);
  }

  scan(buffer: Uint8Array, span?: Span): BlockReport | undefined {
    return this.scanner.scan(buffer, span);
  }

  parse(rows: RowBlock, rides: RideTable): IncompleteText {
    return this.parser.parse(rows, rides);
  }

  totals(): WorkerTotals {
    return this.scanner.totals();
  }
}
