// Whether the trip files are whole, and each its own.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { readBytesAt } from '../../platform/files';
import { codeOf } from '../../basics/errors';
import { monthInName } from '../../sources/month-pattern';
import type { Source } from '../../read/source';
import { countOf, formatCount } from '../../basics/format';
import type { Subject } from './subject';

/** This runs after the training, not right after the reading, so that a slow writer has had time to change the file. */
export function findChangedFiles({ sources }: Subject): string[] {
  const stored = new Set(sources.map((source) => source.origin ?? source));
  return [...stored].flatMap(({ name, path, bytes, modifiedMs }) => {
    const now = bytes === undefined ? undefined : ifStillThere(() => statSync(path));
    if (bytes === undefined || !now || (now.size === bytes && now.mtimeMs === (modifiedMs ?? now.mtimeMs))) return [];
    const how =
      now.size === bytes ? 'was rewritten' : `went from ${formatCount(bytes)} to ${countOf(now.size, 'byte')}`;
    return [`${name} ${how} during the run, so it may have been read in part. Run again when it is complete.`];
  });
}

/** Smaller files are the parts of one export, and there may be very many. */
const MIN_ROWS = 50;

export function findCopiedFiles({ sources, selected }: Subject): string[] {
  const rows = new Map(selected.files.map((file) => [file.name, file.rows]));
  const files = sources.filter(({ name, kind }) => kind === 'file' && (rows.get(name) ?? 0) >= MIN_ROWS);
  return groupsOf(files, ({ name, bytes }) => `${bytes} ${rows.get(name)}`)
    .flatMap((alike) => groupsOf(alike, (file) => ifStillThere(() => fingerprintOf(file)) ?? file.path))
    .flatMap(([original, ...copies]) =>
      copies.map(
        ({ name }) =>
          `${name} is a copy of ${original.name}: both have the same ${countOf(rows.get(name) ?? 0, 'row')}.`,
      ),
    );
}

/** A month's file is published once. Under a name such as `latest.csv`, April 2020 followed a March twelve times its size. */
const MIN_SHARE_OF_ROWS = { ofMonth: 0.5, otherwise: 0.05 };

export function findShrunkenFiles({ sources, selected, inUse }: Subject): string[] {
  const before = new Map(inUse?.inputs.trips.map(({ name, rows }) => [name, rows]));
  const stored = new Set(sources.filter(({ kind }) => kind !== 'stream').map(({ name }) => name));
  return selected.files.flatMap(({ name, rows }) => {
    const earlier = before.get(name) ?? 0;
    const share = MIN_SHARE_OF_ROWS[monthInName(name) ? 'ofMonth' : 'otherwise'];
    if (!stored.has(name) || earlier < MIN_ROWS || rows >= earlier * share) return [];
    return [`${name} has ${countOf(rows, 'row')}; the run in use read ${formatCount(earlier)} from it.`];
  });
}

/** The groups of two or more. */
function groupsOf(files: readonly Source[], keyOf: (file: Source) => string): Source[][] {
  const groups = new Map<string, Source[]>();
  for (const file of files) {
    const key = keyOf(file);
    if (!groups.get(key)?.push(file)) groups.set(key, [file]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}

const PIECE_BYTES = 1 << 14;

/** Hashes a file's start, middle and end, which is enough to tell files of the same size apart. */
function fingerprintOf({ path, bytes = 0 }: Source): string {
  const hash = createHash('sha1');
  for (const position of [0, Math.floor(bytes / 2), Math.max(bytes - PIECE_BYTES, 0)])
    hash.update(readBytesAt(path, position, PIECE_BYTES));
  return hash.digest('hex');
}

/** A file may be moved away or locked once it has been read. */
function ifStillThere<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ESTALE', 'EACCES'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
