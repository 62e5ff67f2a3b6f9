import type { Engine, Selection, SelectionRequest } from '../../../src/select/engine';
import { selectFromMemory } from '../../../src/select/memory';
import { COLUMN, KEY_COLUMNS } from '../../../src/trips/columns';
import { keepFirstDailyRides } from '../../../src/pipeline/first-rides';
import { sourceAt } from '../../../src/sources/local-sources';
import type { Source } from '../../../src/read/source';
import { tripAt } from '../../../src/trips/ride-table';
import type { Row } from '../../support/trips';

export const REQUEST: SelectionRequest = {
  rules: {
    history: { startMonth: 201703, endMonth: 201811 },
    evening: { firstHour: 17, lastHour: 23 },
    airportIds: [1, 132, 138],
    ridesPerDay: 3,
  },
  reading: { column: [], dateOrder: 'auto', decimalMark: 'auto' },
  requiredColumns: [...KEY_COLUMNS, 'tip_amount'],
  maxKeptRides: 1_000_000,
  profile: false,
};

export const NEVER = new AbortController().signal;

export function select(engine: Engine, files: (string | Source)[], request = REQUEST, signal = NEVER) {
  const sources = files.map((file) => (typeof file === 'string' ? sourceAt(file) : file));
  return engine.select(sources, request, { signal, onBytes() {} });
}

/** What the rules, applied one object at a time, make of some rows. */
export async function expectedOf(rows: Row[], request = REQUEST) {
  return essenceOf(await selectFromMemory(rows, request, NEVER), request);
}

/** All of a selection that must not depend on the engine, or on how the rows are split into files. */
export function essenceOf({ files, months, pickupHours, rides, profile }: Selection, { rules } = REQUEST) {
  const first = keepFirstDailyRides(rides, rules.ridesPerDay);
  const unreadable: Record<string, number> = {};
  for (const [reason, rows] of files.flatMap((file) => Object.entries(file.unreadable))) {
    unreadable[reason] = (unreadable[reason] ?? 0) + rows;
  }
  return {
    rows: files.reduce((sum, file) => sum + file.rows, 0),
    unreadable,
    months,
    pickupHours,
    rides: Array.from({ length: first.length }, (_, row) => [...tripAt(first, row).subarray(0, COLUMN.file_layout)]),
    profile,
  };
}
