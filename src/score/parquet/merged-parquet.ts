// One Parquet file from CSV, from files with different schemas, or from only some of the rows. Each run of like files
// is scored into a file of its own, and DuckDB joins those.
import { createWriteStream } from 'node:fs';
import { join as joinPath } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { StageContext } from '../../config/context';
import { allRows, QueryFailure } from '../../read/sql/database';
import { Connection } from '../../read/duckdb/connection';
import { columnsOf, describeParquet, pathsOf } from '../../read/duckdb/files';
import { groupAlike } from '../../read/sql/scan';
import { columnAt } from '../../read/sql/typed-scan';
import { codeOf, messageOf, OutputError } from '../../basics/errors';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { printable } from '../../basics/format';
import { type Part, type PartColumn, unionOf } from '../common-types';
import { commonConvention } from '../csv/conventions';
import type { Input } from '../input';
import type { OutputColumns } from '../output-columns';
import { ParquetInput } from './parquet-input';
import { asShown } from './parquet-cells';
import { withAddedColumns } from './add-columns';

/** With no limit, DuckDB holds as many finished rows as fit in memory. */
const DEFAULT_MEMORY_LIMIT = '400MB';

interface MergeRequest {
  columns: OutputColumns;
  /** Whether the pass writes only the rows that meet a condition. */
  hasCondition: boolean;
  folder: string;
  context: StageContext;
}

interface Merge extends MergeRequest, ReturnType<typeof commonConvention> {
  connection: Connection;
}

/** Returns the file's path, which is in `folder`. */
export async function mergeIntoParquet(inputs: readonly Input[], request: MergeRequest): Promise<string> {
  const { columns, folder, context } = request;
  const { threads, memoryLimit = DEFAULT_MEMORY_LIMIT } = context.settings;
  const connection = await Connection.open({ inOrder: true, threads, memoryLimit }, context.signal);
  const merge = { ...request, ...commonConvention(inputs), connection };
  const merged = joinPath(folder, 'merged');
  try {
    const parts: Part[] = [];
    for (const run of groupAlike(inputs, likenessOf)) {
      const path = joinPath(folder, String(parts.length));
      const isParquet = run.every((input) => input instanceof ParquetInput);
      parts.push(await (isParquet ? parquetPart(run, path, merge) : csvPart(run, path, merge)));
    }
    context.onStep('Writing Parquet');
    const names = [...columns.headers, ...columns.added].map(identifierOf);
    const rows = sql`SELECT * FROM (${await unionOf(connection, parts)}) AS scored(${join(names)})`;
    await allRows(connection, sql`COPY (${rows}) TO ${merged} (FORMAT parquet, COMPRESSION zstd)`);
    return merged;
  } catch (error) {
    if (!(error instanceof QueryFailure) && !/^E[A-Z]+$/.test(codeOf(error) ?? '')) throw error;
    throw new OutputError(
      `Cannot put the rows together in ${folder} (${messageOf(error)}). ` +
        'If that disk is full, set TMPDIR to a larger one. Otherwise write CSV, or score the files one by one.',
    );
  } finally {
    connection.close();
  }
}

/** A file whose folder holds one of its columns stands alone. */
const likenessOf = (input: Input): string =>
  input instanceof ParquetInput && !input.storesAllColumns ? input.source.path : input.schema;

const doubleAt = (stored: Sql): PartColumn => ({ stored, kind: 'double', type: 'DOUBLE' });

async function parquetPart(inputs: ParquetInput[], path: string, merge: Merge): Promise<Part> {
  const { columns, hasCondition, connection } = merge;
  const [{ source, headers, scan, file }] = inputs;
  const added = [...columns.added, ...(hasCondition ? ['meets the condition'] : [])];
  await pipeline(withAddedColumns(inputs, added), createWriteStream(path));
  for (const input of inputs) await input.warnOfRounding();
  const stored = columnsOf([await describeParquet(connection, { ...source, path })], { keepsBytes: true });
  const own = columns.orderOf(headers).map((position) => scan.columns[position]);
  const addedAt = (index: number): Sql => columnAt(file.columns.length + index);
  return {
    rows: hasCondition ? sql`SELECT * FROM (${stored}) WHERE ${addedAt(added.length - 1)} = 1` : stored,
    columns: [
      ...own.map((column) => column && { ...column, stored: asShown(column) }),
      ...columns.added.map((_, index) => doubleAt(addedAt(index))),
    ],
  };
}

