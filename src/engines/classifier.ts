import { COLUMN, KEY_COLUMNS, type Trip, type TripValues } from '../pipeline/columns';
import { type Filter, FILTERS, type SelectionRules } from '../pipeline/filters';
import { addRows, CANDIDATE, type MonthCounts } from '../table/month-counts';
import { addToProfile, emptyProfile, type Profile } from '../table/profile';
import { viewTrip } from '../table/trip-view';
import { hourOf, monthOf } from '../time';
import type { SelectionRequest } from './engine';
import { addHours, type Selection } from './engine';

const [PICKUP, DROPOFF, FROM, TO] = KEY_COLUMNS.map((name) => COLUMN[name]);
/** Hours are counted from just before the year 1, and the pages reach past the year 9999. */
const FIRST_HOUR = -17_260_000;
const [PAGE_BITS, PAGES] = [13, 11_000];
const PAGE_HOURS = 1 << PAGE_BITS;

/** Puts readable trips through the filters, and counts where they end. Every engine's rows in JavaScript pass here. */
export class Classifier {
  private readonly profile: Profile | undefined;

  private readonly rules: SelectionRules;
  private readonly trip: Trip;
  /** The key alone, as a plain object, which is quicker to read. */
  private readonly key = {
    pickup_datetime: NaN,
    dropoff_datetime: NaN,
    pickup_location_id: NaN,
    dropoff_location_id: NaN,
  };
  private readonly keeps: Filter['keep'][];
  private readonly outcomes: string[];
  /** How many filters, from the first, need no more than the key. */
  private readonly keyFilters: number;
  /** Rows by hour of pickup and outcome, in pages that are made when first needed. */
  private readonly counts = new Array<Float64Array | undefined>(PAGES).fill(undefined);

  /** The caller puts each trip into `values`. */
  constructor(
    private readonly values: TripValues,
    { rules, ownFilters = [], profile }: SelectionRequest,
  ) {
    const filters = [...FILTERS, ...ownFilters];
    const needsMore = FILTERS.findIndex(({ uses }) => uses.some((name) => !KEY_COLUMNS.includes(name)));
    this.keyFilters = needsMore < 0 ? FILTERS.length : needsMore;
    this.keeps = filters.map(({ keep }) => keep);
    this.outcomes = [...filters.map(({ name }) => name), CANDIDATE];
    this.rules = rules;
    this.trip = viewTrip(values);
    this.profile = profile ? emptyProfile() : undefined;
  }

  /** Counts the trip, and tells whether it is a candidate. */
  passes(): boolean {
    if (this.profile) addToProfile(this.profile, this.values);
    return this.count(this.filtersPassed(this.trip, this.keeps.length));
  }

  /** The same when only the key is read. Gives and counts nothing if the rest of the row is needed. */
  passesByKey(): boolean | undefined {
    if (this.profile) return undefined;
    const { key, values } = this;
    key.pickup_datetime = values[PICKUP];
    key.dropoff_datetime = values[DROPOFF];
    key.pickup_location_id = values[FROM];
    key.dropoff_location_id = values[TO];
    const passed = this.filtersPassed(key as Trip, this.keyFilters);
    return passed === this.keyFilters && passed < this.keeps.length ? undefined : this.count(passed);
  }

  /** Counts rows that were classified elsewhere. An outcome is the number of filters passed. */
  addRows(pickupTime: number, outcome: number, rows: number): void {
    const hour = ((pickupTime - 3600 * FIRST_HOUR) / 3600) | 0;
    const counts = (this.counts[hour >> PAGE_BITS] ??= new Float64Array(PAGE_HOURS * this.outcomes.length));
    counts[(hour & (PAGE_HOURS - 1)) * this.outcomes.length + outcome] += rows;
  }

  totals(): Pick<Selection, 'months' | 'pickupHours' | 'profile'> {
    const [months, pickupHours, { length }] = [{} as MonthCounts, addHours([]), this.outcomes];
    for (let page = 0; page < PAGES; page++) {
      const counts = this.counts[page];
      for (let slot = 0; counts && slot < counts.length; slot++) {
        if (counts[slot] === 0) continue;
        const time = 3600 * (FIRST_HOUR + page * PAGE_HOURS + Math.floor(slot / length));
        addRows(months, monthOf(time), this.outcomes[slot % length], counts[slot]);
        pickupHours[hourOf(time)] += counts[slot];
      }
    }
    return { months, pickupHours, profile: this.profile };
  }

  private filtersPassed(trip: Trip, limit: number): number {
    const { keeps, rules } = this;
    let passed = 0;
    while (passed < limit && keeps[passed](trip, rules)) passed++;
    return passed;
  }

  private count(outcome: number): boolean {
    this.addRows(this.values[PICKUP], outcome, 1);
    return outcome === this.keeps.length;
  }
}
