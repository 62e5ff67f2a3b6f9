// JSON arrays and JSON lines as CSV. We only find where each object starts and ends, and JSON.parse reads it.
// DuckDB's reader would not do: it rounds long decimals, and cannot name the line of an error.
import { MAX_LINE_BYTES } from '../csv/blocks';
import { checkColumnLimit } from '../column-matcher';
import { decode } from '../../platform/encodings';
import { InputError } from '../../basics/errors';
import type { DecimalMark } from '../csv/numbers';
import { csvWriter } from './csv-lines';

type JsonRow = Record<string, unknown>;

const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT, OPEN_LIST, CLOSE_LIST, COMMA, LF, SPACE] =
  Buffer.from('"\\{}[],\n ');

const ONE_OBJECT_A_TRIP =
  'JSON must have one object for each trip, in a list or one on each line. ' +
  `In pandas, use to_json(orient="records"). To take the list out of a wrapper, use jq -c '.data[]'.`;

/**
 * The header has `fields` and those of the first rows. Rows may leave out empty fields, so more can appear later. Those
 * are added to `fields`, and `onLateField` is called: the output then lacks them, and a second call will have them all.
 */
export async function* jsonAsCsv(
  chunks: AsyncIterable<Buffer>,
  name: string,
  fields: Set<string>,
  onLateField: (field: string) => void,
  decimalMark?: DecimalMark | 'auto',
): AsyncGenerator<Buffer> {
  const csvLines = csvWriter(decimalMark);
  let header: string[] | undefined;
  for await (const rows of rowsOf(chunks, name)) {
    for (const row of rows) {
      for (const field in row) {
        if (header && !fields.has(field)) onLateField(field);
        fields.add(field);
      }
    }
    checkColumnLimit(name, fields.size);
    if (!header) yield Buffer.from(csvLines([(header = [...fields])]));
    const names = header;
    yield Buffer.from(
      csvLines(rows.map((row) => names.map((field) => (Object.hasOwn(row, field) ? row[field] : null)))),
    );
  }
}

const BATCH_ROWS = 500;
/** Far more than any export has, and far less than would overflow the stack when a value is written out again. */
const MAX_DEPTH = 100;

async function* rowsOf(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<JsonRow[]> {
  let [line, rowLine, openObjects, openLists, isInText, isEscaped] = [1, 1, 0, 0, false, false];
  const fault = (problem: string): InputError => new InputError(`${name}, line ${rowLine}: ${problem}`);
  let depth = 0;
  let unfinished = Buffer.alloc(0);
  const rows: JsonRow[] = [];
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([unfinished, chunk]);
    let start = 0;
    for (let at = unfinished.length; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === LF) line++;
      if (openObjects === 0) [start, rowLine] = [at, line];
      if (isInText) {
        isInText = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
      } else if (byte === OPEN_OBJECT || openObjects > 0) {
        isInText = byte === QUOTE;
        if (byte === OPEN_OBJECT || byte === OPEN_LIST) depth++;
        else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) depth--;
        if (depth > MAX_DEPTH)
          throw fault(
            `this object is nested deeper than the limit of ${MAX_DEPTH} levels. Export it without that field.`,
          );
        if (byte === OPEN_OBJECT) openObjects++;
        else if (byte === CLOSE_OBJECT && --openObjects === 0)
          rows.push(parseRow(decode(bytes.subarray(start, at + 1)), fault));
        if (rows.length === BATCH_ROWS) yield rows.splice(0);
      } else if (byte === OPEN_LIST) openLists++;
      else if (byte === CLOSE_LIST && openLists > 0) openLists--;
      else if (byte !== COMMA && (byte > SPACE || byte === 0)) {
        throw fault(`this value is not an object. ${ONE_OBJECT_A_TRIP}`);
      }
    }
    unfinished = bytes.subarray(openObjects > 0 ? start : bytes.length);
    if (unfinished.length > MAX_LINE_BYTES) throw fault(`this object is over the limit of 1 MB. ${ONE_OBJECT_A_TRIP}`);
  }
  if (openObjects + openLists > 0)
    throw fault('the JSON is not closed, so the file is cut off or damaged. Export it again.');
  if (rows.length > 0) yield rows;
}

/** Python writes NaN and Infinity, which JSON lacks, and a double would round a long id, a time in nanoseconds or a long decimal. */
const NEEDS_QUOTES = /NaN|-?Infinity|(?<![\d.eE+-])-?(?:\d{16,}|(?=(?:0\.0*)?[1-9][\d.]{18})\d+\.\d+)(?![\d.eE])/;
const TEXT_OR_NEEDS_QUOTES = new RegExp(String.raw`"(?:[^"\\]|\\.)*"|(${NEEDS_QUOTES.source})`, 'g');

function parseRow(text: string, fault: (problem: string) => InputError): JsonRow {
  const quote = (whole: string, bare?: string): string => (bare ? `"${bare === 'NaN' ? '' : bare}"` : whole);
  let row: JsonRow;
  try {
    row = JSON.parse(NEEDS_QUOTES.test(text) ? text.replace(TEXT_OR_NEEDS_QUOTES, quote) : text) as JsonRow;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw fault('this object is not valid JSON. Correct it, or export the file again.');
  }
  for (const field in row) row[field] = unwrapped(row[field]);
  if (isWholeTable(row)) throw fault(`this object holds many rows. ${ONE_OBJECT_A_TRIP}`);
  return row;
}

/** MongoDB exports times and some numbers as `{"$date": ...}` or `{"$numberDouble": ...}`. */
function unwrapped(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const [only, other] = Object.entries(value);
  return only && !other && /^\$(?:date|number[A-Z]\w+)$/.test(only[0]) ? unwrapped(only[1]) : value;
}

/** Such as `{"data": [...]}` or pandas' default layout. Unlike a trip, it has nested values and few plain ones. */
function isWholeTable(row: JsonRow): boolean {
  const values = Object.values(row);
  const nested = values.filter((value) => typeof value === 'object' && value !== null).length;
  return nested > 0 && values.length - nested < 4;
}
