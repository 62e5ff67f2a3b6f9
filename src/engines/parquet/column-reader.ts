import { parseFlag } from '../../csv/numbers';
import { timeOf } from '../../time';
import { newYorkTimeFrom } from '../../time-zones';
import { type Page, pagesOf, type StoredChunk } from './pages';
import { Runs } from './runs';

/** One column of one row group, and how its values become a trip's. */
export interface ColumnChunk extends StoredChunk {
  /** A BYTE_ARRAY is a flag. */
  type: 'INT32' | 'INT64' | 'DOUBLE' | 'BYTE_ARRAY';
  /** For a time: its ticks in a second, and the zone that it is written in. */
  ticks?: number;
  zone?: string;
  /** What a gap reads as. */
  gap: number;
}

const [FIRST_TIME, LAST_TIME] = [timeOf(1, 1, 1, 0, 0, 0), timeOf(9999, 12, 31, 23, 59, 59)];

/** Reads chosen rows of a column, front to back. A page that has none of them is never unpacked. */
export class ColumnReader {
  private readonly pages: Iterator<Page, unknown>;
  /** It is unpacked when a page first needs it. */
  private dictionaryPage: Page | undefined;
  private dictionary: Float64Array | undefined;
  /** The rows of the page that is open. */
  private start = 0;
  private end = 0;
  /** Which of its rows have a value, unless all do; and how many of those before row `counted` do. */
  private presence: Runs | undefined;
  private counted = 0;
  private present = 0;
  /** The page's values, or else the dictionary and their indexes in it. */
  private values: Float64Array = new Float64Array();
  private indexes: Runs | undefined;
  /** Serves one page after another, since fresh memory is slow to touch. */
  private spare = new Float64Array();

  constructor(
    file: number,
    private readonly chunk: ColumnChunk,
  ) {
    this.pages = pagesOf(file, chunk);
  }

  /** Some rows, ascending. */
  readRows(rows: Uint32Array, into: Float64Array): void {
    for (let at = 0; at < rows.length; at++) into[at] = this.valueAt(rows[at]);
  }

  /** The rows from `first` on. */
  readRange(first: number, into: Float64Array): void {
    for (let row = first; row < first + into.length;) {
      if (row >= this.end) this.openPageOf(row);
      const [part, place] = [into.subarray(row - first, this.end - first), row - this.start];
      if (this.presence) this.readWithGaps(this.presence, place, part);
      else this.readValues(place, part);
      row += part.length;
    }
  }

  /** The page's values from its `first`, which are fewer than its rows if it has gaps. */
  private readValues(first: number, into: Float64Array): void {
    if (this.indexes) this.indexes.lookUp(first, this.values, into);
    else if (first + into.length <= this.values.length) into.set(this.values.subarray(first, first + into.length));
    else throw new Error('a value that its page lacks');
  }

  private readWithGaps(presence: Runs, place: number, into: Float64Array): void {
    this.present += presence.countOnes(this.counted, place);
    presence.lookUp(place, BITS, into);
    if (found.length <= into.length) found = new Float64Array(into.length + 1);
    const count = sumOf(into);
    this.readValues(this.present, found.subarray(1, 1 + count));
    found[0] = this.chunk.gap;
    spread(found, into);
    this.present += count;
    this.counted = place + into.length;
  }

  private valueAt(row: number): number {
    if (row >= this.end) this.openPageOf(row);
    let place = row - this.start;
    if (this.presence) {
      this.present += this.presence.countOnes(this.counted, place);
      this.counted = place;
      if (this.presence.at(place) === 0) return this.chunk.gap;
      place = this.present;
    }
    const index = this.indexes ? this.indexes.at(place) : place;
    if (index >= this.values.length) throw new Error('a value that its page lacks');
    return this.values[index];
  }

  private spareOf(length: number): Float64Array {
    return length <= this.spare.length ? this.spare : (this.spare = new Float64Array(length));
  }

