import { setImmediate } from 'node:timers/promises';
import { stringify } from 'csv-stringify/sync';
import type { Feature } from '../pipeline/features';
import { featureColumn } from '../pipeline/feature-values';
import { type RideTable, tripAt } from '../trips/ride-table';
import type { Split } from '../pipeline/split';
import { formatTrip, SHOWN_COLUMNS } from '../trips/columns';
import type { RejectedEntry } from '../quality/rejected';

const ROWS_PER_PIECE = 4096;

/** For users' text. A cell that a spreadsheet would run as a formula gets a leading apostrophe. */
const textCsv = (rows: unknown[][]): string => stringify(rows, { escape_formulas: true, quoted_match: /[\r;\t]/ });

export function rejectedCsv(entries: readonly RejectedEntry[]): string {
  const rows = entries.map(({ file, line, reason, text }) => [file, line || '', reason, text]);
  return textCsv([['file', 'line', 'reason', 'text'], ...rows]);
}

/** Every kept ride with its features, its set and its prediction. Numbers and times need no quoting. */
export async function* predictionsCsv(
  rides: RideTable,
  features: readonly Feature[],
  split: Split,
  predictions: Record<keyof Split, Float64Array>,
  signal: AbortSignal,
): AsyncGenerator<string> {
  const derived = features.filter(({ name }) => !(SHOWN_COLUMNS as readonly string[]).includes(name));
  yield textCsv([[...SHOWN_COLUMNS, ...derived.map(({ name }) => name), 'set', 'prediction']]);
  for (const set of ['training', 'test'] as const) {
    for (let start = 0; start < split[set].length; start += ROWS_PER_PIECE) {
      await setImmediate();
      signal.throwIfAborted();
      const rows = split[set].subarray(start, start + ROWS_PER_PIECE);
      const columns = derived.map((feature) => featureColumn(feature, rides, rows));
      const lines = Array.from(rows, (row, index) => {
        const values = columns.map((column) => column[index]);
        return `${[...formatTrip(tripAt(rides, row)), ...values, set, predictions[set][start + index]].join()}\n`;
      });
      yield lines.join('');
    }
  }
}
