import { closeSync, openSync } from 'node:fs';
import { type ColumnChunk, ColumnReader } from './column-reader';

export interface RowGroup {
  path: string;
  file: number;
  /** The rows of the file before it, and its own. */
  offset: number;
  rows: number;
  /** For each column of a trip, its chunk or the value that all rows have. */
  columns: (ColumnChunk | number)[];
}

export type Column = Pick<ColumnReader, 'readRows' | 'readRange'>;

/** Holds the row group's file open until it is closed. */
export class RowGroupReader {
  private readonly file: number;

  constructor(readonly group: RowGroup) {
    this.file = openSync(group.path, 'r');
  }

  /** A new reader of one of a trip's columns. */
  column(column: number): Column {
    const chunk = this.group.columns[column];
    if (typeof chunk !== 'number') return new ColumnReader(this.file, chunk);
    const fill = (_: unknown, into: Float64Array): unknown => into.fill(chunk);
    return { readRows: fill, readRange: fill };
  }

  close(): void {
    closeSync(this.file);
  }
}
