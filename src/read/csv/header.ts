import { InputError } from '../../basics/errors';
import { isNamedParquet } from '../file-kinds';
import { excerpt, formatCount } from '../../basics/format';
import { LINE_TOO_LONG, MAX_LINE_BYTES } from './blocks';
import { checkColumnLimit, type ColumnMatcher, explainUnnamed, MAX_COLUMNS } from '../column-matcher';
import { afterLineEnd, isLineEnd, measureRecord } from './framing';
import { cleanField, type Dialect, parseRecord } from './records';
import { decode } from '../../platform/encodings';

const DELIMITERS = [...',;\t|'].map((char) => char.charCodeAt(0));
export const MAX_TITLE_LINES = 100;
const HEADER_TOO_LONG = `${LINE_TOO_LONG} It may have up to ${formatCount(MAX_COLUMNS)} columns.`;

export interface Header {
  names: string[];
  dialect: Dialect;
  /** The byte and the line, counted from 1, at which the rows start. */
  rowsStart: number;
  firstRowLine: number;
}

interface Line {
  start: number;
  end: number;
}

/**
 * Finds the header among the first lines of a file, and with it the delimiter: the first line that names at least
 * `enough` known columns, or else the one that names the most. `head` ends with a line end unless it is cut short.
 */
export function findHeader(name: string, head: Buffer, matcher: ColumnMatcher, enough: number): Header {
  const lines: Line[] = [];
  let delimiters = DELIMITERS;
  let best: { header: Header; known: number; titles: number } | undefined;
  for (let start = 0; start < head.length && lines.length <= MAX_TITLE_LINES && (best?.known ?? 0) < enough;) {
    let end = start;
    while (end < head.length && !isLineEnd(head[end])) end++;
    if (end - start > MAX_LINE_BYTES) throw new InputError(`${name}, line ${lines.length + 1}: ${HEADER_TOO_LONG}`);
    const declared = end - start < 100 && /^"?sep=([ -~\t])"?[,;\t|\s]*$/i.exec(decode(head.subarray(start, end)));
    if (declared) delimiters = [declared[1].charCodeAt(0)];
    for (const delimiter of delimitersToTry(delimiters, head.subarray(start, end))) {
      const header = headerAt(head, start, lines.length + 1, delimiter);
      checkColumnLimit(name, header?.names.length ?? 0);
      const known = header ? matcher.recognised(header.names) : 0;
      if (header && known > (best?.known ?? 0)) best = { header, known, titles: lines.length };
    }
    lines.push({ start, end });
    start = afterLineEnd(head, end);
  }
  if (!best) throw new InputError(explainNoHeader(name, head, lines, matcher));
  refuseRowsAbove(name, head, lines.slice(0, best.titles), best.header.dialect);
  return best.header;
}

/** Returns the delimiters in the line, or all if it has none: its first field may hold a quoted line break. */
function delimitersToTry(delimiters: number[], line: Buffer): number[] {
  const present = delimiters.filter((delimiter) => line.includes(delimiter));
  return present.length > 0 ? present : delimiters;
}

function headerAt(head: Buffer, start: number, line: number, delimiter: number): Header | undefined {
  const { end, breaks } = measureRecord(head, start, delimiter);
  const names = end < 0 ? undefined : parseRecord(head.subarray(start, end), delimiter)?.map(cleanField);
  if (!names) return undefined;
  const dialect = { delimiter, minFields: names.findLastIndex(Boolean) + 1, maxFields: names.length };
  return { names, dialect, rowsStart: afterLineEnd(head, end), firstRowLine: line + breaks + 1 };
}

/** Lines above the header are skipped as titles, so a row there would vanish without a count. */
function refuseRowsAbove(name: string, head: Buffer, titles: Line[], { delimiter, minFields }: Dialect): void {
  const row = titles.findIndex(({ start, end }) => {
    const fields = parseRecord(head.subarray(start, end), delimiter) ?? [];
    const numeric = fields.filter((field) => /^[-$\s]*\d/.test(field));
    return fields.length >= minFields && numeric.length > minFields / 2;
  });
  if (row < 0) return;
  throw new InputError(
    `${name}, line ${row + 1}: a row stands above the header on line ${titles.length + 1}. Move the header to the top.`,
  );
}

function explainNoHeader(name: string, head: Buffer, lines: Line[], matcher: ColumnMatcher): string {
  const first = lines.map(({ start, end }) => decode(head.subarray(start, end))).find((text) => text.trim());
  if (first === undefined) return `${name} is empty. Check the download or the export that made it.`;
  if (isNamedParquet(name))
    return `${name} is not Parquet but text, starting with ${excerpt(first)}. Download it again.`;
  const columns = matcher.names.join(', ');
  const fields = first.split(/[,;\t|]/);
  // pandas numbers the columns that have no names, and those numbers are a header.
  const isNumbered =
    fields.length > 3 && fields.slice(1).every((field, index) => Number(field) === Number(fields[1]) + index);
  if (!isNumbered && fields.filter((field) => /^\W*\d/.test(field)).length > fields.length / 3)
    return `${name} has no header: it starts with a row of values. Add a header line that names its columns from ${columns}.`;
  const unnamed = explainUnnamed(name, fields.map(cleanField), matcher.names);
  if (unnamed) return unnamed;
  const way =
    fields.length > 1
      ? 'Say which header holds each with --column NAME=HEADER, or check that this is the right file.'
      : 'Separate the fields with , ; | or tabs, and name other headers with --column NAME=HEADER.';
  return `${name} starts with ${excerpt(first, 600)}, and none of its headers is one of the columns ${columns}. ${way}`;
}
