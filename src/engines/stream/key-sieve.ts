import { copyBytes } from '../../csv/byte-queue';
import { KEY_COLUMNS, LOCATION_COLUMNS, type Trip, type TripColumn } from '../../pipeline/columns';
import { type Filter, FILTERS, type SelectionRules } from '../../pipeline/filters';
import type { Classifier } from '../classifier';
import type { SelectionRequest } from '../engine';
import type { Cutoffs } from './cutoffs';
import { newScanner, type WasmScanner } from './wasm-scanner';
import * as LAYOUT from './wasm/layout';

const { BATCH_ROWS, BY_DROPOFF_HOUR, BY_PICKUP_HOUR, BY_ZONES, DAYS, FIRST_OUTCOME, OUTCOMES, UNLISTED, ZONES } =
  LAYOUT;

/** Hours are learnt a page at a time. */
const PAGE_DAYS = 32;
const PAGE_HOURS = 24 * PAGE_DAYS;
/** After so many rows for each page, copying the cutoffs again costs little beside them. */
const ROWS_BETWEEN_COPIES = 3000;

const usesOnly = ({ uses }: Filter, ...names: TripColumn[]): boolean => uses.every((name) => names.includes(name));
const isByZones = (filter: Filter): boolean => usesOnly(filter, ...LOCATION_COLUMNS);
const isByPickupHour = (filter: Filter): boolean => !!filter.byHour && usesOnly(filter, 'pickup_datetime');
const isByDropoffHour = (filter: Filter): boolean => !!filter.byHour && usesOnly(filter, 'dropoff_datetime');

const FIRST_OTHER = FILTERS.findIndex((each) => !isByZones(each) && !isByPickupHour(each) && !isByDropoffHour(each));
/** An outcome is the place of the first of these that a row fails, or else their number. */
const TABLED = FILTERS.slice(0, Math.min(FIRST_OTHER < 0 ? Infinity : FIRST_OTHER, OUTCOMES - 1));

/** Classifies a batch of keys at once. It asks the filters only once for each hour and each pair of zones. */
export class KeySieve {
  /** A column for each of `KEY_COLUMNS`, for the caller to fill. */
  readonly keys: Float64Array[];
  /** Those that it goes by. They are this thread's own, since reading what another is writing is slow. */
  readonly cutoffs: Cutoffs;
  private readonly memory: Buffer;
  private readonly leftRows: Int32Array;
  private readonly counts: Uint32Array;
  /** Their first hours. */
  private pages: number[] = [];
  private rules!: SelectionRules;
  private countedOutcomes = 0;
  private shared: Cutoffs | undefined;
  private rowsSinceCopy = 0;

  private constructor(readonly wasm: WasmScanner) {
    const { buffer } = wasm.memory;
    this.memory = Buffer.from(buffer);
    this.keys = KEY_COLUMNS.map(
      (_, part) => new Float64Array(buffer, LAYOUT.KEYS + part * LAYOUT.KEY_BYTES, BATCH_ROWS),
    );
    this.cutoffs = new Uint16Array(buffer, LAYOUT.CUTOFFS, DAYS * ZONES);
    this.leftRows = new Int32Array(buffer, LAYOUT.LEFT_ROWS, BATCH_ROWS);
    this.counts = new Uint32Array(buffer, LAYOUT.COUNTS);
    this.memory[BY_PICKUP_HOUR + 24 * DAYS] = this.memory[BY_DROPOFF_HOUR + 24 * DAYS] = UNLISTED;
  }

  /** Nothing where WebAssembly cannot run. */
  static create(): KeySieve | undefined {
    const wasm = newScanner(LAYOUT.SIEVE_BYTES);
    return wasm && new KeySieve(wasm);
  }

  /** Starts the counts afresh. From now on its cutoffs follow the `shared` ones, if there are any. */
  start({ rules, ownFilters = [] }: SelectionRequest, shared?: Cutoffs): void {
    // A row that passes the tabled filters is not yet counted if others follow.
    this.countedOutcomes = TABLED.length + (TABLED.length === FILTERS.length + ownFilters.length ? 1 : 0);
    [this.shared, this.rowsSinceCopy] = [shared, Infinity];
    for (const hour of this.pages) this.counts.fill(0, hour * OUTCOMES, (hour + PAGE_HOURS) * OUTCOMES);
    if (JSON.stringify(rules) === JSON.stringify(this.rules)) return;
    this.rules = rules;
    for (const hour of this.pages) this.learnPage(hour);
    this.memory.fill(UNLISTED, BY_ZONES, BY_ZONES + (ZONES + 1) ** 2);
    for (let from = 0; from < ZONES; from++) this.learn(isByZones, BY_ZONES + from * (ZONES + 1), ZONES, 0, from);
  }

  /** Counts the first `rows` keys, apart from those that it lists for the caller. `CandidateList` can take those that pass. */
  sift(rows: number): Int32Array {
    const { wasm } = this;
    for (let hour; (hour = wasm.judge(rows)) >= 0;) {
      this.pages.push(hour - (hour % PAGE_HOURS));
      this.learnPage(hour - (hour % PAGE_HOURS));
    }
    this.rowsSinceCopy += rows;
    if (this.shared && this.rowsSinceCopy >= ROWS_BETWEEN_COPIES * this.pages.length) this.copyCutoffs(this.shared);
    return this.leftRows.subarray(0, wasm.count(rows, TABLED.length, this.countedOutcomes));
  }

  addCountsTo(classifier: Classifier): void {
    for (const first of this.pages) {
      const counts = this.counts.subarray(first * OUTCOMES, (first + PAGE_HOURS) * OUTCOMES);
      for (let place = 0; place < counts.length; place++) {
        if (counts[place] > 0)
          classifier.addRows(3600 * (first + Math.floor(place / OUTCOMES)), place % OUTCOMES, counts[place]);
      }
    }
  }

  private copyCutoffs({ buffer }: Cutoffs): void {
    for (const hour of this.pages) {
      const start = 2 * ZONES * (hour / 24);
      copyBytes(new Uint8Array(buffer, start, 2 * ZONES * PAGE_DAYS), this.memory, LAYOUT.CUTOFFS + start);
    }
    this.rowsSinceCopy = 0;
  }

  private learnPage(hour: number): void {
    this.learn(isByPickupHour, BY_PICKUP_HOUR + hour, PAGE_HOURS, hour, 0);
    this.learn(isByDropoffHour, BY_DROPOFF_HOUR + hour, PAGE_HOURS, hour, 0);
  }

  /** Stores one kind of filter's verdicts on a series of keys, in which the hours and the drop-off zone count up. */
  private learn(
    isOfKind: (filter: Filter) => boolean,
    address: number,
    length: number,
    hour: number,
    from: number,
  ): void {
    const verdicts = this.memory.subarray(address, address + length).fill(FIRST_OUTCOME + TABLED.length);
    for (let outcome = TABLED.length - 1; outcome >= 0; outcome--) {
      if (isOfKind(TABLED[outcome]))
        markFailing(verdicts, FIRST_OUTCOME + outcome, TABLED[outcome], this.rules, hour, from);
    }
  }
}

function markFailing(
  verdicts: Uint8Array,
  verdict: number,
  { keep }: Filter,
  rules: SelectionRules,
  hour: number,
  from: number,
): void {
  for (let step = 0; step < verdicts.length; step++) {
    const time = 3600 * (hour + step);
    const key = { pickup_datetime: time, dropoff_datetime: time, pickup_location_id: from, dropoff_location_id: step };
    if (!keep(key as Trip, rules)) verdicts[step] = verdict;
  }
}
