import { COORDINATES_ADVICE } from '../read/column-matcher';
import { type FileReport, MAX_REJECTED_ROWS, type Selected } from '../select/engine';
import { formatTrip } from '../trips/columns';
import { InputError } from '../basics/errors';
import { FILE, LINE, tripAt } from '../trips/ride-table';
import { countOf, excerpt, formatCount, formatPercent } from '../basics/format';

/** A row of `rejected.csv`. */
export interface RejectedEntry {
  file: string;
  line: number;
  reason: string;
  text: string;
}

export interface Rejected {
  entries: RejectedEntry[];
  /** All rejected rows, summed up by column. It is empty if there are none. */
  summary: string;
  /** Whether `entries` has only the first of them. */
  isCapped: boolean;
  /** Real months have a few rejected rows, which need nobody's attention. */
  isRoutine: boolean;
}

/** The most of a file's rows that are unreadable, and of the selected rides that are incomplete, in a sound run. */
const ROUTINE_SHARE = { unreadable: 0.01, incomplete: 0.05 };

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

export function describeRejected(
  selected: Selected,
  incomplete: Uint32Array,
  gaps: Map<string, Float64Array>,
): Rejected {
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
    isRoutine:
      selected.files.every((file) => unreadableRowsOf(file) <= file.rows * ROUTINE_SHARE.unreadable) &&
      incomplete.length <= selected.rides.length * ROUTINE_SHARE.incomplete,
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
