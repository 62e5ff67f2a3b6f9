import type { InputError } from '../../basics/errors';
import type { TripValues, TripColumn } from '../../trips/columns';
import type { Cell } from './database';
import type { Sql } from '../../expression/sql-template';

/** How to get trips from files that are alike, in one query. */
export interface Scan {
  files: ScannedFile[];
  /** The rows as they are stored, each with its `file_index` in `files` and its `line` there, or 0. */
  rows: Sql;
  /** Each column in terms of `rows`: a timestamp or a number, and NULL where it is missing. */
  values: Record<TripColumn, Sql>;
  /** `store_and_fwd_flag` in terms of `rows`, if a file with typed columns stores it as text. */
  flagText?: Sql;
  /** Only for rows that hold text. */
  irregularRows?: IrregularRows;
}

export interface ScannedFile {
  name: string;
  headers: string[];
  warnings: string[];
}

/** SQL reads text only in its plainest forms. Any other row is fetched, and read by the stream engine's parsers. */
export interface IrregularRows {
  isPlain: Sql;
  /** What a reader needs of a row. */
  cells: Sql[];
  readerFor(fileIndex: number): IrregularRowReader;
  /** Where there is a better way than fetching many rows: how many, and the refusal for a file with more. */
  limit?: { rows: number; refusal(fileIndex: number): InputError };
}

export interface IrregularRowReader {
  /** Nothing for what is no row, such as a header. `problem` says why a row is unreadable. */
  read(cells: Cell[]): { trip: TripValues; problem: string | undefined; text(): string } | undefined;
  /** Complete once the rows are read. */
  warnings(): string[];
}

/** Runs of neighbours with the same signature, so that the order of the files is kept. */
export function groupAlike<File>(files: readonly File[], signatureOf: (file: File) => unknown): File[][] {
  const groups: File[][] = [];
  let previous: string | undefined;
  for (const file of files) {
    const signature = JSON.stringify(signatureOf(file));
    if (signature !== previous) groups.push([]);
    groups[groups.length - 1].push(file);
    previous = signature;
  }
  return groups;
}
