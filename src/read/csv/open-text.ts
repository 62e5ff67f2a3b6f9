import { closeSync, constants, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, Readable } from 'node:stream';
import { codeOf, InputError, isSystemError, messageOf } from '../../basics/errors';
import { excerpt } from '../../basics/format';
import { ByteQueue } from './byte-queue';
import { type Span, spanAt } from './spans';
import { detectEncoding, toUtf8 } from '../../platform/encodings';
import { isBzip2, isGzip, isJson, refuseUnlessText } from '../file-kinds';
import { throwIfCancelled } from '../../basics/checkpoint';
import { type Source, STDIN } from '../source';
import type { DecimalMark } from './numbers';

const CHUNK_BYTES = 1 << 20;
const SNIFF_BYTES = 4096;
const CLOSED = -1;

/** A source's text, unpacked and without a byte-order mark, in an encoding that extends ASCII. */
export interface OpenText {
  bytes: ByteQueue;
  /** Skips up to `most` bytes and returns their range, for a worker to read. Only plain files offer this. */
  takeSpan?: (most: number) => Span | undefined;
  close: () => void;
  /** As in `Source`. */
  hasAddedHeader?: boolean;
}

export interface ReadWatch {
  /** Stops the opening of a file, and a wait on a pipe. */
  signal?: AbortSignal;
  /** Called with the number of bytes just read from the file, before any unpacking. */
  onBytes?: (count: number) => void;
  /** As the user stated it, for JSON from a pipe. */
  decimalMark?: DecimalMark | 'auto';
}

/** Opens a source as CSV text, and refuses one that is something else. */
export async function openText(source: Source, watch: ReadWatch = {}): Promise<OpenText> {
  const text = await openUnpacked(source, watch);
  try {
    const start = await text.bytes.peek(SNIFF_BYTES);
    // JSON in a file has been converted already. A pipe can be read only once, so it is converted as it comes.
    if (isJson(start))
      return { bytes: await pipedJsonAsCsv(text.bytes, source.name, watch), close: text.close, hasAddedHeader: true };
    refuseUnlessText(source.name, start);
    return { ...text, hasAddedHeader: source.hasAddedHeader };
  } catch (error) {
    text.close();
    throw error;
  }
}

/** Opens a source of any format. It undoes gzip and bzip2, and turns UTF-16 and UTF-32 into UTF-8. */
export async function openUnpacked(
  source: Source,
  { signal, onBytes = () => {} }: ReadWatch,
): Promise<OpenText & { isCompressed: boolean }> {
  await throwIfCancelled(signal);
  const stored = source.kind === 'file' ? openFile(source, onBytes) : openStream(source, onBytes, signal);
  try {
    let { bytes } = stored;
    // Browsers sometimes compress a .gz download a second time.
    for (let layer = 0; layer < 2 && isGzip(await bytes.peek(2)); layer++) {
      bytes = new ByteQueue(gunzip(bytes.chunks(), source.name));
    }
    if (isBzip2(await bytes.peek(4))) {
      bytes = new ByteQueue((await import('../unpack/bzip2')).bunzip(bytes, source.name, signal));
    }
    const isCompressed = bytes !== stored.bytes;
    const { encoding, markLength } = detectEncoding(await bytes.peek(SNIFF_BYTES));
    await bytes.skip(markLength);
    if (encoding) bytes = new ByteQueue(toUtf8(bytes.chunks(), encoding));
    return { ...(bytes === stored.bytes ? stored : { bytes, close: stored.close }), isCompressed };
  } catch (error) {
    stored.close();
    throw error;
  }
}

async function pipedJsonAsCsv(json: ByteQueue, name: string, { decimalMark }: ReadWatch): Promise<ByteQueue> {
  const { jsonAsCsv } = await import('../unpack/json');
  const refuse = (field: string): never => {
    throw new InputError(
      `${name}: the field ${excerpt(field)} is not in its first rows. Save the JSON as a file, and pass its path.`,
    );
  };
  return new ByteQueue(jsonAsCsv(json.chunks(), name, new Set(), refuse, decimalMark));
}

/** Reads synchronously: handing each read to the thread pool costs more than the read. */
function openFile({ name, path, bytes = CHUNK_BYTES }: Source, onBytes: (count: number) => void): OpenText {
  let file: number | undefined;
  let position = 0;
  const readInto = (target: Buffer): number => {
    try {
      const length = readSync((file ??= openSync(path, 'r')), target, 0, target.length, position);
      position += length;
      onBytes(length);
      return length;
    } catch (error) {
      throw cannotRead(name, error);
    }
  };
  function* chunks(): Generator<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.min(Math.max(bytes, SNIFF_BYTES), CHUNK_BYTES));
    for (let length; file !== CLOSED && (length = readInto(buffer)) > 0;) yield buffer.subarray(0, length);
  }
  const close = (): void => {
    if (file !== undefined && file !== CLOSED) closeSync(file);
    file = CLOSED;
  };
  const queue = new ByteQueue(chunks(), readInto);
  const takeSpan = (most: number): Span | undefined => {
    const span = file !== undefined && file !== CLOSED && spanAt(file, position - queue.waiting, most);
    if (!span) return undefined;
    queue.dropWaiting();
    onBytes(span.start + span.length - position);
    position = span.start + span.length;
    return span;
  };
  return { bytes: queue, takeSpan, close };
}

function openStream({ name, path }: Source, onBytes: (count: number) => void, signal?: AbortSignal): OpenText {
  const stream = streamAt(name, path);
  if (signal) addAbortSignal(signal, stream);
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        onBytes(chunk.length);
        yield chunk;
      }
    } catch (error) {
      throw cannotRead(name, error);
    }
  }
  return { bytes: new ByteQueue(chunks()), close: () => void stream.destroy() };
}

/**
 * A file stream waits for a silent pipe on a thread that nothing can stop. A socket does not, but only Linux tells it
 * when a named pipe has ended.
 */
function streamAt(name: string, path: string): Readable {
  if (path === STDIN) return process.stdin;
  try {
    if (process.platform !== 'linux' || !statSync(path).isFIFO()) return createReadStream(path);
    return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
  } catch (error) {
    throw cannotRead(name, error);
  }
}

const cannotRead = (name: string, error: unknown): unknown =>
  isSystemError(error) ? new InputError(`Cannot read ${name}: ${messageOf(error)}`) : error;

async function* gunzip(packed: AsyncGenerator<Buffer>, name: string): AsyncGenerator<Buffer> {
  const { createGunzip } = await import('node:zlib');
  const damaged = (reason: string): InputError =>
    new InputError(`${name} is a damaged or cut-off gzip file (${reason}). Download or pack it again.`);
  let packedBytes = 0;
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const chunk of packed) {
      packedBytes += chunk.length;
      yield Buffer.from(chunk);
    }
  }
  // A read buffer of several chunks lets zlib's thread run ahead of the reader.
  const options = { chunkSize: CHUNK_BYTES * 2, readableHighWaterMark: CHUNK_BYTES * 4 };
  const unpacker = createGunzip(options);
  const input = Readable.from(copies(), { highWaterMark: 2 });
  input.on('error', (error) => unpacker.destroy(error)).pipe(unpacker);
  try {
    yield* unpacker as AsyncIterable<Buffer>;
    // zlib stops without a word at bytes that start no gzip member.
    if (unpacker.bytesWritten < packedBytes) throw damaged('other data follows the compressed data');
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? damaged(messageOf(error)) : error;
  } finally {
    input.destroy();
  }
}
