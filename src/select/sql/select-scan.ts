import { hasCoordinates } from '../../read/column-matcher';
import { unreadableKeyReason } from '../../read/csv/trip-parser';
import type { Sql } from '../../expression/sql-template';
import { COLUMN, formatTrip, KEY_COLUMNS, type TripColumn } from '../../trips/columns';
import { filtersOf } from '../../pipeline/filters';
import { addRows, CANDIDATE, totalRows } from '../../trips/month-counts';
import { emptyProfile, mergeProfiles, type Profile } from '../../trips/profile';
import type { RideTable } from '../../trips/ride-table';
import { hourOf, monthOf } from '../../basics/calendar';
import {
  emptyReport,
  type FileReport,
  keepFirstExamples,
  mergeTallies,
  type Selection,
  type SelectionContext,
  type SelectionRequest,
} from '../engine';
import { selectFromBatches } from '../memory';
import { RideCollector } from '../ride-collector';
import type { TripBatch } from '../../read/trip-batch';
import { allRows, type Cell, type Database, rowsIn } from '../../read/sql/database';
import { canNoteEarliestTimes, earliestByNotedTimes, earliestBySorting, noteEarliestTimes } from './earliest-times';
import {
  asRideTable,
  asTrips,
  candidates,
  classifiedRows,
  countsQuery,
  irregularRowsQuery,
  profileQuery,
  unreadableQuery,
} from './queries';
import type { IrregularRowReader, Scan } from '../../read/sql/scan';

const KEY_PROBLEMS = KEY_COLUMNS.map(unreadableKeyReason);

export interface ScanSelection extends Selection {
  /** The candidates that are still in the database. How many of them a sample takes depends on the other scans too. */
  leftToSample: number;
}

/** Runs the rules on one scan. Only counts, selected rides, and irregular and rejected rows leave the database. */
export async function selectScan(
  database: Database,
  scan: Scan,
  request: SelectionRequest,
  context: SelectionContext,
): Promise<ScanSelection> {
  const [{ rules, ownFilters = [] }, { dialect }] = [request, database];
  const files = scan.files.map(({ name, headers, warnings }) => ({
    ...emptyReport(name),
    hasCoordinates: hasCoordinates(headers),
    warnings: [...warnings],
  }));
  const irregular = await selectFromBatches(request, files, (batch) => readIrregularRows(database, scan, files, batch));
  const notesTimes = ownFilters.length === 0 && canNoteEarliestTimes(scan, rules, dialect);
  const classified = notesTimes ? await noteEarliestTimes(database, scan, rules) : classifiedRows(scan, rules, dialect);
  const counted = await countRows(database, classified, request, files);
  if (counted.hasUnreadable) await addUnreadableRows(database, scan, files);
  files.forEach(keepFirstExamples);
  const parts = [irregular, counted];
  const candidateRows = totalRows(counted.months, CANDIDATE);
  if (ownFilters.length > 0) parts.push(await applyOwnFilters(database, scan, request, files));
  else if (candidateRows > 0 && !rules.sampleSize) {
    const noted = notesTimes ? await earliestByNotedTimes(database, scan, rules) : undefined;
    if (notesTimes && !noted)
      context.onNotice?.(
        `Many trips in ${files[0].name} or the files after it share a pickup time, so finding the first rides takes a slower query.`,
      );
    const collector = new RideCollector(request);
    for await (const table of ridesIn(database, noted ?? earliestBySorting(scan, rules, dialect)))
      collector.addTables([table]);
    counted.rides = collector.parts();
  }
  return {
    files,
    ...mergeTallies(parts),
    rides: parts.flatMap(({ rides }) => rides),
    profile: irregular.profile && mergeProfiles([irregular.profile, await fetchProfile(database, scan)]),
    leftToSample: rules.sampleSize ? candidateRows : 0,
  };
}

/** Fetches the rows of `asTrips`. */
export async function* ridesIn(database: Database, trips: Sql): AsyncGenerator<RideTable> {
  for await (const columns of database.query(asRideTable(trips, database.dialect)))
    yield { length: columns[0].length, columns: columns as Float64Array[] };
}

/** Fetches and parses the rows that SQL does not vouch for. */
async function readIrregularRows(database: Database, scan: Scan, files: FileReport[], trips: TripBatch): Promise<void> {
  const { irregularRows } = scan;
  if (!irregularRows) return;
  const readers: IrregularRowReader[] = [];
  let fetched = 0;
  for await (const batch of database.query(irregularRowsQuery(scan, irregularRows))) {
    for (const [index, line, ...cells] of rowsIn(batch) as [number, number, ...Cell[]][]) {
      if (irregularRows.limit && ++fetched > irregularRows.limit.rows) throw irregularRows.limit.refusal(index);
      const row = (readers[index] ??= irregularRows.readerFor(index)).read(cells);
      if (row)
        trips.add(row.trip, index, line, row.problem ? { reason: row.problem, text: () => row.text() } : undefined);
    }
  }
  readers.forEach((reader, index) => files[index].warnings.push(...reader.warnings()));
}

async function countRows(
  database: Database,
  classified: Sql,
  { rules, ownFilters }: SelectionRequest,
  files: FileReport[],
): Promise<Selection & { hasUnreadable: boolean }> {
  const { months, pickupHours } = mergeTallies([]);
  const filters = filtersOf(rules);
  let hasUnreadable = false;
  for (const [index, time, outcome, rows] of await allRows<number[]>(
    database,
    countsQuery(classified, database.dialect),
  )) {
    // With filters of a user's own, the candidates are counted as they are fetched.
    if (Number.isNaN(outcome) && ownFilters?.length) continue;
    const [file, problem] = [files[index], KEY_PROBLEMS[outcome]];
    file.rows += rows;
    if (problem) {
      file.unreadable[problem] = (file.unreadable[problem] ?? 0) + rows;
      hasUnreadable = true;
    } else {
      addRows(months, monthOf(time), filters[outcome - KEY_PROBLEMS.length]?.name ?? CANDIDATE, rows);
      pickupHours[hourOf(time)] += rows;
    }
  }
  return { files, months, pickupHours, rides: [], hasUnreadable };
}

async function addUnreadableRows(database: Database, scan: Scan, files: FileReport[]): Promise<void> {
  for await (const batch of database.query(unreadableQuery(scan, database.dialect))) {
    for (const [index, line, badKey, ...values] of rowsIn(batch) as number[][]) {
      const text = formatTrip(Float64Array.from(values)).join();
      files[index].unreadableRows.push({ line, reason: KEY_PROBLEMS[badKey], text });
    }
  }
}

function applyOwnFilters(
  database: Database,
  scan: Scan,
  request: SelectionRequest,
  files: FileReport[],
): Promise<Selection> {
  const trips = asTrips(candidates(scan, request.rules, database.dialect), scan);
  return selectFromBatches({ ...request, profile: false }, files, async (batch) => {
    for await (const table of ridesIn(database, trips))
      for (let row = 0; row < table.length; row++) batch.addRide(table, row);
  });
}

async function fetchProfile(database: Database, scan: Scan): Promise<Profile> {
  const profile = emptyProfile();
  const bins = await allRows<[TripColumn, number, number, number, number]>(
    database,
    profileQuery(scan, database.dialect),
  );
  for (const [name, bin, rows, min, max] of bins) {
    const column = profile[COLUMN[name]];
    if (bin < 0) column.missing = rows;
    else {
      column.bins[bin] = rows;
      column.min = Math.min(column.min ?? min, min);
      column.max = Math.max(column.max ?? max, max);
    }
  }
  return profile;
}
