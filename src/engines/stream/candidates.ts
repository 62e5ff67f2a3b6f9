import { compileRow } from '../../expression/to-javascript';
import { KEY_COLUMNS } from '../../pipeline/columns';
import { SAMPLE_HASH } from '../../pipeline/sample';
import { dayOf, SECONDS_PER_DAY } from '../../time/calendar';
import { type Cutoffs, isOutsideSample, isTooLate, rankOf } from './cutoffs';
import type { WasmScanner } from './wasm-scanner';
import * as LAYOUT from './wasm/layout';

const { CANDIDATE_LENGTH, DAY, ZONE, RANK, START, END, LINE, OUTPUT } = LAYOUT;
const hashOf = compileRow(SAMPLE_HASH, KEY_COLUMNS);

/** The rows that pass the filters and the cutoffs, as one flat list in the scanner's memory. */
export class CandidateList {
  private readonly numbers: Int32Array;
  private readonly key = new Float64Array(KEY_COLUMNS.length);
  private length = 0;

  constructor(
    private readonly wasm: WasmScanner,
    private readonly isSampled: boolean,
    private readonly cutoffs?: Cutoffs,
  ) {
    this.numbers = new Int32Array(wasm.memory.buffer, LAYOUT.CANDIDATES);
  }

  /** Takes a row's key, its line in the block, and where its bytes start and end. */
  add(pickup: number, dropoff: number, from: number, to: number, line: number, start: number, end: number): void {
    const { numbers, cutoffs } = this;
    const day = dayOf(pickup);
    const rank = rankOf(pickup - day * SECONDS_PER_DAY, dropoff - pickup);
    if (cutoffs && this.isSampled) {
      const { key } = this;
      key[0] = pickup;
      key[1] = dropoff;
      key[2] = from;
      key[3] = to;
      if (isOutsideSample(cutoffs, hashOf(key))) return;
    } else if (cutoffs && isTooLate(cutoffs, day, from | 0, rank)) return;
    const at = CANDIDATE_LENGTH * this.length++;
    numbers[at + DAY] = day;
    numbers[at + ZONE] = from;
    numbers[at + RANK] = rank;
    numbers[at + START] = start;
    numbers[at + END] = end;
    numbers[at + LINE] = line;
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
