import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf } from '../runtime/errors';
import type { HttpResponse } from './http-client';
import { HttpFailure } from './retry';

/** A response's bytes as they were sent. `onShare` hears how much has arrived, where the length was stated. */
export async function* bytesOf(response: HttpResponse, onShare?: (share?: number) => void): AsyncGenerator<Buffer> {
  const promised = Number(response.header('content-length')) || undefined;
  let length = 0;
  for await (const chunk of response.body as AsyncIterable<Buffer>) {
    length += chunk.length;
    onShare?.(promised && length / promised);
    yield chunk;
  }
  if (promised && length !== promised) throw new HttpFailure(`${length} of ${promised} bytes arrived`, true);
}

/** The same, without the compression that the server added for the journey. */
export async function* contentOf(response: HttpResponse, onShare?: (share?: number) => void): AsyncGenerator<Buffer> {
  const bytes = bytesOf(response, onShare);
  const isCompressed = /\bgzip\b/i.test(response.header('content-encoding') ?? '');
  try {
    // A failure reaches the reader of the last stream, which leaves the callback nothing to do.
    yield* isCompressed ? pipeline(Readable.from(bytes), createGunzip(), () => {}) : bytes;
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? new HttpFailure('the compressed data arrived damaged', true) : error;
  }
}
