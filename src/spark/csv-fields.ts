// Every row of CSV files as text columns, cut up on the cluster.
import type { TripLayout } from '../read/csv/trip-layout';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { SPARK } from '../read/sql/dialects';
import { columnAt } from '../read/sql/typed-scan';

/** What may be wrong with a line's shape. A row's `problem` is a place in this list, counted from 1, or else 0. */
export const PROBLEMS = ['fewer fields than the header', 'more fields than the header', 'misplaced quotes'] as const;
export const QUOTES_PROBLEM = PROBLEMS.indexOf('misplaced quotes') + 1;

export const headersOf = ({ headers, hasRowNames }: TripLayout): string[] => (hasRowNames ? ['', ...headers] : headers);

/** From `lines` as `textRows` gives them: a column for each header, `file_index` and `problem`. */
export function csvFields(lines: Sql, layout: TripLayout): Sql {
  const delimiter = String.fromCharCode(layout.dialect.delimiter);
  const separator = String.raw`\x{${layout.dialect.delimiter.toString(16)}}`;
  const field = String.raw`\G( *+"[^"]*+(?:""[^"]*+)*+" *|(?! *")[^${separator}]*)${separator}`;
  const pieces = sql`CASE
    WHEN contains(text, '"') THEN regexp_extract_all(concat(text, ${delimiter}), ${field}, 1)
    ELSE split(text, ${/[,;\t]/.test(delimiter) ? delimiter : separator}) END`;
  const width = headersOf(layout).length;
  const lastCell = sql`CASE
    WHEN has_surplus THEN concat_ws(${delimiter}, slice(fields, ${raw(width)}, size(fields)))
    ELSE ${cellAt(width - 1)} END`;
  const cells = Array.from({ length: width }, (_, position) => (position < width - 1 ? cellAt(position) : lastCell));
  return sql`
    SELECT ${join(cells.map((cell, position) => sql`${cell} AS ${columnAt(position)}`))}, file_index, CASE
      WHEN contains(text, '"') AND concat_ws(${delimiter}, fields) <> text THEN ${raw(QUOTES_PROBLEM)}
      WHEN size(fields) < ${raw(layout.dialect.minFields)} THEN 1
      WHEN has_surplus THEN 2
      ELSE 0 END AS problem
    FROM (
      SELECT *, size(fields) > ${raw(width)}
        AND ${SPARK.matches(sql`concat_ws('', slice(fields, ${raw(width + 1)}, size(fields)))`, String.raw`[^\s"]`)} AS has_surplus
      FROM (SELECT *, ${SPARK.once(pieces)} AS fields FROM (${lines}) WHERE ${isRow(layout, separator)})
    )`;
}

function cellAt(position: number): Sql {
  const cell = sql`trim(get(fields, ${raw(position)}))`;
  const unquoted = sql`trim(replace(substr(${cell}, 2, length(${cell}) - 2), '""', '"'))`;
  return sql`nullif(CASE WHEN startswith(${cell}, '"') THEN ${unquoted} ELSE ${cell} END, '')`;
}

/** Neither blank nor the header, which files that were joined have more than once. */
function isRow({ headers, positions, hasRowNames }: TripLayout, separator: string): Sql {
  const lettersOf = (text: Sql | string): Sql => sql`regexp_replace(${text}, ${String.raw`[^\p{L}]`}, '')`;
  const telling = headers[Math.max(...positions) - Number(hasRowNames)];
  const isHeader = sql`contains(text, ${telling}) AND ${lettersOf(sql`text`)} = ${lettersOf(headers.join())}`;
  return sql`${SPARK.matches(sql`text`, String.raw`[^\s"\x1a${separator}]`)} AND NOT (${isHeader})`;
}