async function csvPart(inputs: Input[], path: string, merge: Merge): Promise<Part> {
  const { columns, connection, context, decimalMark, isRewritten } = merge;
  const style = { decimalMark, delimiter: ';', guardsFormulas: false };
  async function* lines(): AsyncGenerator<Uint8Array> {
    for (const input of inputs)
      yield* input.score({ ...style, order: columns.orderOf(input.headers), rewrites: isRewritten(input) });
  }
  await pipeline(lines(), createWriteStream(path));
  context.onStep('Finding column types');
  const texts = [...columns.headers, ...columns.added].map((_, position) => columnAt(position));
  const rows = sql`
    read_csv(
      ${pathsOf([{ path }])}, columns = {${join(texts.map((text) => sql`${text}: 'VARCHAR'`))}}, delim = ';', quote = '"',
      escape = '"', new_line = '\\n', header = false, auto_detect = false, hive_partitioning = false, max_line_size = 4000000
    )`;
  const mark = decimalMark === 'comma' ? ',' : '.';
  const own = texts.slice(0, columns.headers.length);
  const [forms] = await allRows<number[]>(
    connection,
    sql`SELECT ${join(own.map((text) => formsOf(text, mark)))} FROM ${rows}`,
  );
  return {
    rows: sql`SELECT * FROM ${rows}`,
    columns: texts.map((text, position) => typed(text, forms[position] ?? DECIMAL, mark)),
  };
}

/** A `LONG_INTEGER` has more digits than a double is sure to hold. */
const [INTEGER, LONG_INTEGER, DECIMAL, TIME, TEXT] = [1, 2, 4, 8, 16];

const asNumber = (text: Sql, mark: string): Sql => sql`replace(${text}, ${mark}, '.')`;

/** A bit for each form that a column's values have. A leading zero, as in a postcode, makes a number text. */
function formsOf(text: Sql, mark: string): Sql {
  const is = (pattern: string): Sql => sql`regexp_full_match(${text}, ${pattern})`;
  const digitsOf = (number: Sql): Sql => sql`trim(regexp_replace(${number}, '[eE].*|[-.,]', '', 'g'), '0')`;
  const double = sql`CAST(${asNumber(text, mark)} AS DOUBLE)`;
  // Any 15 digits survive. More do if they are those that a program printed for a double.
  const printed = [sql`CAST(${double} AS VARCHAR)`, sql`printf('%.17g', ${double})`, sql`printf('%.18e', ${double})`];
  return sql`
    coalesce(bit_or(CASE
      WHEN ${text} IS NULL THEN 0
      WHEN ${is(String.raw`-?(?:0|[1-9]\d{0,14})`)} THEN ${INTEGER}
      WHEN ${is(String.raw`-?[1-9]\d{15,17}`)} THEN ${LONG_INTEGER}
      WHEN ${is(String.raw`-?(?:0|[1-9]\d*)?[${mark}]\d+(?:[eE][-+]?\d\d?)?`)} THEN CASE
        WHEN strlen(${text}) <= 16 THEN ${DECIMAL}
        WHEN strlen(${digitsOf(text)}) <= 15 OR ${digitsOf(text)} IN (${join(printed.map(digitsOf))}) THEN ${DECIMAL}
        ELSE ${TEXT} END
      WHEN ${is(String.raw`\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?`)} AND TRY_CAST(${text} AS TIMESTAMP) IS NOT NULL THEN ${TIME}
      ELSE ${TEXT}
    END), 0)`;
}

/** A column stays text unless all its values convert with nothing lost. */
function typed(text: Sql, forms: number, mark: string): PartColumn | undefined {
  const hasOnly = (allowed: number): boolean => (forms | allowed) === allowed;
  if (forms === 0) return undefined;
  if (hasOnly(INTEGER | LONG_INTEGER)) return { stored: sql`CAST(${text} AS BIGINT)`, kind: 'integer', type: 'BIGINT' };
  if (hasOnly(INTEGER | DECIMAL)) return doubleAt(sql`CAST(${asNumber(text, mark)} AS DOUBLE)`);
  if (hasOnly(TIME)) return { stored: sql`CAST(${text} AS TIMESTAMP)`, kind: 'timestamp', type: 'TIMESTAMP' };
  return { stored: text, kind: 'text', type: 'VARCHAR' };
}

/** SQL has no parameters for names, so this quotes one. */
function identifierOf(header: string, position: number): Sql {
  return raw(`"${printable(header).replaceAll('"', '""') || `column${position}`}"`);
}
