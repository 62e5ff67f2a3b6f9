import { open } from 'node:fs/promises';
import { isGzip } from '../../sources/file-kinds';
import { detectEncoding } from '../../system/encodings';
import type { Source } from '../../sources/source';
import { refuseCutOff } from '../../csv/blocks';
import { LineFault } from '../../csv/line-fault';
import { InputError } from '../../runtime/errors';
import { openTripFile } from '../../csv/trip-layout';
import type { SelectionRequest } from '../engine';
import { needsStreamEngine, type TextFile } from './csv-scan';

const SNIFF_BYTES = 4096;

/** Works out a local CSV file's layout as the stream engine does, and refuses a file that cannot be read as lines. */
export async function describeTextFile(
  source: Source,
  { reading, requiredColumns }: Pick<SelectionRequest, 'reading' | 'requiredColumns'>,
): Promise<TextFile> {
  const { name, path } = source;
  if (source.kind === 'stream') throw needsStreamEngine(name, 'a pipe can be read only once');
  const file = await openTripFile(source, reading, requiredColumns);
  file.close();
  const start = await bytesAt(path, 0);
  const { encoding } = detectEncoding(start);
  if (isGzip(start)) throw needsStreamEngine(name, 'it is compressed');
  if (encoding) throw needsStreamEngine(name, `it is in ${encoding.toUpperCase()}`);
  if (file.header.firstRowLine > 2) throw needsStreamEngine(name, 'its header is not the first line alone');
  try {
    // The first lines of a cluster's file have no size, and their end is not the file's.
    if (source.bytes) refuseCutOff(await bytesAt(path, Math.max(0, source.bytes - SNIFF_BYTES)), file.layout.dialect);
  } catch (error) {
    throw error instanceof LineFault ? new InputError(`${name}: ${error.message}`) : error;
  }
  return { name, path, layout: file.layout, warnings: file.warnings };
}

async function bytesAt(path: string, position: number): Promise<Buffer> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(SNIFF_BYTES), { position });
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}
