import { DuckDBInstance } from '@duckdb/node-api';
import { join } from 'node:path';
import { loadModel } from '../../src';
import type { Row } from '../support/trips';

/** What the library predicts for each row, as matchers for numbers that were rounded on the way. */
export function predictionsOf(outputDir: string, rows: Row[], settings = {}) {
  const model = loadModel(join(outputDir, 'current'), settings);
  return rows.map((row) => model.predict(row)).map((tip) => (tip === null ? null : expect.closeTo(tip, 11)));
}

export const numbersIn = (rows: Record<string, unknown>[], column = 'prediction') =>
  rows.map((row) => (row[column] === '' || row[column] === null ? null : Number(row[column])));

export async function query(statement: string) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const rows = (await connection.runAndReadAll(statement)).getRowObjectsJson();
  connection.closeSync();
  instance.closeSync();
  return rows;
}
