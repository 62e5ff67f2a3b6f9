// Finds the first rides of each day and zone while the rows go by. Most rides that get a slot lose it again, so a slot
// holds a row's bytes, and only the rows that are left at the end are parsed.
import { groupOf } from '../../pipeline/first-rides';
import { SECONDS_PER_DAY } from '../../basics/calendar';
import { type Cutoffs, setCutoff, ZONES } from './cutoffs';

/** A candidate is these integers. Its bytes follow those of the one before it, up to `END`, and its line counts within its block. */
export const CANDIDATE = { DAY: 0, ZONE: 1, RANK: 2, LINE: 3, END: 4, LENGTH: 5 } as const;

/** Readable records, one after another, and the line of each in its file. */
export interface RowBlock {
  bytes: Uint8Array;
  lines: Float64Array;
}

/** A day's lists for all usual zones, or for one other. A list is its length, and then room for pairs of rank and slot, ascending. */
interface Lists {
  firstGroup: number;
  room: number;
  numbers: Int32Array;
}

const FIRST_ROOM = 3;
/** What `findSlot` gives for a row that gets none. */
const [TOO_LATE, TIED] = [-1, -2];

/** A slot has a row's line as a double, its length, and then its bytes. Slots are made a page at a time. */
const [SLOT_LENGTH, SLOT_HEADER] = [8, 12];
const PAGE_BITS = 8;
const PAGE_SLOTS = 1 << PAGE_BITS;
const MAX_SLOT_BYTES = 2048;
/** Small blocks share out evenly among the threads. */
const BLOCK_BYTES = 1 << 18;

/**
 * Each day and zone has a slot for each of its earliest `ridesPerDay` distinct ranks, and an earlier row takes the slot
 * of the last. A row with a later rank has that many distinct rides before it, whatever its other values are.
 */
export class RideSlots {
  /** The number of slots, which the rides selected cannot be fewer than. */
  size = 0;
  private readonly lists = new Map<number, Lists>();
  private readonly pages: DataView[] = [];
  /** An eighth more than the first rows take. The bytes of a longer row are kept apart. */
  private slotBytes = 0;
  private readonly longRows = new Map<number, DataView>();

  constructor(
    private readonly ridesPerDay: number,
    private readonly cutoffs?: Cutoffs,
  ) {}

  /** Takes a block's candidates. Gives those that tie with a rank, moved together in `buffer`: only their values can decide. */
  admit(buffer: Buffer, candidates: Int32Array, firstLine: number): RowBlock {
    const { LINE, END, LENGTH } = CANDIDATE;
    const bytes = viewBytes(buffer);
    const meanLength = candidates[candidates.length - LENGTH + END] / (candidates.length / LENGTH) || 0;
    this.slotBytes ||= meanLength && Math.min(SLOT_HEADER + Math.ceil(1.125 * meanLength), MAX_SLOT_BYTES);
    const slots = this.findSlots(candidates);
    const tiedLines: number[] = [];
    let tiedBytes = 0;
    for (let row = 0, at = 0, start = 0; row < slots.length; row++, start = candidates[at + END], at += LENGTH) {
      const slot = slots[row];
      const length = candidates[at + END] - start;
      if (slot >= 0) this.store(slot, bytes, start, length, firstLine + candidates[at + LINE]);
      else if (slot === TIED) {
        buffer.copyWithin(tiedBytes, start, start + length);
        tiedBytes += length;
        tiedLines.push(firstLine + candidates[at + LINE]);
      }
    }
    return { bytes: buffer.subarray(0, tiedBytes), lines: new Float64Array(tiedLines) };
  }

  /** Gives a function that fills a buffer with the next rows, by day, zone and rank, until none is left. No row may follow. */
  feed(): (buffer: Buffer) => RowBlock | undefined {
    const order = new Int32Array(this.size);
    let next = 0;
    for (const { room, numbers } of [...this.lists.values()].sort((a, b) => a.firstGroup - b.firstGroup)) {
      for (let list = 0; list < numbers.length; list += 1 + 2 * room)
        for (let place = 1; place <= numbers[list]; place++) order[next++] = numbers[list + 2 * place];
    }
    this.lists.clear();
    next = 0;
    return (buffer) => {
      if (next === order.length) return undefined;
      const block = this.copyRows(order.subarray(next), buffer);
      next += block.lines.length;
      return block;
    };
  }

  /** In short loops that wait for nothing, the processor fetches the memory of many rows at once. */
  private findSlots(candidates: Int32Array): Int32Array {
    const { DAY, ZONE, RANK, LENGTH } = CANDIDATE;
    const slots = new Int32Array(candidates.length / LENGTH);
    const found = new Array<Lists>(slots.length);
    for (let row = 0, at = 0; row < slots.length; row++, at += LENGTH) {
      const zone = candidates[at + ZONE];
      const { numbers, room } = (found[row] = this.findLists(candidates[at + DAY], zone));
      // This only draws the list into the processor's cache.
      slots[row] = numbers[isUsual(zone) ? zone * (1 + 2 * room) : 0];
    }
    for (let row = 0, at = 0; row < slots.length; row++, at += LENGTH)
      slots[row] = this.findSlot(found[row], candidates[at + DAY], candidates[at + ZONE], candidates[at + RANK]);
    return slots;
  }

