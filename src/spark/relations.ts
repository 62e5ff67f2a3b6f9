// How Spark reads files and tables. Paths and table names travel as fields of a plan, never as SQL.
import { unescape } from 'node:querystring';
import { join, sql, type Sql, toStatement } from '../expression/sql-template';
import type { TypedFile } from '../read/sql/typed-scan';
import type { Expression, Relation } from './protocol';
import type { Session } from './session';

const FILE_URI = '_metadata.file_path AS file_uri';

/** A file as the cluster knows it. `uri` is how Spark reports the file that a row came from. */
export interface ClusterFile {
  name: string;
  path: string;
  uri: string;
  /** See `parsingZoneOf`. */
  parsingZone?: string;
}

export const readTable = (name: string): Relation => ({ read: { table: { name } } });

/** The option stops Spark from making columns of folder names, which the scan does for both engines. */
export function readFiles(format: string, patterns: string[]): Relation {
  return { read: { files: { format, paths: patterns, options: { recursiveFileLookup: 'true' } } } };
}

/** Spark takes every path as a glob. */
export function literalPattern(path: string): string {
  return path.replace(/[*?[\]{}\\]/g, '\\$&');
}

/** A name as SQL, whatever is in it. */
export const quoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

export function project(input: Relation, expressions: string[]): Relation {
  return { project: { input, expressions: expressions.map((text) => ({ parsed: { text } })) } };
}

/**
 * Adds each sum of `terms` as a column. Each term is parsed by itself: within one statement, Spark's parser looks ahead
 * through all of them at every enclosing bracket, and a few thousand branches exhaust the driver's memory.
 */
export function withSums(input: Relation, sums: readonly { name: string; terms: readonly Sql[] }[]): Relation {
  const sumOf = (part: readonly Sql[]): Expression => {
    if (part.length <= 1) return { parsed: { text: toStatement(part[0] ?? sql`0D`, ':').text } };
    const half = part.length >> 1;
    return { call: { name: '+', arguments: [sumOf(part.slice(0, half)), sumOf(part.slice(half))] } };
  };
  const columns = sums.map(({ name, terms }): Expression => ({
    named: { value: sumOf(terms), names: [name], metadata: '{}' },
  }));
  return { project: { input, expressions: [{ parsed: { text: '*' } }, ...columns] } };
}

/** The same for a file however its URI is spelt. */
export const pathOf = (uri: string): string => unescape(uri).replace(/^file:\/+/, 'file:/');

/** The rows of a table, or of Parquet files that are alike. */
export async function typedRows(session: Session, files: (TypedFile & ClusterFile)[]): Promise<Sql> {
  const [{ table, columns, parsingZone }] = files;
  const values = columns.map(({ name, kind }, position) => {
    const isMoved = parsingZone !== undefined && kind === 'timestamp';
    return `${isMoved ? `from_utc_timestamp(${quoted(name)}, '${parsingZone}')` : quoted(name)} AS c${position}`;
  });
  if (table === undefined) return fileRows(session, 'parquet', files, [...values, '_metadata.row_index + 1 AS line']);
  return sql`SELECT *, 0 AS file_index, 0 AS line FROM ${await session.createView(project(readTable(table), values))}`;
}

export function textRows(session: Session, files: ClusterFile[]): Promise<Sql> {
  return fileRows(session, 'text', files, ['value AS text', '0 AS line']);
}

async function fileRows(session: Session, format: string, files: ClusterFile[], expressions: string[]): Promise<Sql> {
  const stored = readFiles(
    format,
    files.map(({ path }) => literalPattern(path)),
  );
  if (files.length === 1) {
    return sql`SELECT *, 0 AS file_index FROM ${await session.createView(project(stored, expressions))}`;
  }
  const view = await session.createView(project(stored, [...expressions, FILE_URI]));
  const indexes = join(files.map(({ uri }, index) => sql`(${uri}, ${index})`));
  // An outer join: a row of a file that is somehow not in the list then fails the run rather than vanishing.
  return sql`
    SELECT /*+ BROADCAST(known) */ * FROM ${view}
    LEFT JOIN (VALUES ${indexes} AS known(file_uri, file_index)) USING (file_uri)`;
}
