import { historyOf } from '../config/resolve';
import type { Settings } from '../config/schema';
import type { Selected } from '../select/engine';
import { unreadableRowsOf } from '../quality/rejected';
import { getsOriginalHistory, openEndsOf } from '../pipeline/history';
import type { Source } from '../read/source';
import type { RunInputs } from './run-record';

/** The files that a run read, as `run.json` lists them. */
export function tripFilesOf(sources: readonly Source[], { files }: Selected): RunInputs['trips'] {
  // A converted file goes by the name and size of the user's own, unless it is one part of an archive.
  const byName = new Map(sources.map((each) => [each.name, each.origin?.name === each.name ? each.origin : each]));
  return files.map((file) => ({
    name: file.name,
    bytes: byName.get(file.name)?.bytes ?? null,
    rows: file.rows,
    unreadable: unreadableRowsOf(file),
    deltaTable: byName.get(file.name)?.table,
  }));
}

/** Whether both ends of the history are those of the trips, so that no file was left out on purpose. */
export function isHistoryFromFiles({ months }: Selected, settings: Settings): boolean {
  const given = historyOf(settings);
  return openEndsOf(given).length === 2 && !getsOriginalHistory(given, months);
}