  private findSlot(lists: Lists, day: number, zone: number, rank: number): number {
    const { ridesPerDay } = this;
    const index = isUsual(zone) ? zone : 0;
    const count = lists.numbers[index * (1 + 2 * lists.room)];
    if (count === lists.room && count < ridesPerDay) widen(lists, Math.min(2 * count, ridesPerDay));
    const { numbers } = lists;
    const first = index * (1 + 2 * lists.room) + 1;
    let place = 0;
    for (let end = count; place < end;) {
      const middle = (place + end) >> 1;
      if (numbers[first + 2 * middle] < rank) place = middle + 1;
      else end = middle;
    }
    if (place === ridesPerDay) return TOO_LATE;
    if (place < count && numbers[first + 2 * place] === rank) return TIED;
    const isFull = count === ridesPerDay;
    const last = first + 2 * (isFull ? count - 1 : numbers[first - 1]++);
    const slot = isFull ? numbers[last + 1] : this.size++;
    for (let at = last + 1; at > first + 2 * place + 1; at--) numbers[at] = numbers[at - 2];
    numbers[first + 2 * place] = rank;
    numbers[first + 2 * place + 1] = slot;
    if (this.cutoffs && count + 1 >= ridesPerDay) setCutoff(this.cutoffs, day, zone, numbers[last]);
    return slot;
  }

  private findLists(day: number, zone: number): Lists {
    const firstZone = isUsual(zone) ? 0 : zone;
    // No two days are 2 ** 22 apart.
    const key = firstZone * 2 ** 22 + day;
    let lists = this.lists.get(key);
    if (!lists) {
      const firstGroup = groupOf(day * SECONDS_PER_DAY, firstZone);
      lists = {
        firstGroup,
        room: FIRST_ROOM,
        numbers: new Int32Array((isUsual(zone) ? ZONES : 1) * (1 + 2 * FIRST_ROOM)),
      };
      this.lists.set(key, lists);
    }
    return lists;
  }

  private store(slot: number, source: DataView, start: number, length: number, line: number): void {
    const page = (this.pages[slot >> PAGE_BITS] ??= new DataView(new ArrayBuffer(PAGE_SLOTS * this.slotBytes)));
    const at = this.findOffset(slot);
    page.setFloat64(at, line, true);
    page.setInt32(at + SLOT_LENGTH, length, true);
    if (SLOT_HEADER + length <= this.slotBytes) return copyRow(source, start, length, page, at + SLOT_HEADER);
    const own = new DataView(new ArrayBuffer(length));
    copyRow(source, start, length, own, 0);
    this.longRows.set(slot, own);
  }

  /** As many of the slots' rows as fit a block. */
  private copyRows(slots: Int32Array, buffer: Buffer): RowBlock {
    const into = viewBytes(buffer);
    const ends: number[] = [];
    const lines: number[] = [];
    // The headers come first, for the same reason as in `findSlots`.
    for (let row = 0, end = 0; row < slots.length; row++) {
      const page = this.pages[slots[row] >> PAGE_BITS];
      const at = this.findOffset(slots[row]);
      end += page.getInt32(at + SLOT_LENGTH, true);
      if (row > 0 && end > BLOCK_BYTES) break;
      ends.push(end);
      lines.push(page.getFloat64(at, true));
    }
    for (let row = 0, start = 0; row < ends.length; start = ends[row++]) {
      const slot = slots[row];
      const length = ends[row] - start;
      if (SLOT_HEADER + length > this.slotBytes) copyRow(this.longRows.get(slot) as DataView, 0, length, into, start);
      else copyRow(this.pages[slot >> PAGE_BITS], this.findOffset(slot) + SLOT_HEADER, length, into, start);
    }
    return { bytes: buffer.subarray(0, ends.at(-1)), lines: new Float64Array(lines) };
  }

  /** Where a slot starts in its page. */
  private findOffset(slot: number): number {
    return (slot & (PAGE_SLOTS - 1)) * this.slotBytes;
  }
}

const isUsual = (zone: number): boolean => zone >= 0 && zone < ZONES;

function widen(lists: Lists, room: number): void {
  const [before, after] = [1 + 2 * lists.room, 1 + 2 * room];
  const zones = lists.numbers.length / before;
  const numbers = new Int32Array(zones * after);
  for (let index = 0; index < zones; index++)
    numbers.set(lists.numbers.subarray(index * before, (index + 1) * before), index * after);
  Object.assign(lists, { room, numbers });
}

/** All of a block's candidates. A sample is drawn from parsed rows, so they need no slots. */
export function listRows(buffer: Buffer, candidates: Int32Array, firstLine: number): RowBlock {
  const { LINE, END, LENGTH } = CANDIDATE;
  const lines = new Float64Array(candidates.length / LENGTH);
  for (let row = 0; row < lines.length; row++) lines[row] = firstLine + candidates[row * LENGTH + LINE];
  return { bytes: buffer.subarray(0, candidates[candidates.length - LENGTH + END] ?? 0), lines };
}

export const viewBytes = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

const STEP = 16;

/** For rows this short, a loop beats a call to the native copy. Its last step overlaps the one before. */
export function copyRow(source: DataView, start: number, length: number, target: DataView, at: number): void {
  if (length < STEP)
    for (let done = 0; done < length; done++) target.setUint8(at + done, source.getUint8(start + done));
  else {
    for (let done = 0; done < length; done += STEP) {
      const from = (start + Math.min(done, length - STEP)) | 0;
      const to = (from - start + at) | 0;
      target.setInt32(to, source.getInt32(from, true), true);
      target.setInt32((to + 4) | 0, source.getInt32((from + 4) | 0, true), true);
      target.setInt32((to + 8) | 0, source.getInt32((from + 8) | 0, true), true);
      target.setInt32((to + 12) | 0, source.getInt32((from + 12) | 0, true), true);
    }
  }
}
