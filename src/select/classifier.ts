import { columnsReadBy } from '../expression/columns-used';
import { type BatchFunction, compileBatch } from '../expression/to-javascript';
import { COLUMN, emptyTrip, inTripOrder, KEY_COLUMNS, TRIP_COLUMNS } from '../trips/columns';
import { filtersOf, filtersPassed, type FunctionFilter } from '../pipeline/filters';
import { addRows, CANDIDATE, type MonthCounts } from '../trips/month-counts';
import { addToProfile, emptyProfile, type Profile } from '../trips/profile';
import { everyRow, FILE, LINE } from '../trips/ride-table';
import { tripCursor } from '../trips/trip-view';
import { monthOf, SECONDS_PER_DAY } from '../basics/calendar';
import { noteUnreadable, type SelectionRequest, type Tally, type Unreadable } from './engine';
import { BATCH_ROWS } from '../read/csv/wasm/layout';
import type { TripBatch } from '../read/trip-batch';

/** Days are counted from just before the year 1, and the pages reach past the year 9999. */
const FIRST_MIDNIGHT = -719_200 * SECONDS_PER_DAY;
const PAGE_BITS = 10;
const PAGES = 3_600;
const PAGE_DAYS = 1 << PAGE_BITS;

const ALL_ROWS = everyRow(BATCH_ROWS);

/** Puts batches of trips through the filters, and counts where they end. Every row that JavaScript selects passes here. */
export class Classifier {
  /** Whether a row's key settles its outcome. */
  readonly isKeyEnough: boolean;
  private readonly profile: Profile | undefined;
  private readonly ownFilters: readonly FunctionFilter[];
  /** A row's outcome is the number of filters that it passes, and this gives its name. */
  private readonly outcomes: string[];
  /** How many filters, from the first, need no more than the key. */
  private readonly keyFilters: number;
  private readonly classifyKeys: BatchFunction;
  private readonly classifyTrips: BatchFunction;
  /** Rows by day of pickup and outcome, in pages that are made when first needed. */
  private readonly counts = new Array<Float64Array | undefined>(PAGES).fill(undefined);
  private readonly pickupHours = new Float64Array(24);
  private readonly verdicts = new Float64Array(BATCH_ROWS);
  private readonly sifted = new Uint32Array(BATCH_ROWS);
  private readonly candidates = new Uint32Array(BATCH_ROWS);

  constructor({ rules, ownFilters = [], profile }: SelectionRequest) {
    const filters = filtersOf(rules);
    const needsMore = filters.findIndex(({ keep }) =>
      inTripOrder(columnsReadBy([keep])).some((name) => !KEY_COLUMNS.includes(name)),
    );
    this.keyFilters = needsMore < 0 ? filters.length : needsMore;
    this.classifyKeys = compileBatch([filtersPassed(filters.slice(0, this.keyFilters))], KEY_COLUMNS);
    this.classifyTrips = compileBatch([filtersPassed(filters)], TRIP_COLUMNS);
    this.isKeyEnough = !profile && this.keyFilters === filters.length + ownFilters.length;
    this.ownFilters = ownFilters;
    this.outcomes = [...[...filters, ...ownFilters].map(({ name }) => name), CANDIDATE];
    this.profile = profile ? emptyProfile() : undefined;
  }

  /**
   * A shortcut before `classify`, which gives the rows that their keys do not rule out. It counts the others, and if
   * `isKeyEnough`, these too.
   */
  sift(keys: readonly Float64Array[], rows: number): Uint32Array {
    if (this.profile) return ALL_ROWS.subarray(0, rows);
    const { verdicts, sifted, keyFilters, isKeyEnough } = this;
    const [pickups] = keys;
    this.classifyKeys(keys, [verdicts.subarray(0, rows)]);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      const passed = verdicts[row] | 0;
      if (isKeyEnough || passed < keyFilters) this.count(pickups[row], passed);
      // Written without a branch, which the processor could not predict.
      sifted[count] = row;
      count += +(passed === keyFilters);
    }
    return sifted.subarray(0, count);
  }

  /** Counts a batch's rows, the unreadable ones in the reports of their files. Gives those that pass every filter. */
  classify({ length, columns, problems }: TripBatch, files: readonly Unreadable[]): Uint32Array {
    const { verdicts, candidates, ownFilters, outcomes } = this;
    const pickups = columns[COLUMN.pickup_datetime];
    const firstOwnFilter = outcomes.length - 1 - ownFilters.length;
    const trip = tripCursor(columns);
    this.classifyTrips(columns, [verdicts.subarray(0, length)]);
    let count = 0;
    for (let row = 0; row < length; row++) {
      const problem = problems.size > 0 && problems.get(row);
      if (problem) {
        noteUnreadable(files[columns[FILE][row]], columns[LINE][row], problem.reason, problem.text);
        continue;
      }
      if (this.profile) addRowToProfile(this.profile, columns, row);
      let passed = verdicts[row] | 0;
      trip.row = row;
      if (passed === firstOwnFilter)
        while (passed < outcomes.length - 1 && ownFilters[passed - firstOwnFilter].keep(trip)) passed++;
      this.count(pickups[row], passed);
      if (passed === outcomes.length - 1) candidates[count++] = row;
    }
    return candidates.subarray(0, count);
  }

  totals(): Tally {
    const [months, { length }] = [{} as MonthCounts, this.outcomes];
    for (let page = 0; page < PAGES; page++) {
      const counts = this.counts[page];
      for (let slot = 0; counts && slot < counts.length; slot++) {
        if (counts[slot] === 0) continue;
        const time = FIRST_MIDNIGHT + SECONDS_PER_DAY * (page * PAGE_DAYS + Math.floor(slot / length));
        addRows(months, monthOf(time), this.outcomes[slot % length], counts[slot]);
      }
    }
    return { months, pickupHours: [...this.pickupHours], profile: this.profile };
  }

  private count(pickupTime: number, outcome: number): void {
    const hour = ((pickupTime - FIRST_MIDNIGHT) / 3600) | 0;
    const day = (hour / 24) | 0;
    const counts = (this.counts[day >> PAGE_BITS] ??= new Float64Array(PAGE_DAYS * this.outcomes.length));
    counts[(day & (PAGE_DAYS - 1)) * this.outcomes.length + outcome]++;
    this.pickupHours[hour - 24 * day]++;
  }
}

const PROFILED_TRIP = emptyTrip();

function addRowToProfile(profile: Profile, columns: readonly Float64Array[], row: number): void {
  for (let column = 0; column < PROFILED_TRIP.length; column++) PROFILED_TRIP[column] = columns[column][row];
  addToProfile(profile, PROFILED_TRIP);
}
