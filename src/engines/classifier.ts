import { columnsReadBy } from '../expression/columns-used';
import { type BatchFunction, compileBatch, compileRow, type RowFunction } from '../expression/to-javascript';
import { COLUMN, inTripOrder, KEY_COLUMNS, type Trip, TRIP_COLUMNS, type TripValues } from '../pipeline/columns';
import { filtersOf, filtersPassed, type FunctionFilter } from '../pipeline/filters';
import { addRows, CANDIDATE, type MonthCounts } from '../table/month-counts';
import { addToProfile, emptyProfile, type Profile } from '../table/profile';
import { viewTrip } from '../table/trip-view';
import { monthOf, SECONDS_PER_DAY } from '../time/calendar';
import type { Selection, SelectionRequest } from './engine';

const PICKUP = COLUMN.pickup_datetime;
/** Days are counted from just before the year 1, and the pages reach past the year 9999. */
const FIRST_MIDNIGHT = -719_200 * SECONDS_PER_DAY;
const PAGE_BITS = 10;
const PAGES = 3_600;
const PAGE_DAYS = 1 << PAGE_BITS;

/** Puts readable trips through the filters, and counts where they end. Every engine's rows in JavaScript pass here. */
export class Classifier {
  /** Whether every row must be read whole, and whether none need be. */
  readonly needsEveryRow: boolean;
  readonly isKeyEnough: boolean;
  private readonly profile: Profile | undefined;
  private readonly trip: Trip;
  private readonly filtersPassed: RowFunction;
  private readonly keyFiltersPassed: RowFunction;
  private readonly classifyKeys: BatchFunction;
  private verdicts = new Float64Array(0);
  private passing = new Int32Array(0);
  private readonly tableFilters: number;
  private readonly ownFilters: readonly FunctionFilter[];
  private readonly outcomes: string[];
  /** How many filters, from the first, need no more than the key. */
  private readonly keyFilters: number;
  /** Rows by day of pickup and outcome, in pages that are made when first needed. */
  private readonly counts = new Array<Float64Array | undefined>(PAGES).fill(undefined);
  private readonly pickupHours = new Float64Array(24);

  /** The caller puts each trip into `values`. */
  constructor(
    private readonly values: TripValues,
    { rules, ownFilters = [], profile }: SelectionRequest,
  ) {
    const filters = filtersOf(rules);
    const needsMore = filters.findIndex(({ keep }) =>
      inTripOrder(columnsReadBy([keep])).some((name) => !KEY_COLUMNS.includes(name)),
    );
    this.tableFilters = filters.length;
    this.keyFilters = needsMore < 0 ? filters.length : needsMore;
    this.filtersPassed = compileRow(filtersPassed(filters), TRIP_COLUMNS);
    const byKey = filtersPassed(filters.slice(0, this.keyFilters));
    this.keyFiltersPassed = compileRow(byKey, TRIP_COLUMNS);
    this.classifyKeys = compileBatch([byKey], KEY_COLUMNS);
    this.needsEveryRow = profile;
    this.isKeyEnough = this.keyFilters === filters.length + ownFilters.length;
    this.ownFilters = ownFilters;
    this.outcomes = [...[...filters, ...ownFilters].map(({ name }) => name), CANDIDATE];
    this.trip = viewTrip(values);
    this.profile = profile ? emptyProfile() : undefined;
  }

  /** Counts the trip, and tells whether it is a candidate. */
  passes(): boolean {
    if (this.profile) addToProfile(this.profile, this.values);
    let passed = this.filtersPassed(this.values);
    if (passed === this.tableFilters) while (this.ownFilters[passed - this.tableFilters]?.keep(this.trip)) passed++;
    return this.count(passed);
  }

  /** The same when only the key is read. Gives and counts nothing if the rest of the row is needed. */
  passesByKey(): boolean | undefined {
    if (this.profile) return undefined;
    const passed = this.keyFiltersPassed(this.values);
    return passed === this.keyFilters && !this.isKeyEnough ? undefined : this.count(passed);
  }

  /** The same for columns of keys. Returns the rows that pass, which are not yet counted unless `isKeyEnough`. */
  passingByKey(keys: Float64Array[], rows: number): Int32Array {
    if (this.passing.length < rows) [this.verdicts, this.passing] = [new Float64Array(rows), new Int32Array(rows)];
    const { verdicts, passing, keyFilters, isKeyEnough } = this;
    const [pickups] = keys;
    this.classifyKeys(keys, [verdicts.subarray(0, rows)]);
    let count = 0;
    for (let row = 0; row < rows; row++) {
      const passed = verdicts[row] | 0;
      if (isKeyEnough || passed < keyFilters) this.addRow(pickups[row], passed);
      // Written without a branch, which the processor could not predict.
      passing[count] = row;
      count += +(passed === keyFilters);
    }
    return passing.subarray(0, count);
  }

  /** An outcome is the number of filters passed. */
  private addRow(pickupTime: number, outcome: number): void {
    const hour = ((pickupTime - FIRST_MIDNIGHT) / 3600) | 0;
    const day = (hour / 24) | 0;
    const counts = (this.counts[day >> PAGE_BITS] ??= new Float64Array(PAGE_DAYS * this.outcomes.length));
    counts[(day & (PAGE_DAYS - 1)) * this.outcomes.length + outcome]++;
    this.pickupHours[hour - 24 * day]++;
  }

  totals(): Pick<Selection, 'months' | 'pickupHours' | 'profile'> {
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

  private count(outcome: number): boolean {
    this.addRow(this.values[PICKUP], outcome);
    return outcome === this.outcomes.length - 1;
  }
}
