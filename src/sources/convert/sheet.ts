import type { ColumnMatcher } from '../../read/column-matcher';
import { MAX_TITLE_LINES } from '../../read/csv/header';
import type { DecimalMark } from '../../read/csv/numbers';
import { csvWriter } from '../../read/unpack/csv-lines';
import { isTimeColumn } from '../../trips/columns';
import { InputError } from '../../basics/errors';
import { formatTime, SECONDS_PER_DAY } from '../../basics/calendar';
import { SERIAL_OF_1970, timeOfSerial } from '../../basics/parse-time';
import type { Cell, Sheet } from './workbook';

const LAST_SERIAL = 2_958_465;
/** A few dates of each kind could have been typed in so. */
const MIN_SWAPPED_DATES = 10;

/** A sheet as CSV, in which each row keeps its number as its line. */
export async function* sheetAsCsv(
  sheet: Sheet,
  name: string,
  epochShift: number,
  matcher: ColumnMatcher,
  decimalMark: DecimalMark | 'auto',
): AsyncGenerator<string> {
  const batches = sheet.rows();
  let head: Cell[][] = [];
  for (let next; head.length <= MAX_TITLE_LINES && !(next = await batches.next()).done;) head = head.concat(next.value);
  const texts = head.slice(0, MAX_TITLE_LINES + 1).map((row) => Array.from(row, (cell) => String(valueOf(cell) ?? '')));
  const known = texts.map((row) => matcher.recognised(row));
  const headerAt = known.indexOf(Math.max(...known));
  // Cells further right have no header, and are ignored like any other unknown column.
  const width = Math.max(0, ...texts.map((row) => row.findLastIndex(Boolean) + 1));
  const timeColumns = matcher
    .claims(texts[headerAt] ?? [])
    .flatMap((at, column) => (isTimeColumn(matcher.names[column]) ? at : []));
  const dates = { earlyCells: 0, lateTexts: 0, others: 0 };
  const valuesOf = (row: Cell[]): unknown[] => {
    // A time column may have lost its format. Only here do we know whether its numbers count from 1900 or 1904.
    for (const at of timeColumns) {
      const cell = row[at];
      if (typeof cell === 'number' && timeOfSerial(cell + epochShift)) row[at] = cell + epochShift;
      const kind = dateKindOf(cell);
      if (kind) dates[kind]++;
    }
    return row.length === 0 ? [] : Array.from({ length: width }, (_, column) => valueOf(row[column]));
  };
  // The SQL engines need the header on the first line, so it moves up and titles become blank lines. Rows that look
  // like trips stay above it, for the CSV reader to refuse.
  const hasOnlyTitles = head
    .slice(0, headerAt)
    .every((row) => row.filter((cell) => typeof cell !== 'string' && cell !== undefined).length < width / 2);
  if (headerAt > 0 && hasOnlyTitles)
    head = [head[headerAt], ...head.slice(0, headerAt).map(() => []), ...head.slice(headerAt + 1)];
  const csvLines = csvWriter(decimalMark);
  yield csvLines(head.map(valuesOf));
  for await (const rows of batches) yield csvLines(rows.map(valuesOf));
  if (dates.others > 0 || Math.min(dates.earlyCells, dates.lateTexts) < MIN_SWAPPED_DATES) return;
  throw new InputError(
    `${name} has date cells for days up to the 12th and text for all later days, so the spreadsheet seems to have ` +
      'swapped days and months when it imported them. Use the original file, or import it again with its date order.',
  );
}

/** A spreadsheet that expects the other date order turns 03/04 into a wrong date, and leaves 03/27 as text. */
function dateKindOf(cell: Cell): 'earlyCells' | 'lateTexts' | 'others' | undefined {
  if (typeof cell === 'object') return Number(String(valueOf(cell)).slice(8, 10)) <= 12 ? 'earlyCells' : 'others';
  const parts = typeof cell === 'string' && /^\s*(\d\d?)[-/.](\d\d?)[-/.]\d/.exec(cell);
  if (!parts) return undefined;
  return Math.max(Number(parts[1]), Number(parts[2])) > 12 ? 'lateTexts' : 'others';
}

function valueOf(cell: Cell): string | number | undefined {
  if (typeof cell !== 'object') return cell;
  const { serialDate } = cell;
  if (!(serialDate >= 0 && serialDate <= LAST_SERIAL)) return serialDate;
  // Excel keeps milliseconds. Rounding to those first stops 18:00:00 from becoming 17:59:59.
  const text = formatTime(Math.round((serialDate - SERIAL_OF_1970) * SECONDS_PER_DAY * 1000) / 1000);
  return serialDate < 1 ? text.slice(-8) : text;
}
