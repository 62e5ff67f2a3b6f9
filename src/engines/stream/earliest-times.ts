import { groupOf } from '../../pipeline/first-rides';
import { SECONDS_PER_DAY } from '../../time/calendar';
import { type Cutoffs, isListed, setCutoff, ZONES } from './cutoffs';
import * as LAYOUT from './wasm/layout';

const { CANDIDATE_LENGTH, DAY, ZONE } = LAYOUT;

/** What `admit` makes of a rank. */
export const [TOO_LATE, TIED, ADMITTED] = [0, 1, 2];

/** A group is the address of a few integers: how many ranks it has, then those ranks if `ridesPerDay` is small, or else their address. */
const [COUNT, RANKS, GROUP_LENGTH] = [0, 1, 4];
const INLINE_RANKS = GROUP_LENGTH - RANKS;
const FIRST_LIST_LENGTH = 4;

/**
 * The earliest `ridesPerDay` distinct ranks of each day and zone. A row with a later rank has that many distinct rides
 * before it, so it is not among the first whatever its other values are. All is in one array, to suit the processor's cache.
 */
export class EarliestTimes {
  /** The number of ranks, which the rides selected cannot be fewer than. */
  size = 0;
  /** Kept only so that the reads that give it are not optimised away. */
  prefetched = 0;
  private numbers = new Int32Array(1 << 11);
  private used = GROUP_LENGTH;
  /** The group of each day's zone 0, which those of its other zones follow. */
  private readonly days = new Map<number, number>();
  private readonly unlisted = new Map<number, number>();

  constructor(
    private readonly ridesPerDay: number,
    private readonly cutoffs?: Cutoffs,
  ) {}

  /**
   * The group of each candidate of a list. It also draws them into the processor's cache, which fetches many at once in
   * a loop that waits for nothing, and so spares `admit` one miss after another.
   */
  groupsOf(candidates: Int32Array): Int32Array {
    const groups = new Int32Array(candidates.length / CANDIDATE_LENGTH);
    for (let row = 0, at = 0; row < groups.length; row++, at += CANDIDATE_LENGTH)
      groups[row] = this.groupOf(candidates[at + DAY], candidates[at + ZONE]);
    let sum = 0;
    for (let row = 0; row < groups.length; row++) sum ^= this.numbers[groups[row]];
    this.prefetched = sum;
    return groups;
  }

  groupOf(day: number, zone: number): number {
    if (isListed(day, zone)) return (this.days.get(day) ?? this.addGroups(this.days, day, ZONES)) + zone * GROUP_LENGTH;
    const key = groupOf(day * SECONDS_PER_DAY, zone);
    return this.unlisted.get(key) ?? this.addGroups(this.unlisted, key, 1);
  }

  admit(group: number, rank: number, day: number, zone: number): number {
    if (!this.isEarly(group, rank)) return TOO_LATE;
    const count = this.numbers[group + COUNT];
    const before = this.countBelow(group, rank);
    if (before < count && this.numbers[this.ranksOf(group) + before] === rank) return TIED;
    const isFull = count === this.ridesPerDay;
    if (!isFull) this.lengthen(group, count);
    const { numbers } = this;
    const start = this.ranksOf(group);
    const last = start + (isFull ? count - 1 : count);
    for (let at = last; at > start + before; at--) numbers[at] = numbers[at - 1];
    numbers[start + before] = rank;
    if (this.cutoffs && count + 1 >= this.ridesPerDay) setCutoff(this.cutoffs, day, zone, numbers[last]);
    return ADMITTED;
  }

  /** Whether a row can still be among the first. */
  isEarly(group: number, rank: number): boolean {
    const count = this.numbers[group + COUNT];
    return count < this.ridesPerDay || rank <= this.numbers[this.ranksOf(group) + count - 1];
  }

  /** Returns a function from a group and rank to its position when sorted by day, zone and rank. Unlisted days and zones come last. */
  numbering(): (group: number, rank: number) => number {
    const firsts = new Int32Array(this.used / GROUP_LENGTH);
    let next = 0;
    const number = (first: number, groups: number): void => {
      for (let group = first; group < first + groups * GROUP_LENGTH; group += GROUP_LENGTH) {
        firsts[group / GROUP_LENGTH] = next;
        next += this.numbers[group + COUNT];
      }
    };
    for (const [, first] of [...this.days].sort(([a], [b]) => a - b)) number(first, ZONES);
    for (const group of this.unlisted.values()) number(group, 1);
    return (group, rank) => firsts[group / GROUP_LENGTH] + this.countBelow(group, rank);
  }

  private ranksOf(group: number): number {
    return this.ridesPerDay <= INLINE_RANKS ? group + RANKS : this.numbers[group + RANKS];
  }

  private countBelow(group: number, rank: number): number {
    const { numbers } = this;
    const start = this.ranksOf(group);
    let low = 0;
    for (let high = numbers[group + COUNT]; low < high;) {
      const middle = (low + high) >> 1;
      if (numbers[start + middle] < rank) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Adds room for one rank. A list's room doubles, so it is used up when the count is a power of two. */
  private lengthen(group: number, count: number): void {
    this.numbers[group + COUNT]++;
    this.size++;
    if (this.ridesPerDay <= INLINE_RANKS) return;
    if (count > 0 && (count < FIRST_LIST_LENGTH || (count & (count - 1)) !== 0)) return;
    const [start, moved] = [this.ranksOf(group), this.allocate(Math.max(2 * count, FIRST_LIST_LENGTH))];
    this.numbers.copyWithin(moved, start, start + count);
    this.numbers[group + RANKS] = moved;
  }

  private addGroups(index: Map<number, number>, key: number, groups: number): number {
    const first = this.allocate(groups * GROUP_LENGTH);
    index.set(key, first);
    return first;
  }

  private allocate(length: number): number {
    if (this.used + length > this.numbers.length) {
      const numbers = new Int32Array(2 * (this.used + length));
      numbers.set(this.numbers);
      this.numbers = numbers;
    }
    return (this.used += length) - length;
  }
}
