// Of the trips that pass the filters, only the first few of each pickup date and location become rides.
import { createTable, FILE, LINE, type RideTable } from '../trips/ride-table';
import { dayOf } from '../basics/calendar';
import { COLUMN, IDENTITY_COLUMNS, TIME_COLUMNS, TRIP_COLUMNS } from '../trips/columns';

/** "First" is by the two times and then by the values in order. File and line only decide which copy is reported. */
const RIDE_ORDER = [...[...TIME_COLUMNS, ...TRIP_COLUMNS].map((name) => COLUMN[name]), FILE, LINE];
/** Rides that are equal this far are duplicates, of which the first stands. */
const IDENTITY_LENGTH = TIME_COLUMNS.length + IDENTITY_COLUMNS.length;

/** One number for a pickup date and location, which sorts by date first. */
export function groupOf(pickupTime: number, pickupLocation: number): number {
  return dayOf(pickupTime) * 2 ** 31 + pickupLocation;
}

/**
 * The first `ridesPerDay` distinct rides of each pickup date and location, sorted by date, location and ride order.
 * Applying it to parts and then to their results gives the same rides, which is how threads, files and caches combine.
 */
export function keepFirstDailyRides(tables: readonly RideTable[], ridesPerDay: number): RideTable {
  const pool = new RidePool(tables);
  // Array's sort, unlike a typed array's, merges sorted runs in linear time, and most input here is such runs.
  const sorted = pool.rides().sort((a, b) => pool.compare(a, b));
  const first = new Uint32Array(sorted.length);
  let count = 0;
  for (let index = 0, rank = 0; index < sorted.length; index++) {
    const ride = sorted[index];
    if (index === 0 || pool.groups[sorted[index - 1]] !== pool.groups[ride]) rank = 0;
    else if (rank >= ridesPerDay || pool.areDuplicates(sorted[index - 1], ride)) continue;
    rank++;
    first[count++] = ride;
  }
  return pool.take(first.subarray(0, count));
}

/** Numbers the rides of several tables consecutively, without copying them. */
class RidePool {
  readonly groups: Float64Array;
  private readonly pickups: Float64Array;
  private readonly tableOf: Uint32Array;
  private readonly rowOf: Uint32Array;

  constructor(private readonly tables: readonly RideTable[]) {
    const length = tables.reduce((sum, table) => sum + table.length, 0);
    this.groups = new Float64Array(length);
    this.pickups = new Float64Array(length);
    this.tableOf = new Uint32Array(length);
    this.rowOf = new Uint32Array(length);
    let ride = 0;
    tables.forEach(({ columns, length }, table) => {
      const [pickups, locations] = [columns[COLUMN.pickup_datetime], columns[COLUMN.pickup_location_id]];
      for (let row = 0; row < length; row++, ride++) {
        this.groups[ride] = groupOf(pickups[row], locations[row]);
        this.pickups[ride] = pickups[row];
        this.tableOf[ride] = table;
        this.rowOf[ride] = row;
      }
    });
  }

  rides(): number[] {
    const rides = new Array<number>(this.groups.length);
    for (let ride = 0; ride < rides.length; ride++) rides[ride] = ride;
    return rides;
  }

  compare(a: number, b: number): number {
    if (this.groups[a] !== this.groups[b]) return this.groups[a] < this.groups[b] ? -1 : 1;
    if (this.pickups[a] !== this.pickups[b]) return this.pickups[a] < this.pickups[b] ? -1 : 1;
    return this.compareColumns(a, b, RIDE_ORDER.length);
  }

  areDuplicates(a: number, b: number): boolean {
    return this.pickups[a] === this.pickups[b] && this.compareColumns(a, b, IDENTITY_LENGTH) === 0;
  }

  take(rides: Uint32Array): RideTable {
    const [whole] = this.tables;
    if (whole?.length === rides.length && rides.every((ride, row) => ride === row)) return whole;
    const [tableOf, rowOf] = [this.tableOf, this.rowOf].map((numbers) => rides.map((ride) => numbers[ride]));
    const taken = createTable(rides.length);
    taken.columns.forEach((values, column) => {
      const sources = this.tables.map(({ columns }) => columns[column]);
      for (let row = 0; row < values.length; row++) values[row] = sources[tableOf[row]][rowOf[row]];
    });
    return taken;
  }

  /** Ascending, with missing values last. */
  private compareColumns(a: number, b: number, count: number): number {
    const left = this.tables[this.tableOf[a]].columns;
    const right = this.tables[this.tableOf[b]].columns;
    for (let index = 0; index < count; index++) {
      const x = left[RIDE_ORDER[index]][this.rowOf[a]];
      const y = right[RIDE_ORDER[index]][this.rowOf[b]];
      if (x < y) return -1;
      if (x > y) return 1;
      if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
    }
    return 0;
  }
}
