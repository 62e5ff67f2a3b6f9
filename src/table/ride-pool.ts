import { COLUMN } from '../pipeline/columns';
import { createTable, type RideTable } from './ride-table';

/** Numbers the rides of several tables consecutively, without copying them. */
export class RidePool {
  readonly groups: Float64Array;
  private readonly pickups: Float64Array;
  private readonly tableOf: Uint32Array;
  private readonly rowOf: Uint32Array;

  /** Rides sort by `groupOf` and then by the columns of `order`, which starts with the pickup time. */
  constructor(
    private readonly tables: readonly RideTable[],
    groupOf: (pickupTime: number, pickupLocation: number) => number,
    private readonly order: readonly number[],
  ) {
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
    return this.compareColumns(a, b, this.order.length);
  }

  /** Whether two rides are equal in the first `count` columns of the order. */
  areEqual(a: number, b: number, count: number): boolean {
    return this.pickups[a] === this.pickups[b] && this.compareColumns(a, b, count) === 0;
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
      const x = left[this.order[index]][this.rowOf[a]];
      const y = right[this.order[index]][this.rowOf[b]];
      if (x < y) return -1;
      if (x > y) return 1;
      if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
    }
    return 0;
  }
}
