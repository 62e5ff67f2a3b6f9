// Gives the rides of many sets of rules from few readings of the trips, with one large reading in memory at a time.
import { isDeepStrictEqual } from 'node:util';
import type { StageContext } from '../../config/context';
import { DEFAULT_SAMPLE_RIDES } from '../../config/settings/selection';
import type { Selected } from '../../select/engine';
import type { History, SelectionRules } from '../../pipeline/filters';
import { countedWithin, formatHistory } from '../../pipeline/history';
import { haveSameFilters, holdsRidesOf, narrowTo, widestRules } from '../../pipeline/narrow';
import { dropAboveCutoff, sampleCutoff } from '../../pipeline/sample';
import { CANDIDATE, type MonthCounts, totalRows } from '../../trips/month-counts';
import { InputError } from '../../basics/errors';
import { formatCount } from '../../basics/format';
import { type Reading, ridesOf } from '../select-rides';

/** A sample this much larger holds the samples of folds that have over two thirds of its months. */
const SAMPLE_GROWTH = 1.5;
/** Allows for chance in how a sample falls on the months. */
const MARGIN = 1.1;

export interface TripReader {
  read: (rules: SelectionRules) => Promise<Reading>;
  canReadTwice: boolean;
  /** Whether the trials differ in the rides that they learn from, which a smaller sample would blur. */
  comparesPolicies: boolean;
}

export class Readings {
  private held: Reading[] = [];
  /** As the first reading counted them. */
  private months: MonthCounts = {};
  /** The size of a reading's sample. */
  private room = 0;

  constructor(
    private readonly trips: TripReader,
    private readonly context: StageContext,
  ) {}

  /** Reads by the widest of all the rules, whose history then has its open ends filled in. */
  async start(sets: readonly SelectionRules[]): Promise<Pick<Reading, 'months' | 'rules'>> {
    const largest = Math.max(...sets.map(({ sampleSize = 0 }) => sampleSize));
    const wanted = Math.max(SAMPLE_GROWTH * largest, DEFAULT_SAMPLE_RIDES);
    this.room = Math.ceil(Math.max(largest, Math.min(wanted, this.context.settings.maxKeptRides / 2)));
    this.held = [await this.read(widestRules(sets, this.room))];
    const [{ months, rules }] = this.held;
    this.months = months;
    return { months, rules };
  }

  /** The rides of one set. If that takes a reading, it is made to suit `later` too, and the first one is kept. */
  async select(rules: SelectionRules, later: readonly SelectionRules[]): Promise<Selected> {
    const reading = this.holding(rules) ?? (await this.readAgain([rules, ...later.filter((set) => !set.sampleSize)]));
    if (!this.held.includes(reading)) this.held.push(reading);
    return this.narrowed(reading, rules);
  }

  /** Hands over the rides of each set, in the order that takes the fewest readings. */
  async forEach(
    sets: readonly SelectionRules[],
    use: (rules: SelectionRules, selected: Selected) => Promise<void>,
  ): Promise<void> {
    if (!this.trips.canReadTwice && !sets.every((rules) => this.holding(rules))) {
      if (this.trips.comparesPolicies) throw this.cannotReadAgain();
      this.context.warn(
        'The input can be read only once, so one sample is drawn from the whole history, and a fold has fewer rides ' +
          'than a real run on its months would. Save the trips to a file to avoid that.',
      );
      for (const rules of sets) await use(rules, this.narrowed(this.held[0], rules));
      return;
    }
    for (let pending = sets, isFirst = true; pending.length > 0; isFirst = false) {
      const left: SelectionRules[] = [];
      for (const rules of pending) {
        const reading = this.holding(rules);
        if (reading) await use(rules, this.narrowed(reading, rules));
        else left.push(rules);
      }
      // A shared reading can fall short, as when rows are repeated. A set's own reading cannot.
      const isStuck = !isFirst && left.length === pending.length;
      this.held = [];
      if (left.length > 0) this.held = [await this.readAgain(isStuck ? left.slice(0, 1) : left)];
      pending = left;
    }
  }

  /** The rows that an engine returns beyond its sample depend on its threads, so nothing may rest on them. */
  private async read(rules: SelectionRules): Promise<Reading> {
    const reading = await this.trips.read(rules);
    const { rides } = reading;
    const cutoff = rules.sampleSize ? sampleCutoff(rides, rules.sampleSize) : Infinity;
    for (const index of rides.keys()) rides[index] = dropAboveCutoff(rides[index], cutoff);
    return reading;
  }

  private holding(rules: SelectionRules): Reading | undefined {
    return this.held.find((reading) => holdsRidesOf(reading, rules));
  }

  private narrowed(reading: Reading, rules: SelectionRules): Selected {
    return ridesOf(narrowTo(reading, rules), this.context.settings);
  }

  /** Reads for the first set, and for as many of the others as can share that reading. */
  private readAgain([first, ...others]: readonly SelectionRules[]): Promise<Reading> {
    if (!this.trips.canReadTwice) throw this.cannotReadAgain();
    const sharing = [first];
    for (const rules of others) {
      const isAlike = haveSameFilters(rules, first) && !rules.sampleSize === !first.sampleSize;
      if (isAlike && this.haveRoom([...sharing, rules])) sharing.push(rules);
    }
    const rules = widestRules(sharing, this.room);
    this.context.logger.info(
      `Reading the trips again for ${formatHistory(rules.history)}, because a sample of ${formatCount(this.room)} ` +
        `rides does not hold ${first.sampleSize ? "every fold's own sample" : 'the first rides of each day'}`,
    );
    return this.read(rules);
  }

  /** Whether one sample of the months of all the sets should hold the sample of each. */
  private haveRoom(sets: readonly SelectionRules[]): boolean {
    const rowsIn = (history: History): number => totalRows(countedWithin(this.months, history), CANDIDATE);
    const all = widestRules(sets, this.room).history;
    const share = this.room / rowsIn(all);
    return sets.every(
      ({ history, sampleSize = 0 }) =>
        share >= 1 || isDeepStrictEqual(history, all) || share * rowsIn(history) >= MARGIN * sampleSize,
    );
  }

  private cannotReadAgain(): InputError {
    return new InputError(
      `The trials learn from different rides, and the input has more than the ${formatCount(this.room)} that one ` +
        'reading holds. It would have to be read again, but a pipe or a generator can be read only once. ' +
        'Save the trips to a file and name it in --trips, or pass an array in a script.',
    );
  }
}
