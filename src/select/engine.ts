import type { Expression } from '../expression/tree';
import type { FunctionFilter, History, SelectionRules } from '../pipeline/filters';
import type { StageContext } from '../config/context';
import type { ReadingOptions } from '../read/column-matcher';
import { InputError } from '../basics/errors';
import type { TripColumn } from '../trips/columns';
import type { Source } from '../read/source';
import { mergeMonthCounts, type MonthCounts } from '../trips/month-counts';
import { mergeProfiles, type Profile } from '../trips/profile';
import type { RideTable } from '../trips/ride-table';
import { formatCount } from '../basics/format';

/** Selects rides from trips. It is the only step that sees every row; all that follows is shared. */
export interface Engine {
  readonly name: string;
  select(sources: readonly Source[], request: SelectionRequest, context: SelectionContext): Promise<Selection>;
  /** Frees threads and connections. */
  close(): Promise<void>;
}

/** What to select. */
export interface SelectionRequest {
  rules: SelectionRules;
  /** A user's functions, which come after the built-in filters. They cannot leave this thread or be cached. */
  ownFilters?: readonly FunctionFilter[];
  reading: ReadingOptions;
  /** A file that lacks one of these is refused, and a ride that misses one is incomplete. */
  requiredColumns: TripColumn[];
  maxKeptRides: number;
  profile: boolean;
}

export interface SelectionContext {
  signal: AbortSignal;
  /** Hears how many more stored bytes have been read. */
  onBytes: (count: number) => void;
  onStep?: StageContext['onStep'];
  /** Hears of anything that makes the selection slow. */
  onNotice?: (message: string) => void;
}

/** What the readable rows add up to. */
export interface Tally {
  months: MonthCounts;
  /** The readable rows by their hour of pickup. */
  pickupHours: number[];
  profile?: Profile;
}

export interface Selection extends Tally {
  files: FileReport[];
  /** Together they hold the rides to select, and perhaps others. Their `FILE` column indexes `files`. */
  rides: RideTable[];
}

/** What was found in one source besides its rides. */
export interface FileReport {
  name: string;
  /** Readable or not. */
  rows: number;
  /** Unreadable rows by reason. */
  unreadable: Record<string, number>;
  /** The first `MAX_REJECTED_ROWS` unreadable rows, and the first for each further reason. */
  unreadableRows: RejectedRow[];
  /** Whether there are columns of coordinates, which explains empty zones. */
  hasCoordinates: boolean;
  warnings: string[];
}

export type Unreadable = Pick<FileReport, 'unreadable' | 'unreadableRows'>;

export interface RejectedRow {
  /** From 1: the line of a text file, or the row of a Parquet file. 0 where the engine cannot tell. */
  line: number;
  reason: string;
  /** Only the trip's own columns, or empty. */
  text: string;
}

/** The most rows of each kind, unreadable and incomplete, that `rejected.csv` lists. */
export const MAX_REJECTED_ROWS = 1000;
const MAX_REJECTED_TEXT = 1000;

export function mergeTallies(parts: readonly Tally[]): Tally {
  const profiles = parts.flatMap(({ profile }) => (profile ? [profile] : []));
  return {
    months: mergeMonthCounts(parts.map(({ months }) => months)),
    pickupHours: Array.from({ length: 24 }, (_, hour) => parts.reduce((sum, part) => sum + part.pickupHours[hour], 0)),
    profile: profiles.length > 0 ? mergeProfiles(profiles) : undefined,
  };
}

export function emptyReport(name: string): FileReport {
  return { name, rows: 0, unreadable: {}, unreadableRows: [], hasCoordinates: false, warnings: [] };
}

/** Whether a report has room for another example of a reason. */
function wantsExample({ unreadable, unreadableRows }: Unreadable, reason: string): boolean {
  return unreadableRows.length < MAX_REJECTED_ROWS || !(reason in unreadable);
}

/** Counts an unreadable row, and keeps it as an example if there is room. */
export function noteUnreadable(report: Unreadable, line: number, reason: string, textOf: () => string): void {
  if (wantsExample(report, reason))
    report.unreadableRows.push({ line, reason, text: textOf().slice(0, MAX_REJECTED_TEXT) });
  report.unreadable[reason] = (report.unreadable[reason] ?? 0) + 1;
}

/** Adds the unreadable rows of a part of a file, whose lines count from `firstLine`. */
export function addUnreadable(report: Unreadable, part: Unreadable, firstLine: number): void {
  for (const row of part.unreadableRows) {
    if (wantsExample(report, row.reason)) report.unreadableRows.push({ ...row, line: firstLine + row.line });
    report.unreadable[row.reason] ??= 0;
  }
  for (const [reason, rows] of Object.entries(part.unreadable)) report.unreadable[reason] += rows;
}

/** For examples that were gathered out of order. */
export function keepFirstExamples(file: FileReport): void {
  const reasons = new Set<string>();
  file.unreadableRows = file.unreadableRows
    .sort((a, b) => a.line - b.line)
    .filter(({ reason }, place) => (!reasons.has(reason) && reasons.add(reason)) || place < MAX_REJECTED_ROWS);
}

export class TooManyRides extends InputError {}

export function checkRideLimit(rides: number, maxKeptRides: number): void {
  if (rides <= maxKeptRides) return;
  throw new TooManyRides(
    `More than ${formatCount(maxKeptRides)} rides would be kept. Lower --n-first-daily-rides-to-keep or ` +
      '--sample-rides, narrow the history, or raise --max-kept-rides if the machine has about 500 MB of memory per million rides.',
  );
}

/** The first rides of each day, sorted, before any is removed as incomplete. */
export interface Selected extends Omit<Selection, 'rides'> {
  engine: string;
  rides: RideTable;
  history: History;
  /** Only with `--all-rides`: the rows that passed the filters, but whose key is not in the sample. */
  notSampled?: number;
  /** The condition that they were selected with. */
  where?: Expression;
}
