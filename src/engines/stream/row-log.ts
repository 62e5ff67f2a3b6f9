import { BLOCK_CAPACITY } from '../../csv/blocks';
import { LF } from '../../csv/framing';
import type { RowBlock } from './ride-parser';

const PAGE_BITS = 21;
/** Enough for a small file, of which there may be thousands. */
const FIRST_PAGE_BYTES = 1 << 13;
/** Each row's bytes follow its line in the file (a double), and its group, rank and length. */
const [LINE, GROUP, RANK, LENGTH, HEADER] = [0, 8, 12, 16, 20];
const STEP = 16;
const PREFETCHED_ROWS = 32;
/** Small blocks share out evenly among the threads. */
const FEED_BYTES = 1 << 18;

/** Fills a buffer of `BLOCK_CAPACITY` bytes with the next rows; nothing when none are left. */
export type RowFeed = (buffer: Buffer) => RowBlock | undefined;

interface Page {
  bytes: DataView;
  used: number;
}

/** Holds rows as bytes, one after another. Writing in order and tidying now and then beats a cache miss for each row. */
export class RowLog {
  rows = 0;
  /** Kept only so that the reads that give it are not optimised away. */
  prefetched = 0;
  private page: Page = { bytes: new DataView(new ArrayBuffer(FIRST_PAGE_BYTES)), used: 0 };
  private pages = [this.page];
  private readonly sparePages: DataView[] = [];

  add(source: DataView, start: number, length: number, line: number, group: number, rank: number): void {
    const at = this.allocate(HEADER + length);
    const { bytes } = this.page;
    bytes.setFloat64(at + LINE, line, true);
    bytes.setInt32(at + GROUP, group, true);
    bytes.setInt32(at + RANK, rank, true);
    bytes.setInt32(at + LENGTH, length, true);
    copyShort(source, start, length, bytes, at + HEADER);
  }

  keepOnly(keeps: (group: number, rank: number) => boolean): void {
    const pages = this.pages;
    [this.rows, this.pages] = [0, [(this.page = this.newPage())]];
    for (const { bytes, used } of pages) {
      for (let at = 0, size = 0; at < used; at += size) {
        size = HEADER + bytes.getInt32(at + LENGTH, true);
        if (!keeps(bytes.getInt32(at + GROUP, true), bytes.getInt32(at + RANK, true))) continue;
        const to = this.allocate(size);
        copyShort(bytes, at, size, this.page.bytes, to);
      }
      if (bytes.byteLength > FIRST_PAGE_BYTES) this.sparePages.push(bytes);
    }
  }

  /** `count` rows, in the order of their places. A row whose place is below 0 is left out. */
  feed(count: number, placeOf: (group: number, rank: number) => number): RowFeed {
    const [pageNumbers, offsets] = [new Int32Array(count), new Int32Array(count)];
    this.pages.forEach(({ bytes, used }, page) => {
      for (let at = 0; at < used; at += HEADER + bytes.getInt32(at + LENGTH, true)) {
        const place = placeOf(bytes.getInt32(at + GROUP, true), bytes.getInt32(at + RANK, true));
        if (place < 0) continue;
        pageNumbers[place] = page;
        offsets[place] = at;
      }
    });
    let next = 0;
    return (buffer) => {
      if (next === count) return undefined;
      const block = this.copyRows(pageNumbers.subarray(next), offsets.subarray(next), buffer);
      next += block.ends.length;
      return block;
    };
  }

  /** As many of the rows as fit. */
  private copyRows(pageNumbers: Int32Array, offsets: Int32Array, buffer: Buffer): RowBlock {
    const into = new DataView(buffer.buffer, buffer.byteOffset, BLOCK_CAPACITY);
    const [ends, lines]: number[][] = [[], []];
    let start = 0;
    for (let row = 0; row < offsets.length; row++) {
      if (row % PREFETCHED_ROWS === 0) this.prefetch(pageNumbers, offsets, row);
      const { bytes } = this.pages[pageNumbers[row]];
      const length = bytes.getInt32(offsets[row] + LENGTH, true);
      if (row > 0 && start + length >= FEED_BYTES) break;
      copyShort(bytes, offsets[row] + HEADER, length, into, start);
      into.setUint8(start + length, LF);
      ends.push(start + length);
      lines.push(bytes.getFloat64(offsets[row] + LINE, true));
      start += length + 1;
    }
    return { bytes: buffer.subarray(0, start), ends: new Int32Array(ends), lines: new Float64Array(lines) };
  }

  /** With nothing to wait for in between, the processor fetches several rows at once, instead of one miss after another. */
  private prefetch(pageNumbers: Int32Array, offsets: Int32Array, from: number): void {
    let sum = 0;
    for (let row = from; row < from + PREFETCHED_ROWS && row < offsets.length; row++) {
      const { bytes, used } = this.pages[pageNumbers[row]];
      sum += bytes.getUint8(offsets[row]) + bytes.getUint8(Math.min(offsets[row] + 64, used - 1));
    }
    this.prefetched = sum;
  }

  /** Gives a place in the page that is then the last. */
  private allocate(size: number): number {
    if (this.page.used + size > this.page.bytes.byteLength) this.pages.push((this.page = this.newPage()));
    this.rows++;
    return (this.page.used += size) - size;
  }

  private newPage(): Page {
    return { bytes: this.sparePages.pop() ?? new DataView(new ArrayBuffer(1 << PAGE_BITS)), used: 0 };
  }
}

/** For rows this short, a loop beats a call to the native copy. Its last step overlaps the one before. */
function copyShort(source: DataView, start: number, length: number, target: DataView, at: number): void {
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
