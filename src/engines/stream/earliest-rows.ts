import type { Cutoffs } from './cutoffs';
import { EarliestTimes, TIED, TOO_LATE } from './earliest-times';
import { type RowFeed, RowLog } from './row-log';
import * as LAYOUT from './wasm/layout';

const { CANDIDATE_LENGTH, DAY, ZONE, RANK, START, END, LINE } = LAYOUT;

/** The log is tidied once it has this many rows for each that is still wanted, and enough to matter. */
const MAX_ROWS_PER_WANTED = 2.1;
const MIN_ROWS_TO_TIDY = 20_000;

/** Holds, as bytes, the candidates that may be among the first of their day. */
export class EarliestRows {
  private readonly times: EarliestTimes;
  /** One row for each rank that was ever admitted. */
  private readonly log = new RowLog();
  private tieLog = new RowLog();

  constructor(ridesPerDay: number, cutoffs?: Cutoffs) {
    this.times = new EarliestTimes(ridesPerDay, cutoffs);
  }

  /** The rides selected cannot be fewer. */
  get size(): number {
    return this.times.size;
  }

  get ties(): number {
    return this.tieLog.rows;
  }

  admit(block: Uint8Array, candidates: Int32Array, firstLine: number): void {
    const { times, log } = this;
    this.admitAll(new DataView(block.buffer, block.byteOffset, block.length), candidates, firstLine);
    if (log.rows > Math.max(MIN_ROWS_TO_TIDY, MAX_ROWS_PER_WANTED * times.size))
      log.keepOnly((group, rank) => times.isEarly(group, rank));
  }

  /** A sample is chosen among parsed rows, so each of its candidates waits to be parsed as a tie does. */
  admitAsTies(block: Uint8Array, candidates: Int32Array, firstLine: number): void {
    const bytes = new DataView(block.buffer, block.byteOffset, block.length);
    for (let at = 0; at < candidates.length; at += CANDIDATE_LENGTH) {
      const start = candidates[at + START];
      this.tieLog.add(bytes, start, candidates[at + END] - start, firstLine + candidates[at + LINE], 0, 0);
    }
  }

  /** Only a row's other values can settle a tie, so ties must be parsed before they pile up. */
  takeTies(): RowFeed {
    const { tieLog } = this;
    let next = 0;
    this.tieLog = new RowLog();
    return tieLog.feed(tieLog.rows, () => next++);
  }

  /** The rows at the earliest times, by day, location and time. */
  rows(): RowFeed {
    const { times } = this;
    const placeOf = times.numbering();
    return this.log.feed(times.size, (group, rank) => (times.isEarly(group, rank) ? placeOf(group, rank) : -1));
  }

  private admitAll(bytes: DataView, candidates: Int32Array, firstLine: number): void {
    const { times, log, tieLog } = this;
    const groups = times.groupsOf(candidates);
    for (let at = 0, row = 0; row < groups.length; at += CANDIDATE_LENGTH, row++) {
      const day = candidates[at + DAY];
      const zone = candidates[at + ZONE];
      const rank = candidates[at + RANK];
      const group = groups[row];
      const outcome = times.admit(group, rank, day, zone);
      if (outcome === TOO_LATE) continue;
      const start = candidates[at + START];
      const line = firstLine + candidates[at + LINE];
      (outcome === TIED ? tieLog : log).add(bytes, start, candidates[at + END] - start, line, group, rank);
    }
  }
}
