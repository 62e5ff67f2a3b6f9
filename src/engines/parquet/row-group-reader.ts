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

export interface RowGroupReader {
  group: RowGroup;
  /** A new reader of one of a trip's columns. */
  column(column: number): Column;
}

export function reading<T>(group: RowGroup, use: (reader: RowGroupReader) => T): T {
  const file = openSync(group.path, 'r');
  const column = (column: number): Column => {
    const chunk = group.columns[column];
    if (typeof chunk !== 'number') return new ColumnReader(file, chunk);
    const fill = (_: unknown, into: Float64Array): unknown => into.fill(chunk);
    return { readRows: fill, readRange: fill };
  };
  try {
    return use({ group, column });
  } finally {
    closeSync(file);
  }
}
