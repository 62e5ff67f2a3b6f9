const EMPTY = Buffer.alloc(0);
const SMALL_FILE_BYTES = 1 << 15;

/** To or from shared memory, `copy` and `set` move one byte at a time; `fill` does not. */
export function copyBytes(source: Uint8Array, target: Buffer, at: number): void {
  if (source.length > 0) target.fill(source, at, at + source.length);
}

/** Bytes from a source of chunks, which can be looked at before they are taken. A source may reuse its chunk. */
export class ByteQueue {
  private front: Buffer = EMPTY;
  private readonly behind: Buffer[] = [];

  /** `readInto` lets a source put its next bytes straight where they are wanted, and gives their number. */
  constructor(
    private readonly source: Iterator<Buffer> | AsyncIterator<Buffer>,
    private readonly readInto?: (target: Buffer) => number,
  ) {}

  /** Fills `target` from `start` up to `end`, and gives the position reached: below `end` only when the bytes ran out. */
  async fill(target: Buffer, start: number, end: number): Promise<number> {
    let position = start;
    while (position < end) {
      const isDrained = this.front.length === 0 && this.behind.length === 0;
      position += (isDrained && this.readInto?.(target.subarray(position, end))) || 0;
      if (position === end || !(this.front.length > 0 || (await this.advance()))) break;
      const copied = Math.min(this.front.length, end - position);
      copyBytes(this.front.subarray(0, copied), target, position);
      this.front = this.front.subarray(copied);
      position += copied;
    }
    return position;
  }

  /** A copy of the next `length` bytes, or of all that are left. */
  async peek(length: number): Promise<Buffer> {
    // A megabyte for each of many small files would keep the garbage collector busy.
    let bytes = await this.take(Math.min(length, SMALL_FILE_BYTES));
    if (bytes.length === SMALL_FILE_BYTES) bytes = Buffer.concat([bytes, await this.take(length - bytes.length)]);
    this.putBack(bytes);
    return bytes;
  }

  async skip(length: number): Promise<void> {
    await this.take(length);
  }

  /** `bytes` must stay unchanged until they are taken again. */
  putBack(bytes: Buffer): void {
    if (this.front.length > 0) this.behind.push(this.front);
    this.front = bytes;
  }

  /** The bytes that have left the source and are not yet taken. */
  get waiting(): number {
    return this.behind.reduce((sum, bytes) => sum + bytes.length, this.front.length);
  }

  dropWaiting(): void {
    this.front = EMPTY;
    this.behind.length = 0;
  }

  async *chunks(): AsyncGenerator<Buffer> {
    while (this.front.length > 0 || (await this.advance())) {
      const chunk = this.front;
      this.front = EMPTY;
      yield chunk;
    }
  }

  private async take(length: number): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, await this.fill(buffer, 0, length));
  }

  private async advance(): Promise<boolean> {
    const waiting = this.behind.pop();
    const next = waiting ? { done: false, value: waiting } : await this.source.next();
    if (next.done) return false;
    this.front = next.value;
    return true;
  }
}
