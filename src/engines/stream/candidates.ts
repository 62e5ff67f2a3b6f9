import { COLUMN, type TripValues } from '../../pipeline/columns';
import { dayOf, SECONDS_PER_DAY } from '../../time';
import type { WasmScanner } from './wasm-scanner';
import * as LAYOUT from './wasm/layout';
import { rankOf } from './wasm/ranks';

const { CANDIDATE_LENGTH, DAY, ZONE, RANK, START, END, LINE, OUTPUT } = LAYOUT;
const { pickup_datetime: PICKUP, dropoff_datetime: DROPOFF, pickup_location_id: FROM } = COLUMN;

/** The rows that pass the filters and are not known to be too late, as one flat list in the scanner's memory. */
export class CandidateList {
  private readonly numbers: Int32Array;
  private length = 0;

  constructor(private readonly wasm: WasmScanner) {
    this.numbers = new Int32Array(wasm.memory.buffer, LAYOUT.CANDIDATES);
  }

  add(trip: TripValues, line: number, start = 0, end = 0): void {
    const { numbers } = this;
    const at = CANDIDATE_LENGTH * this.length++;
    const day = dayOf(trip[PICKUP]);
    numbers[at + DAY] = day;
    numbers[at + ZONE] = trip[FROM];
    numbers[at + RANK] = rankOf(trip[PICKUP] - day * SECONDS_PER_DAY, trip[DROPOFF] - trip[PICKUP]);
    numbers[at + START] = start;
    numbers[at + END] = end;
    numbers[at + LINE] = line;
  }

  /** Adds those of the batch that the sieve had last. */
  addSifted(firstLine: number): void {
    this.length = this.wasm.listCandidates(this.length, firstLine);
  }

  /** Gives just the candidates' bytes, to which their positions then refer. Nothing without WebAssembly. */
  pack(): Uint8Array | undefined {
    const length = this.wasm.packCandidates(this.length);
    return length < 0 ? undefined : new Uint8Array(this.wasm.memory.buffer, OUTPUT, length);
  }

  /** Gives the list, which lasts until the next is started. */
  take(): Int32Array {
    const taken = this.numbers.subarray(0, CANDIDATE_LENGTH * this.length);
    this.length = 0;
    return taken;
  }
}
