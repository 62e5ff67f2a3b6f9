import Bunzip from 'seek-bzip';
import type { ByteQueue } from '../csv/byte-queue';
import { throwIfCancelled } from '../../basics/checkpoint';
import { InputError, messageOf } from '../../basics/errors';
import { checkUnpackedSize } from './limit';

/** The decoder cannot wait for input, so it is given more than the largest compressed block at a time. */
const WINDOW_BYTES = 1 << 21;
const CHUNK_BYTES = 1 << 18;

/** Unpacks bzip2 a block at a time. Parallel compressors such as pbzip2 write many streams, one after another. */
export async function* bunzip(packed: ByteQueue, name: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const damaged = (reason: string): InputError =>
    new InputError(`${name} is a damaged or cut-off bzip2 file (${reason}). Download or pack it again.`);
  const window = Buffer.allocUnsafe(WINDOW_BYTES);
  let [start, end, packedBytes, unpackedBytes] = [0, 0, 0, 0];
  const readByte = (): number => {
    if (start === end) throw damaged('it ends too early');
    return window[start++];
  };
  const read = (into: Buffer, at: number, length: number): number => {
    for (let index = 0; index < length; index++) into[at + index] = readByte();
    return length;
  };
  const chunks: Buffer[] = [];
  let [chunk, filled] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
  const writeByte = (byte: number): void => {
    chunk[filled++] = byte;
    if (filled < CHUNK_BYTES) return;
    checkUnpackedSize(name, packedBytes + start, (unpackedBytes += filled));
    chunks.push(chunk);
    [chunk, filled] = [Buffer.allocUnsafe(CHUNK_BYTES), 0];
  };
  try {
    for (let stream: Bunzip | undefined; ;) {
      await throwIfCancelled(signal);
      packedBytes += start;
      [start, end] = [0, await packed.fill(window, window.copy(window, 0, start, end), WINDOW_BYTES)];
      if (!stream && end === 0) break;
      // Tapes and some stores pad a file with zeros. Anything else there may be the rest of the trips, so it is damage.
      while (!stream && start < end && window[start] === 0) start++;
      if (!stream && start > 0) continue;
      stream ??= new Bunzip({ readByte, read }, { writeByte });
      if (stream._init_block()) stream._read_bunzip();
      else if (stream.reader.read(32) >>> 0 === stream.streamCRC) stream = undefined;
      else throw damaged('its checksum is wrong');
      yield* chunks.splice(0);
    }
  } catch (error) {
    throw 'errorCode' in Object(error) ? damaged(messageOf(error)) : error;
  }
  yield chunk.subarray(0, filled);
}
