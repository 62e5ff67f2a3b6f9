import type { Span } from '../../csv/spans';
import type { TripLayout } from '../../csv/trip-layout';
import type { RideTable } from '../../table/ride-table';
import type { SelectionRequest } from '../engine';
import { type BlockReport, BlockScanner, type WorkerTotals } from './block-scanner';
import type { Cutoffs } from './cutoffs';
import { RideParser, type RowBlock } from './ride-parser';

/** What each thread does with the blocks of one file after another. */
export class SelectionWork {
  private scanner!: BlockScanner;
  private parser!: RideParser;

  startFile(layout: TripLayout, request: SelectionRequest, cutoffs?: Cutoffs): void {
    const isLarge = cutoffs !== undefined;
    this.scanner = new BlockScanner(layout, request, cutoffs);
    this.parser = new RideParser(layout, isLarge);
  }

  scan(buffer: Uint8Array, span?: Span): BlockReport | undefined {
    return this.scanner.scan(buffer, span);
  }

  parse(rows: RowBlock, rides: RideTable): void {
    this.parser.parse(rows, rides);
  }

  unclearFlag(): string | undefined {
    return this.parser.unclearFlag;
  }

  totals(): WorkerTotals {
    return this.scanner.totals();
  }
}
