// Replays a Delta table's log, as https://github.com/delta-io/delta/blob/master/PROTOCOL.md specifies.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { throwIfCancelled } from '../../basics/checkpoint';
import { InputError } from '../../basics/errors';
import { excerpt } from '../../basics/format';
import { reading } from '../../platform/files';
import { queryParquet } from '../query-parquet';

export interface AddedFile {
  path: string;
  /** Keyed by the columns' physical names. */
  partitionValues?: Partial<Record<string, string | null>> | null;
  deletionVector?: { storageType?: string | null } | null;
}

/** One line of a commit, or one row of a checkpoint. Other kinds of action do not matter to a reader. */
interface Action {
  add?: AddedFile | null;
  remove?: { path: string } | null;
  sidecar?: { path: string } | null;
  protocol?: { minReaderVersion: number; readerFeatures?: string[] | null } | null;
  metaData?: {
    format?: { provider?: string };
    schemaString: string;
    partitionColumns?: string[] | null;
    configuration?: Partial<Record<string, string>> | null;
  } | null;
}

export interface Snapshot extends Pick<Action, 'protocol' | 'metaData'> {
  version: number;
  /** By absolute path, or by URL for a file that is stored elsewhere. */
  files: Map<string, AddedFile>;
}

const COMMIT = /^(\d{20})\.json$/;
/** A checkpoint is one Parquet file, numbered parts, or a file with a UUID in its name that may be JSON. */
const CHECKPOINT = /^(\d{20})\.checkpoint\.(?:parquet|\d{10}\.(\d{10})\.parquet|[\da-f-]{36}\.(?:json|parquet))$/;

/** Returns the state of the table at its newest version. */
export async function readSnapshot(root: string, signal: AbortSignal): Promise<Snapshot> {
  const log = join(root, '_delta_log');
  const names = reading(log, () => readdirSync(log)).sort();
  const checkpoint = newestCheckpointOf(names);
  const commits = names.flatMap((name) => COMMIT.exec(name)?.[1] ?? []).map(Number);
  const snapshot: Snapshot = { version: Math.max(checkpoint.version, commits.at(-1) ?? 0), files: new Map() };
  const pointer = join(log, '_last_checkpoint');
  // The listing finds the checkpoints. This file only shows whether a copy of the table has lost its newest commits.
  const known = Number(
    existsSync(pointer) && /"version"\s*:\s*(\d+)/.exec(reading(pointer, () => readFileSync(pointer, 'utf8')))?.[1],
  );
  if (known > snapshot.version)
    throw damagedTable(root, `its log ends at version ${snapshot.version}, but once had version ${known}`);
  const apply = (actions: Action[]): void => {
    // A commit's actions have no order. If one removes and adds the same path, the file stays.
    for (const { remove } of actions) if (remove?.path) snapshot.files.delete(locationOf(remove.path, root));
    for (const { add, protocol, metaData } of actions) {
      if (add?.path) {
        const { path, partitionValues, deletionVector } = add;
        snapshot.files.set(locationOf(path, root), { path, partitionValues, deletionVector });
      }
      if (protocol?.minReaderVersion) snapshot.protocol = protocol;
      if (metaData?.schemaString) snapshot.metaData = metaData;
    }
  };
  const files = checkpoint.names.map((name) => join(log, name));
  for (const file of files) {
    // A checkpoint's removals only record which files may be vacuumed.
    const actions = (await actionsIn(file, root, signal)).filter(({ remove }) => !remove?.path);
    apply(actions);
    for (const { sidecar } of actions) if (sidecar?.path) files.push(locationOf(sidecar.path, join(log, '_sidecars')));
  }
  for (let version = checkpoint.version + 1; version <= snapshot.version; version++)
    apply(await actionsIn(join(log, `${String(version).padStart(20, '0')}.json`), root, signal));
  return snapshot;
}

/** A checkpoint that lacks some of its parts was never finished, and does not count. */
function newestCheckpointOf(names: string[]): { version: number; names: string[] } {
  const matches = names.map((name) => CHECKPOINT.exec(name)).filter((match) => match !== null);
  for (const [name, version, parts] of matches.toReversed()) {
    if (!parts) return { version: Number(version), names: [name] };
    const found = matches.filter((other) => other[1] === version && other[2] === parts).map(([each]) => each);
    if (found.length === Number(parts)) return { version: Number(version), names: found };
  }
  return { version: -1, names: [] };
}

/** Paths in the log are URIs: percent-encoded, and relative unless the table is a shallow clone. */
function locationOf(uri: string, folder: string): string {
  const path = unescape(uri.replace(/^file:(?:\/\/(?:localhost)?)?(?=\/)/, ''));
  return /^[a-z][\w+.-]+:\//i.test(uri) && !isAbsolute(path) ? uri : resolve(folder, path);
}

async function actionsIn(file: string, root: string, signal: AbortSignal): Promise<Action[]> {
  await throwIfCancelled(signal);
  if (!existsSync(file)) throw damagedTable(root, `its log lacks ${file}`);
  const lines = file.endsWith('.json')
    ? reading(file, () => readFileSync(file, 'utf8'))
        .split('\n')
        .filter((line) => line.trim())
    : (await queryParquet(CHECKPOINT_ACTIONS, file, unreadableIn(root, file))).flat();
  if (lines.length === 0 && file.endsWith('.json')) throw damagedTable(root, `${file} is empty`);
  return lines.map((line) => (parseLogJson(line, file, root) ?? {}) as Action);
}

export function parseLogJson(text: string, place: string, root: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw damagedTable(root, `${place} has invalid JSON, starting with ${excerpt(text)}`);
  }
}

/** Writers differ in which columns a checkpoint has, so they are picked from JSON. The large statistics are left out. */
const CHECKPOINT_ACTIONS = `
  SELECT CAST(json_object(
    'add', json_object('path', action->'$.add.path', 'partitionValues', action->'$.add.partitionValues', 'deletionVector', action->'$.add.deletionVector'),
    'protocol', action->'protocol', 'metaData', action->'metaData', 'sidecar', action->'sidecar'
  ) AS VARCHAR)
  FROM (SELECT to_json(stored) AS action FROM read_parquet($1, hive_partitioning = false, binary_as_string = true) AS stored)`;

export const unreadableIn =
  (root: string, file: string) =>
  (reason: string): InputError =>
    damagedTable(root, `${file} cannot be read (${reason})`);

export const damagedTable = (root: string, problem: string): InputError =>
  new InputError(
    `${root} is a damaged Delta table: ${problem}. Copy the whole table again, with its _delta_log folder.`,
  );
