import { InputError } from '../../runtime/errors';
import type { Sql } from '../../expression/sql-template';
import { sampleCutoff } from '../../pipeline/sample';
import type { RideTable } from '../../table/ride-table';
import { combineSelections } from '../combine';
import type { Selection, SelectionContext, SelectionRequest } from '../engine';
import { checkHeldRows } from '../ride-collector';
import { csvScan, needsStreamEngine, type TextFile } from './csv-scan';
import { type Database, gathered, QueryFailure } from './database';
import { groupAlike, type Scan } from './scan';
import { sampledTrips } from './queries';
import { ridesIn, type ScanSelection, selectScan } from './select-scan';
import { type TypedFile, typedScan, typedSignatureOf } from './typed-scan';
import { warnOfUnclearFlags } from './unclear-flags';

/** `Place` is whatever else an engine needs to find a file. */
export type DescribedFile<Place = unknown> = (TextFile | TypedFile) & Place & { bytes?: number };

/** A database that can give files' rows as `Scan.rows` describes. */
export interface FileDatabase<Place = unknown> extends Database {
  /** A scan's memory grows with its files, so a database on this machine takes only so many at a time. */
  bytesPerScan?: number;
  linesOf(files: (TextFile & Place)[]): Sql | Promise<Sql>;
  columnsOf(files: (TypedFile & Place)[]): Sql | Promise<Sql>;
}

/** Files that are read in one scan. */
interface Group {
  files: DescribedFile[];
  scan: Scan;
}

/** Selects from files in as few scans as their differences and the database's memory allow. */
export async function selectFiles<Place>(
  database: FileDatabase<Place>,
  files: DescribedFile<Place>[],
  request: SelectionRequest,
  context: SelectionContext,
): Promise<Selection> {
  const groups: Group[] = [];
  // All are planned first, so that a file that lacks a column is refused before any is read.
  for (const alike of groupAlike(files, (file) => (isText(file) ? file.layout : typedSignatureOf(file)))) {
    let bytes = 0;
    const batchOf = (file: DescribedFile): number =>
      Math.floor((bytes += file.bytes ?? 0) / (database.bytesPerScan ?? Infinity));
    for (const batch of groupAlike(alike, batchOf))
      groups.push({ files: batch, scan: await scanOf(database, batch, request) });
  }
  async function* selectEach(): AsyncGenerator<Selection> {
    const counted: [Group, ScanSelection][] = [];
    for (const group of groups) {
      await read(database, group, request, (scan) => warnOfUnclearFlags(database, scan));
      const selection = await read(database, group, request, (scan) => selectScan(database, scan, request, context));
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
async function fetchSample(
  database: FileDatabase,
  counted: [Group, ScanSelection][],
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
    for (const [group, selection] of waiting) {
      await read(database, group, request, async (scan) => {
        const trips = await gathered(database, sampledTrips(scan, rules, database.dialect, from, to));
        for await (const table of ridesIn(database, trips)) {
          checkHeldRows((rows += table.length), request.maxKeptRides);
          selection.rides.push(table);
          fetched.push(table);
        }
      });
    }
    if (sampleCutoff(fetched, sampleSize) < Infinity) return;
  }
}

/** Runs queries on a scan. An engine's error may not name the damaged file, so the files are then halved to find it. */
async function read<T>(
  database: FileDatabase,
  { files, scan }: Group,
  request: SelectionRequest,
  query: (scan: Scan) => Promise<T>,
): Promise<T> {
  try {
    return await query(scan);
  } catch (error) {
    if (!(error instanceof QueryFailure)) throw error;
    const [file] = files;
    if (files.length === 1)
      throw isText(file) ? needsStreamEngine(file.name, error.message) : damaged(file.name, error);
    for (const half of [files.slice(0, files.length >> 1), files.slice(files.length >> 1)])
      await read(database, { files: half, scan: await scanOf(database, half, request) }, request, query);
    // Each file can be read by itself, so the fault lies elsewhere.
    throw error;
  }
}

async function scanOf(database: FileDatabase, group: DescribedFile[], request: SelectionRequest): Promise<Scan> {
  if (group.every(isText)) return csvScan(group, await database.linesOf(group), database.dialect);
  const files = group as TypedFile[];
  return typedScan(files, await database.columnsOf(files), database.dialect, request);
}

/** How DuckDB and Spark say that a file uses a part of the format that they lack. */
const NOT_IMPLEMENTED =
  /only supported for|not implemented|unsupported (?:page )?encoding|unsupported compression codec/i;

export function damaged(file: string, failure: QueryFailure): InputError {
  const way = NOT_IMPLEMENTED.test(failure.message)
    ? "The file uses a Parquet encoding or codec that this engine cannot decode. Write it again with its writer's default settings, or as CSV."
    : 'If it is cut off or damaged, download or export it again.';
  return new InputError(`Cannot read ${file}: ${failure.message}. ${way}`);
}

const isText = (file: DescribedFile): file is TextFile => 'layout' in file;
