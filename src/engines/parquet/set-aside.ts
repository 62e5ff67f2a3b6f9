import { COLUMN, KEY_COLUMNS } from '../../pipeline/columns';
import { createTable, FILE, LINE, type RideTable } from '../../table/ride-table';
import type { EarliestTimes } from '../stream/earliest-times';
import type { RowGroupReader } from './row-group-reader';

const KEY = KEY_COLUMNS.map((name) => COLUMN[name]);
/** An entry is a row's key, and then its number, its group and its rank. */
const [ROW, GROUP, RANK, ENTRY] = [4, 5, 6, 7];

/** Rows of a row group whose other values may be wanted. */
export class SetAside {
  length = 0;
  private entries = new Float64Array(ENTRY << 10);

  /** `keys` are a batch's columns, and `at` the row's place in them. */
  add(keys: readonly Float64Array[], at: number, row: number, group = 0, rank = 0): void {
    if (this.length * ENTRY === this.entries.length) this.grow();
    const { entries } = this;
    const start = ENTRY * this.length++;
    for (let part = 0; part < ROW; part++) entries[start + part] = keys[part][at];
    entries[start + ROW] = row;
    entries[start + GROUP] = group;
    entries[start + RANK] = rank;
  }

  dropLate(earliest: EarliestTimes): void {
    const { entries } = this;
    let kept = 0;
    for (let start = 0; start < this.length * ENTRY; start += ENTRY) {
      if (earliest.isEarly(entries[start + GROUP] | 0, entries[start + RANK] | 0))
        entries.copyWithin(ENTRY * kept++, start, start + ENTRY);
    }
    this.length = kept;
  }

  /** Gives the rows in file order and with all their values, and forgets them. */
  take(reader: RowGroupReader): RideTable {
    const table = createTable(this.length);
    const rows = this.copyKeys(table);
    table.columns.forEach((values, column) => {
      if (column === FILE) values.fill(reader.group.file);
      else if (column === LINE) addTo(values, rows, reader.group.offset + 1);
      else if (!KEY.includes(column)) reader.column(column).readRows(rows, values);
    });
    this.length = 0;
    return table;
  }

  /** Gives the rows' numbers. */
  private copyKeys({ columns, length }: RideTable): Uint32Array {
    const { entries } = this;
    const [order, rows] = [new Float64Array(length), new Uint32Array(length)];
    for (let index = 0; index < length; index++) order[index] = entries[index * ENTRY + ROW] * length + index;
    order.sort();
    for (let index = 0; index < length; index++) {
      const start = (order[index] % length) * ENTRY;
      for (let part = 0; part < ROW; part++) columns[KEY[part]][index] = entries[start + part];
      rows[index] = entries[start + ROW];
    }
    return rows;
  }

  private grow(): void {
    const entries = new Float64Array(2 * this.entries.length);
    entries.set(this.entries);
    this.entries = entries;
  }
}

function addTo(sums: Float64Array, rows: Uint32Array, offset: number): void {
  for (let index = 0; index < rows.length; index++) sums[index] = rows[index] + offset;
}
