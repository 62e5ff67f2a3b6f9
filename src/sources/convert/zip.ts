import { buf as crc32 } from 'crc-32';
import { type Entry, getFileNameLowLevel, openPromise, type ZipFile } from 'yauzl';
import { InputError, isSystemError, messageOf, TipModelError } from '../../basics/errors';
import { printable } from '../../basics/format';
import type { Source } from '../../read/source';

const [STORED, DEFLATE] = [0, 8];
const OTHER_METHODS: Partial<Record<number, string>> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd' };

export interface ZipEntry {
  /** Its path inside the archive. This is only ever shown, and never used as a path on disk. */
  name: string;
  bytes: number;
  read(): AsyncGenerator<Buffer>;
}

/** Calls `use` with the files in a zip archive, which can be read until it returns. */
export async function withZip<T>({ name, path }: Source, use: (entries: ZipEntry[]) => Promise<T>): Promise<T> {
  // With decodeStrings, one name such as ../trips.csv would make the whole archive unreadable.
  const zip = await openPromise(path, { autoClose: false, decodeStrings: false }).catch((error) => fail(name, error));
  try {
    return await use(await entriesOf(zip, name).catch((error) => fail(name, error)));
  } finally {
    zip.close();
  }
}

async function entriesOf(zip: ZipFile, archive: string): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  for await (const entry of zip.eachEntry()) {
    const name = printable(
      getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false),
    );
    if (name.endsWith('/')) continue;
    entries.push({ name, bytes: entry.uncompressedSize, read: () => contentOf(zip, entry, archive) });
  }
  return entries;
}

async function* contentOf(zip: ZipFile, entry: Entry, archive: string): AsyncGenerator<Buffer> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted()) throw new InputError(`${archive} is protected by a password. Unpack it first.`);
  if (method !== STORED && method !== DEFLATE) {
    const methodName = OTHER_METHODS[method] ?? `method ${method}`;
    throw new InputError(`${archive} is compressed with ${methodName}, which cannot be read. Unpack it first.`);
  }
  let checksum = 0;
  try {
    // yauzl checks the size that the entry states, but not its checksum.
    for await (const chunk of (await zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (error) {
    fail(archive, error);
  }
  if (checksum >>> 0 !== entry.crc32) fail(archive, new Error('a checksum is wrong'));
}

/** yauzl and zlib report damage as a plain `Error`. Any other kind, such as a TypeError, is a bug. */
function fail(archive: string, error: unknown): never {
  if (error instanceof TipModelError || (error as Error).name !== 'Error') throw error;
  if (isSystemError(error)) throw new InputError(`Cannot read ${archive}: ${messageOf(error)}.`);
  const reason = messageOf(error).split('. ')[0];
  throw new InputError(
    `${archive} is a damaged or cut-off zip file or workbook (${reason}). Download or save it again.`,
  );
}
