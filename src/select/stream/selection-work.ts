import { BLOCK_CAPACITY } from '../../read/csv/blocks';
import type { TripLayout } from '../../read/csv/trip-layout';
import { compileRow } from '../../expression/to-javascript';
import { COLUMN, KEY_COLUMNS } from '../../trips/columns';
import { SAMPLE_HASH } from '../../pipeline/sample';
import { LINE, type RideTable } from '../../trips/ride-table';
import { dayOf, SECONDS_PER_DAY } from '../../basics/calendar';
import { Classifier } from '../classifier';
import type { SelectionRequest, Tally, Unreadable } from '../engine';
import { type Block, type BlockFindings, BlockReader, RECORD_STARTS } from '../../read/csv/csv-reader';
import { type Cutoffs, isOutsideSample, isTooLate, rankOf } from './cutoffs';
import { CANDIDATE, copyRow, type RowBlock, viewBytes } from './ride-slots';

const NO_ROWS = new Uint32Array(0);
/** No row with a readable key is shorter. */
const MIN_ROW_BYTES = 8;
const hashKey = compileRow(SAMPLE_HASH, KEY_COLUMNS);

/** What each thread does with the blocks of one file after another: it finds their candidates, and parses the rides. */
export class SelectionWork {
  private classifier!: Classifier;
  private reader!: BlockReader;
  private cutoffs: Cutoffs | undefined;
  private isSampled = false;
  private readonly key = new Float64Array(KEY_COLUMNS.length);

  // Of the block that is being read.
  private report!: Unreadable;
  private readonly candidates = new Int32Array(CANDIDATE.LENGTH * Math.ceil(BLOCK_CAPACITY / MIN_ROW_BYTES));
  private listed = 0;

  /** Only a large input has cutoffs. In any other, the scanner just finds the rides, and csv-parse reads them all. */
  startFile(layout: TripLayout, request: SelectionRequest, cutoffs?: Cutoffs): void {
    const classifier = (this.classifier = new Classifier(request));
    [this.cutoffs, this.isSampled] = [cutoffs, request.rules.sampleSize !== undefined];
    this.reader = new BlockReader(layout, {
      sift: (keys, rows, firstLine) => {
        const passing = classifier.sift(keys, rows);
        if (!classifier.isKeyEnough) return passing;
        for (let index = 0; index < passing.length; index++)
          this.list(keys, passing[index], firstLine + passing[index]);
        return NO_ROWS;
      },
      take: (batch) => {
        const keys = KEY_COLUMNS.map((name) => batch.columns[COLUMN[name]]);
        for (const row of classifier.classify(batch, [this.report])) this.list(keys, row, batch.columns[LINE][row]);
      },
    });
  }

  /** Lists a block's candidates, and puts their bytes into `buffer`. Lines count from 0 within the block. */
  scan(block: Block, buffer: Uint8Array): BlockFindings & Unreadable & { candidates: Int32Array } {
    [this.report, this.listed] = [{ unreadable: {}, unreadableRows: [] }, 0];
    const findings = this.reader.read(block);
    const candidates = this.candidates.slice(0, this.listed);
    packRows(viewBytes(this.reader.block), candidates, viewBytes(buffer));
    return { ...findings, ...this.report, candidates };
  }

  /** Fills `rides`, which has a row for each of the block's. Gives a flag that is neither yes nor no, if it has seen one. */
  parse({ bytes, lines }: RowBlock, rides: RideTable): string | undefined {
    this.reader.readInto(rides, bytes, !this.cutoffs);
    rides.columns[LINE].set(lines);
    return this.reader.parser.values.unclearFlag;
  }

  totals(): Tally {
    return this.classifier.totals();
  }

  /** Lists a row that has passed the filters, unless the cutoffs rule it out. */
  private list(keys: readonly Float64Array[], row: number, line: number): void {
    const { candidates, cutoffs, key, listed } = this;
    const pickup = keys[0][row];
    const zone = keys[2][row] | 0;
    const day = dayOf(pickup);
    const rank = rankOf(pickup - day * SECONDS_PER_DAY, keys[1][row] - pickup);
    if (cutoffs && this.isSampled) {
      for (let part = 0; part < key.length; part++) key[part] = keys[part][row];
      if (isOutsideSample(cutoffs, hashKey(key))) return;
    } else if (cutoffs && isTooLate(cutoffs, day, zone, rank)) return;
    candidates[listed + CANDIDATE.DAY] = day;
    candidates[listed + CANDIDATE.ZONE] = zone;
    candidates[listed + CANDIDATE.RANK] = rank;
    candidates[listed + CANDIDATE.LINE] = line;
    this.listed += CANDIDATE.LENGTH;
  }
}

/** Copies the candidates' records from their block, with no gaps, and notes where each ends. */
function packRows(block: DataView, candidates: Int32Array, into: DataView): void {
  for (let at = 0, filled = 0; at < candidates.length; at += CANDIDATE.LENGTH) {
    const line = candidates[at + CANDIDATE.LINE];
    const length = RECORD_STARTS[line + 1] - RECORD_STARTS[line];
    copyRow(block, RECORD_STARTS[line], length, into, filled);
    candidates[at + CANDIDATE.END] = filled += length;
  }
}
