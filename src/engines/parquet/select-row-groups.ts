// The quick way through large Parquet files like TLC's. DuckDB decodes every value of a column to give a few of them,
// and the key twice; this decodes the key once, and of the other columns only the rows that may be among the first.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { hasCoordinates } from '../../csv/column-matcher';
import { TipModelError } from '../../errors';
import { sql } from '../../sql';
import { mergeMonthCounts } from '../../table/month-counts';
import {
  addHours,
  emptyReport,
  keepFirstExamples,
  type Selection,
  type SelectionContext,
  type SelectionRequest,
} from '../engine';
import { RideCollector } from '../ride-collector';
import type { Database } from '../sql/database';
import { type TypedFile, typedScan } from '../sql/typed-scan';
import { ThreadWorker } from '../stream/thread-worker';
import type { RowGroup } from './row-group-reader';
import type { RowGroupSelector } from './row-group-selector';
import { rowGroupsOf } from './row-groups';

/** Each costs about 50 MB. */
const MAX_DEFAULT_THREADS = 4;

/** Gives nothing if any file is not for this way, or fails on it. DuckDB then reads them, or says what is wrong. */
export async function selectRowGroups(
  database: Database,
  files: TypedFile[],
  request: SelectionRequest,
  context: SelectionContext,
  threads = Math.min(availableParallelism(), MAX_DEFAULT_THREADS),
): Promise<Selection | undefined> {
  const workers = Array.from(
    { length: threads },
    () => new ThreadWorker<RowGroupSelector>(join(__dirname, 'worker.js')),
  );
  const close = (): Promise<unknown> => Promise.all(workers.map((worker) => worker.close()));
  const onAbort = (): void => void close();
  context.signal.addEventListener('abort', onAbort);
  try {
    const selection: Selection = { files: [], months: {}, pickupHours: addHours([]), rides: [] };
    const groups: RowGroup[] = [];
    for (const [index, file] of files.entries()) {
      const {
        positions,
        files: [{ headers, warnings }],
      } = typedScan([file], sql``, database.dialect, request);
      const planned = await rowGroupsOf(database, file, index, positions, request.reading);
      if (!planned) return undefined;
      groups.push(...planned);
      selection.files.push({ ...emptyReport(file.name), hasCoordinates: hasCoordinates(headers), warnings });
    }
    const collector = new RideCollector(request);
    // A worker takes its row groups in order, so that of two equal rows the earlier stands.
    const queue = groups.values();
    let done = 0;
    const work = async (worker: ThreadWorker<RowGroupSelector>): Promise<void> => {
      for (const group of queue) {
        const part = await worker.call('select', group, request);
        addPart(selection, group.file, part);
        collector.addTables(part.rides);
        context.onStep?.('Selecting rides', ++done / groups.length);
      }
    };
    await Promise.all(workers.map(work));
    return { ...selection, rides: collector.parts() };
  } catch (error) {
    context.signal.throwIfAborted();
    if (error instanceof TipModelError) throw error;
    return undefined;
  } finally {
    context.signal.removeEventListener('abort', onAbort);
    await close();
  }
}

function addPart(selection: Selection, file: number, part: Selection): void {
  const [report, [{ rows, unreadable, unreadableRows }]] = [selection.files[file], part.files];
  report.rows += rows;
  for (const [reason, count] of Object.entries(unreadable))
    report.unreadable[reason] = (report.unreadable[reason] ?? 0) + count;
  report.unreadableRows.push(...unreadableRows);
  keepFirstExamples(report);
  selection.months = mergeMonthCounts([selection.months, part.months]);
  selection.pickupHours = addHours([selection, part]);
}
