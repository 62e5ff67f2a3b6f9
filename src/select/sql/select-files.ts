import type { InputError } from '../../basics/errors';
import { sampleCutoff } from '../../pipeline/sample';
import type { RideTable } from '../../trips/ride-table';
import type { Selection, SelectionContext, SelectionRequest } from '../engine';
import { checkHeldRows, combineSelections } from '../ride-collector';
import { type Database, gathered, QueryFailure } from '../../read/sql/database';
import { groupAlike, type Scan } from '../../read/sql/scan';
import { sampledTrips } from './queries';
import { ridesIn, type ScanSelection, selectScan } from './select-scan';
import { warnOfUnclearFlags } from '../../read/sql/typed-scan';

/** A database that can scan files, each of which it has described as a `File`. */
export interface FileDatabase<File> extends Database {
  /** Smaller files share a scan, and a larger one has its own. */
  bytesPerScan?: number;
  /** Further connections. With several scans under way, no thread waits for the last row group of one. */
  others?: Database[];
  /** Files can share a scan when this is equal. */
  signatureOf: (file: File) => unknown;
  scan(files: File[]): Scan | Promise<Scan>;
  /** The error for a file on which a query has failed. */
  blame(file: File, failure: QueryFailure): InputError;
}

/** Files that are read in one scan. */
interface Group<File> {
  files: File[];
  scan: Scan;
}

/** Selects from files, of which small ones that are alike share a scan. */
export async function selectFiles<File extends { bytes?: number }>(
  database: FileDatabase<File>,
  files: File[],
  request: SelectionRequest,
  context: SelectionContext,
): Promise<Selection> {
  const groups: Group<File>[] = [];
  // All are planned first, so that a file that lacks a column is refused before any is read.
  for (const alike of groupAlike(files, database.signatureOf)) {
    let bytes = 0;
    const batchOf = (file: File): number =>
      Math.floor((bytes += file.bytes ?? 0) / (database.bytesPerScan ?? Infinity));
    for (const batch of groupAlike(alike, batchOf)) groups.push({ files: batch, scan: await database.scan(batch) });
  }
  async function* selectEach(): AsyncGenerator<Selection> {
    const counted: [Group<File>, ScanSelection][] = [];
    const selections = sideBySide(database, groups, async (group, connection) => {
      await read(database, group, (scan) => warnOfUnclearFlags(connection, scan));
      return [group, await read(database, group, (scan) => selectScan(connection, scan, request, context))] as const;
    });
    for await (const [group, selection] of selections) {
      context.onBytes(group.files.reduce((sum, { bytes = 0 }) => sum + bytes, 0));
      if (request.rules.sampleSize) counted.push([group, selection]);
      else yield selection;
    }
    await fetchSample(database, counted, request);
    for (let next; (next = counted.shift());) yield next[1];
  }
  return combineSelections(selectEach(), request);
}

/**
 * Adds the sample's rows to the selections. Hashes are spread evenly, so the number of candidates tells up to which hash
 * to fetch. If duplicates leave too few rides, the next range of hashes follows.
 */
async function fetchSample<File>(
  database: FileDatabase<File>,
  counted: [Group<File>, ScanSelection][],
  request: SelectionRequest,
): Promise<void> {
  const { rules } = request;
  const { sampleSize = 0 } = rules;
  const waiting = counted.filter(([, { leftToSample }]) => leftToSample > 0);
  const candidates = waiting.reduce((sum, [, { leftToSample }]) => sum + leftToSample, 0);
  const fetched: RideTable[] = [];
  let rows = 0;
  // Five standard deviations to spare make a second round rare.
  for (
    let from = -1, to = (sampleSize + 5 * Math.sqrt(sampleSize)) / candidates;
    rows < candidates && from < 2;
    [from, to] = [to, 1.5 * to]
  ) {
    const fetches = sideBySide(database, waiting, ([group, selection], connection) =>
      read(database, group, async (scan) => {
        const trips = await gathered(connection, sampledTrips(scan, rules, database.dialect, from, to));
        const tables: RideTable[] = [];
        for await (const table of ridesIn(connection, trips)) {
          checkHeldRows((rows += table.length), request.maxKeptRides);
          selection.rides.push(table);
          tables.push(table);
        }
        return tables;
      }),
    );
    for await (const tables of fetches) fetched.push(...tables);
    if (sampleCutoff(fetched, sampleSize) < Infinity) return;
  }
}

/** Works on an item on each connection at once. The results, or the first failure, come in the order of the items. */
async function* sideBySide<Item, Result>(
  database: Database & Pick<FileDatabase<never>, 'others'>,
  items: readonly Item[],
  work: (item: Item, connection: Database) => Promise<Result>,
): AsyncGenerator<Result> {
  const connections = [database, ...(database.others ?? [])];
  const open: Promise<Result>[] = [];
  try {
    for (const [index, item] of items.entries()) {
      if (open.length === connections.length) yield await open.splice(0, 1)[0];
      const result = work(item, connections[index % connections.length]);
      // Its failure is thrown in its turn.
      result.catch(() => {});
      open.push(result);
    }
    while (open.length > 0) yield await open.splice(0, 1)[0];
  } finally {
    // A connection must be idle before it is closed.
    await Promise.allSettled(open);
  }
}

/** Runs queries on a scan. An engine's error may not name the damaged file, so the files are then halved to find it. */
async function read<File, T>(
  database: FileDatabase<File>,
  { files, scan }: Group<File>,
  query: (scan: Scan) => Promise<T>,
): Promise<T> {
  try {
    return await query(scan);
  } catch (error) {
    if (!(error instanceof QueryFailure)) throw error;
    if (files.length === 1) throw database.blame(files[0], error);
    for (const half of [files.slice(0, files.length >> 1), files.slice(files.length >> 1)])
      await read(database, { files: half, scan: await database.scan(half) }, query);
    // Each file can be read by itself, so the fault lies elsewhere.
    throw error;
  }
}
