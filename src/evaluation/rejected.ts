import { COORDINATES_ADVICE } from '../csv/column-matcher';
import { type FileReport, MAX_REJECTED_ROWS } from '../engines/engine';
import type { Selected } from '../engines/select';
import { InputError } from '../runtime/errors';
import { formatTrip } from '../pipeline/columns';
import type { RejectedEntry } from '../runs/csv-files';
import { FILE, LINE, tripAt } from '../table/ride-table';
import { countOf, excerpt, formatCount, formatPercent } from '../text/format';

export function unreadableRowsOf(file: FileReport): number {
  return Object.values(file.unreadable).reduce((sum, rows) => sum + rows, 0);
}

export function checkUnreadableShare(file: FileReport, maxFraction: number): void {
  const unreadable = unreadableRowsOf(file);
  if (unreadable === 0 || unreadable / file.rows <= maxFraction) return;
  const [[reason, rows]] = mostFirst(Object.entries(file.unreadable));
  const example = file.unreadableRows.find((row) => row.reason === reason);
  const line = example?.line ? `, as on line ${example.line}` : '';
  const shown = example?.text ? `${line || ', as in'}: ${excerpt(example.text, 200)}` : line;
  const way =
    file.hasCoordinates && reason.includes('location')
      ? COORDINATES_ADVICE
      : 'Correct the file, or raise the limit to train without those rows.';
  throw new InputError(
    `${file.name}: ${formatCount(unreadable)} of ${countOf(file.rows, 'row')} (${formatPercent(unreadable / file.rows)}) ` +
      `cannot be read, more than --max-unreadable-fraction ${maxFraction}. ` +
      `The main reason is "${reason}" (${countOf(rows, 'row')})${shown}. ${way}`,
  );
}

/** The rows for `rejected.csv`, and all rejected rows summed up by column; the summary is empty if there are none. */
export function describeRejected(
  selected: Selected,
  incomplete: Uint32Array,
  gaps: Map<string, Float64Array>,
): { entries: RejectedEntry[]; summary: string; isCapped: boolean } {
  const unreadable = new Map<string, number>();
  for (const [reason, rows] of selected.files.flatMap((file) => Object.entries(file.unreadable))) {
    unreadable.set(reason, (unreadable.get(reason) ?? 0) + rows);
  }
  const missing = [...gaps].map(([name, values]): [string, number] => [
    `${name} is missing`,
    incomplete.reduce((sum, row) => sum + Number(Number.isNaN(values[row])), 0),
  ]);
  const unreadableRows = [...unreadable.values()].reduce((sum, rows) => sum + rows, 0);
  const summary = [
    sumUp(unreadableRows, 'unreadable row', [...unreadable]),
    sumUp(incomplete.length, 'incomplete ride', missing),
  ];
  const entries = [...unreadableEntries(selected.files), ...incompleteEntries(selected, incomplete, gaps)];
  return {
    entries,
    summary: summary.filter(Boolean).join(' and '),
    isCapped: entries.length < unreadableRows + incomplete.length,
  };
}

function sumUp(total: number, noun: string, reasons: [string, number][]): string {
  const listed = mostFirst(reasons).map(([reason, rows]) => `${reason}: ${formatCount(rows)}`);
  return total > 0 ? `${countOf(total, noun)} (${listed.join('; ')})` : '';
}

function mostFirst(reasons: [string, number][]): [string, number][] {
  return reasons.filter(([, rows]) => rows > 0).sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
}

function unreadableEntries(files: readonly FileReport[]): RejectedEntry[] {
  return files
    .flatMap(({ name, unreadableRows }) => unreadableRows.map((row) => ({ file: name, ...row })))
    .slice(0, MAX_REJECTED_ROWS);
}

function incompleteEntries(
  { rides, files }: Selected,
  incomplete: Uint32Array,
  gaps: Map<string, Float64Array>,
): RejectedEntry[] {
  const [fileOf, lineOf] = [rides.columns[FILE], rides.columns[LINE]];
  const first = incomplete
    .toSorted((a, b) => fileOf[a] - fileOf[b] || lineOf[a] - lineOf[b])
    .subarray(0, MAX_REJECTED_ROWS);
  return Array.from(first, (row) => ({
    file: files[fileOf[row]].name,
    line: lineOf[row],
    reason: `incomplete: missing ${[...gaps.keys()].filter((name) => Number.isNaN(gaps.get(name)?.[row])).join(', ')}`,
    text: formatTrip(tripAt(rides, row)).join(),
  }));
}
