import { closeSync, constants, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, Readable } from 'node:stream';
import { codeOf, InputError, messageOf, TipModelError } from '../errors';
import { ByteQueue } from './byte-queue';
import { type Span, spanAt } from './spans';
import { detectEncoding, isGzip, refuseUnlessText } from '../sources/file-kinds';
import { heed } from '../sources/heed';
import { type Source, STDIN } from '../sources/source';

const CHUNK_BYTES = 1 << 20;
const SNIFF_BYTES = 4096;
const CLOSED = -1;

/** A source's text, unpacked and without a byte-order mark, in an encoding that extends ASCII. */
export interface OpenText {
  bytes: ByteQueue;
  /** Takes up to so many bytes without reading them, where the text is stored as it is and goes on after them. */
  takeSpan?: (most: number) => Span | undefined;
  close: () => void;
}

export interface ReadWatch {
  /** Stops the opening of a file, and a wait on a pipe. */
  signal?: AbortSignal;
  /** Hears how many stored bytes were just read. */
  onBytes?: (count: number) => void;
}

export async function openText(source: Source, { signal, onBytes = () => {} }: ReadWatch = {}): Promise<OpenText> {
  await heed(signal);
  const stored = source.kind === 'file' ? openFile(source, onBytes) : openStream(source, onBytes, signal);
  try {
    let { bytes } = stored;
    // Browsers sometimes compress a .gz download a second time.
    for (let layer = 0; layer < 2 && isGzip(await bytes.peek(2)); layer++) {
      bytes = new ByteQueue(gunzip(bytes.chunks(), source.name));
    }
    const start = await bytes.peek(SNIFF_BYTES);
    const { encoding, markLength } = detectEncoding(start);
    await bytes.skip(markLength);
    if (encoding) bytes = new ByteQueue(toUtf8(bytes.chunks(), encoding));
    refuseUnlessText(source.name, await bytes.peek(SNIFF_BYTES));
    return bytes === stored.bytes ? stored : { bytes, close: stored.close };
  } catch (error) {
    stored.close();
    throw error;
  }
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
    const span = spanAt(file ?? CLOSED, position - queue.waiting, most);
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
      throw codeOf(error) === 'ABORT_ERR' ? error : cannotRead(name, error);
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

const cannotRead = (name: string, error: unknown): InputError =>
  new InputError(`Cannot read ${name}: ${messageOf(error)}`);

async function* gunzip(packed: AsyncGenerator<Buffer>, name: string): AsyncGenerator<Buffer> {
  const { createGunzip } = await import('node:zlib');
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
    if (unpacker.bytesWritten < packedBytes) throw new Error('other data follows the compressed data');
  } catch (error) {
    if (error instanceof TipModelError || codeOf(error) === 'ABORT_ERR') throw error;
    throw new InputError(`${name} is a damaged or cut-off gzip file (${messageOf(error)}). Download or pack it again.`);
  } finally {
    input.destroy();
  }
}

async function* toUtf8(chunks: AsyncGenerator<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = (await import('iconv-lite')).default.getDecoder(encoding);
  // A chunk can end between the halves of a surrogate pair.
  let held = '';
  for await (const chunk of chunks) {
    const text = held + decoder.write(Buffer.from(chunk));
    held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(held ? text.slice(0, -1) : text);
  }
  yield Buffer.from(held + (decoder.end() ?? ''));
}
