import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { codeOf, isSystemError, messageOf } from '../basics/errors';
import type { Source } from '../read/source';
import { writeAtomically } from '../platform/files';
import type { Selection, SelectionRequest } from './engine';

const CHECKSUM_BYTES = 32;

const sha256 = (data: string | Buffer): Buffer => createHash('sha256').update(data).digest();

let codeDigest: string | undefined;

/** All of the product's code and its manifest, so that an entry from other rules or another release is never used. */
function digestOfCode(): string {
  const root = join(__dirname, '..');
  const code = (readdirSync(root, { recursive: true }) as string[]).filter((name) => /\.(?:js|wasm)$/.test(name));
  const files = [...code.sort(), join('..', 'package.json')];
  return sha256(Buffer.concat(files.map((name) => readFileSync(join(root, name))))).toString('hex');
}

/** The place of one file's selection under one set of rules. A changed file overwrites its own entry. */
export class CacheEntry {
  private readonly path: string;
  /** Taken before the file is read, so a change during the reading outdates the entry too. */
  private readonly stamp: Buffer;

  constructor(
    folder: string,
    engine: string,
    source: Source,
    { rules, reading, requiredColumns, profile }: SelectionRequest,
  ) {
    // A converted file has a new folder in each run, but the same number in it.
    const stored = source.origin ?? source;
    const file = [source.name, stored.path, basename(source.path), source.tableColumns];
    const key = JSON.stringify([engine, file, rules, reading, requiredColumns, profile]);
    this.path = join(folder, `${sha256(key).toString('hex').slice(0, 32)}.selection`);
    // The change time also moves when a tool rewrites a file and restores its modification time.
    const { size, mtimeMs, ctimeMs } = statSync(stored.path);
    this.stamp = sha256(
      JSON.stringify([
        (codeDigest ??= digestOfCode()),
        process.version,
        key,
        size,
        mtimeMs,
        ctimeMs,
        stored.modifiedMs,
      ]),
    );
  }

  /** Returns the saved selection, or else why there is none. `isFault` marks a reason that the user should hear of. */
  read(): Selection | { miss: string; isFault?: true } {
    let bytes: Buffer;
    try {
      bytes = readFileSync(this.path);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      if (codeOf(error) === 'ENOENT') return { miss: 'it is not in the cache with these settings' };
      return { miss: `its cache entry cannot be read (${messageOf(error)})`, isFault: true };
    }
    const content = bytes.subarray(CHECKSUM_BYTES);
    if (!sha256(content).equals(bytes.subarray(0, CHECKSUM_BYTES)))
      return { miss: `its cache entry ${this.path} is damaged`, isFault: true };
    // The stamp comes first, because another version of Node.js may have serialised the rest in a form of its own.
    if (!content.subarray(0, this.stamp.length).equals(this.stamp))
      return { miss: 'the file or the program has changed since it was cached' };
    return deserialize(content.subarray(this.stamp.length)) as Selection;
  }

  write(selection: Selection): Promise<void> {
    const content = Buffer.concat([this.stamp, serialize(selection)]);
    return writeAtomically(this.path, [sha256(content), content]);
  }
}