  private openPageOf(row: number): void {
    let page;
    do {
      const next = this.pages.next();
      if (next.done) throw new Error('too few rows');
      page = next.value;
      if (page.isDictionary) [this.dictionaryPage, this.dictionary] = [page, undefined];
      else [this.start, this.end] = [this.end, this.end + page.count];
    } while (row >= this.end);
    if (page.usesDictionary && this.dictionaryPage)
      this.dictionary ??= plainValuesOf(this.dictionaryPage.read().values, this.chunk);
    const { presence, values } = page.read();
    const hasGaps = presence && new Runs(presence, 1).countOnes(0, page.count) < page.count;
    this.presence = hasGaps ? new Runs(presence, 1) : undefined;
    this.counted = this.present = 0;
    this.values = page.usesDictionary
      ? (this.dictionary ?? new Float64Array())
      : plainValuesOf(values, this.chunk, this.spareOf(page.count));
    this.indexes = page.usesDictionary ? new Runs(values.subarray(1), values[0] ?? 0) : undefined;
  }
}

const BITS = Float64Array.of(0, 1);
/** What a gap reads as, and then the values between the gaps. */
let found = new Float64Array();

function sumOf(bits: Float64Array): number {
  let sum = 0;
  for (let at = 0; at < bits.length; at++) sum += bits[at] | 0;
  return sum;
}

/** Replaces each 1 by the next value and each 0 by the gap, without a branch that scattered gaps would mispredict. */
function spread(values: Float64Array, bits: Float64Array): void {
  for (let at = 0, taken = 0; at < bits.length; at++) {
    const bit = bits[at] | 0;
    bits[at] = values[(taken += bit) & -bit];
  }
}

/** The same values as `engines/sql/values.ts` gives. */
function plainValuesOf(bytes: Buffer, { type, ticks, zone, gap }: ColumnChunk, spare?: Float64Array): Float64Array {
  if (type === 'BYTE_ARRAY') return flagsOf(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (ticks) {
    const times = spare?.subarray(0, bytes.length >> 3) ?? new Float64Array(bytes.length >> 3);
    readTimes(view, ticks, times);
    return zone ? times.map(newYorkTimeFrom(zone)) : times;
  }
  const values = new Float64Array(bytes.length >> (type === 'INT32' ? 2 : 3));
  NUMBER_READERS[type](view, values, gap);
  return values;
}

const NUMBER_READERS: Record<string, (view: DataView, values: Float64Array, gap: number) => void> = {
  INT32(view, values) {
    for (let index = 0; index < values.length; index++) values[index] = view.getInt32(4 * index, true);
  },
  INT64(view, values) {
    for (let index = 0; index < values.length; index++)
      values[index] = view.getInt32(8 * index + 4, true) * 2 ** 32 + view.getUint32(8 * index, true);
  },
  DOUBLE(view, values, gap) {
    for (let index = 0; index < values.length; index++) {
      const value = view.getFloat64(8 * index, true);
      values[index] = Number.isFinite(value) ? value + 0 : gap;
    }
  },
};

/** Up to this high word, a double holds a count of ticks exactly: about the year 2112 for microseconds. */
const MAX_EXACT_HIGH = 1 << 20;

function readTimes(view: DataView, ticks: number, times: Float64Array): void {
  for (let index = 0; index < times.length; index++) {
    const low = view.getUint32(8 * index, true);
    const high = view.getInt32(8 * index + 4, true);
    const time =
      high >>> 0 < MAX_EXACT_HIGH ? Math.floor((high * 2 ** 32 + low) / ticks) : largeTimeOf(high, low, ticks);
    times[index] = time <= LAST_TIME ? time : NaN;
  }
}

/** Takes the whole seconds out of the high word first, so that nothing is rounded. */
function largeTimeOf(high: number, low: number, ticks: number): number {
  const seconds = Math.floor((high * 2 ** 32) / ticks);
  const time = seconds + Math.floor((high * 2 ** 32 - seconds * ticks + low) / ticks);
  return time >= FIRST_TIME ? time : NaN;
}

function flagsOf(bytes: Buffer): Float64Array {
  const flags: number[] = [];
  for (let at = 0; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32LE(at);
    flags.push(parseFlag(bytes.toString('utf8', at + 4, end)));
    at = end;
  }
  return Float64Array.from(flags);
}
