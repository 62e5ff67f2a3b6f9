// Finds the rides that a pass leaves out, such as those that a model was trained on.
import { addMonths, startOfMonth } from '../basics/calendar';
import type { History } from '../pipeline/filters';
import { hashKey, HashSet } from '../pipeline/key-hash';
import { KEY_COLUMNS, type TripColumn } from '../trips/columns';

export interface LeftOut {
  /** The months of their pickups. No other row is hashed. */
  history: History;
  /** By `hashKey`. */
  hashes: Int32Array;
}

export class LeftOutFinder {
  private readonly start: number;
  private readonly end: number;
  private readonly keyPlaces: number[];
  private readonly pickupPlace: number;
  /** Made for the first row that needs it. */
  private known: HashSet | undefined;

  /** `columns` are those of a batch. */
  constructor(
    private readonly leftOut: LeftOut,
    columns: readonly TripColumn[],
  ) {
    const { startMonth, endMonth } = leftOut.history;
    [this.start, this.end] = [startMonth, endMonth].map((month) => startOfMonth(addMonths(month, 1)));
    this.keyPlaces = KEY_COLUMNS.map((name) => columns.indexOf(name));
    this.pickupPlace = columns.indexOf('pickup_datetime');
  }

  /** 1 for each row of a batch that is such a ride, or nothing if none is. */
  find(trips: readonly Float64Array[], length: number): Uint8Array | undefined {
    const { start, end } = this;
    const [key, pickups] = [this.keyPlaces.map((place) => trips[place]), trips[this.pickupPlace]];
    let found: Uint8Array | undefined;
    for (let row = 0; row < length; row++) {
      if (!(pickups[row] >= start && pickups[row] < end)) continue;
      this.known ??= new HashSet(this.leftOut.hashes);
      if (this.known.has(hashKey(key, row))) (found ??= new Uint8Array(length))[row] = 1;
    }
    return found;
  }
}
