// Selection from CSV on Spark. Its own CSV reader pads, skips and converts by rules of its own, so the file is read
// as lines. SQL splits those that a pattern proves plain, and the stream engine's parser reads the others.
import { readBytesAt } from '../platform/files';
import { refuseCutOff } from '../read/csv/blocks';
import { fileValuesOf } from '../read/column-matcher';
import { dateOrderWarnings, flagWarnings } from '../read/csv/conventions';
import { LF, LineFault, measureRecord } from '../read/csv/framing';
import { parseRecord } from '../read/csv/records';
import { openTripFile, type TripLayout } from '../read/csv/trip-layout';
import { NOT_A_ROW, rowTextOf, TripParser } from '../read/csv/trip-parser';
import { InputError } from '../basics/errors';
import { FLAG_NO_WORDS, FLAG_YES_WORDS, TRIP_COLUMNS } from '../trips/columns';
import { sql, type Sql } from '../expression/sql-template';
import { isGzip } from '../read/file-kinds';
import type { Source } from '../read/source';
import { detectEncoding } from '../platform/encodings';
import { formatCount } from '../basics/format';
import type { SelectionRequest } from '../select/engine';
import type { Dialect } from '../read/sql/dialects';
import type { IrregularRowReader, Scan } from '../read/sql/scan';
import { absentValueOf, plainTextOf, valueOf } from '../read/sql/values';

/** Beyond this the stream engine is the faster way, by far. */
export const MAX_IRREGULAR_LINES = 100_000;

/** Any other flag goes to the parser, which warns of it. */
const PLAIN_FLAG = ` *(?i:${[...FLAG_NO_WORDS, ...FLAG_YES_WORDS].join('|')}|[01](?:[.]0+)?)? *`;

export interface TextFile {
  name: string;
  path: string;
  layout: TripLayout;
  warnings: string[];
}

const SNIFF_BYTES = 4096;

/** Works out a local CSV file's layout as the stream engine does, and refuses a file that cannot be read as lines. */
export async function describeTextFile(
  source: Source,
  { reading, requiredColumns }: Pick<SelectionRequest, 'reading' | 'requiredColumns'>,
): Promise<TextFile> {
  const { name, path } = source;
  if (source.kind === 'stream') throw needsStreamEngine(name, 'a pipe can be read only once');
  const file = await openTripFile(source, reading, requiredColumns);
  file.close();
  const start = readBytesAt(path, 0, SNIFF_BYTES);
  const { encoding } = detectEncoding(start);
  if (isGzip(start)) throw needsStreamEngine(name, 'it is compressed');
  if (encoding) throw needsStreamEngine(name, `it is in ${encoding.toUpperCase()}`);
  if (file.header.firstRowLine > 2) throw needsStreamEngine(name, 'its header is not the first line alone');
  try {
    // The first lines of a cluster's file have no size, and their end is not the file's.
    if (source.bytes)
      refuseCutOff(readBytesAt(path, Math.max(0, source.bytes - SNIFF_BYTES), SNIFF_BYTES), file.layout.dialect);
  } catch (error) {
    throw error instanceof LineFault ? new InputError(`${name}: ${error.message}`) : error;
  }
  return { name, path, layout: file.layout, warnings: file.warnings };
}

/** The files have the same layout. Each of `rows` has a whole line, the header included, as its `text`. */
export function csvScan(files: TextFile[], rows: Sql, dialect: Dialect): Scan {
  const { layout } = files[0];
  const delimiter = String.fromCharCode(layout.dialect.delimiter);
  const fileValues = fileValuesOf(layout.headers, layout.positions);
  const values = TRIP_COLUMNS.map((name, column) => {
    const position = layout.positions[column];
    const field = sql`replace(split_part(text, ${delimiter}, ${position + 1}), '"', '')`;
    return [
      name,
      position < 0
        ? absentValueOf(name, fileValues)
        : valueOf(name, field, 'text', dialect, layout.reading.inputTimeZone),
    ];
  });
  const refusal = (index: number): InputError =>
    needsStreamEngine(
      files[index].name,
      `over ${formatCount(MAX_IRREGULAR_LINES)} rows have other than ISO times and plain numbers`,
    );
  return {
    files: files.map(({ name, warnings }) => ({ name, headers: layout.headers, warnings })),
    rows: sql`SELECT * FROM (${rows}) WHERE text <> ''`,
    values: Object.fromEntries(values) as Scan['values'],
    irregularRows: {
      isPlain: dialect.matches(sql`text`, plainLineOf(layout)),
      cells: [sql`text`],
      readerFor: (index) => lineReader(files[index]),
      // Each file's header is an irregular line too.
      limit: { rows: MAX_IRREGULAR_LINES + files.length, refusal },
    },
  };
}

export function needsStreamEngine(file: string, reason: string): InputError {
  return new InputError(`${file} is CSV that an SQL engine cannot read exactly: ${reason}. Use --engine stream.`);
}

/** The header's fields, each plain and perhaps in quotes, and after them only empty ones. */
function plainLineOf({ dialect: { delimiter, minFields }, positions, decimalMark }: TripLayout): string {
  const separator = String.raw`\x{${delimiter.toString(16)}}`;
  const mark = decimalMark === 'comma' ? ',' : '.';
  const fields = Array.from({ length: minFields }, (_, position) => {
    const name = TRIP_COLUMNS[positions.indexOf(position)];
    const plain =
      name === 'store_and_fwd_flag'
        ? PLAIN_FLAG
        : name && plainTextOf(name, mark.charCodeAt(0) === delimiter ? undefined : mark);
    // With a pickup time a line cannot be one of empty fields, which is no row.
    const content = plain ? `(?:${plain})${name === 'pickup_datetime' ? '' : '?'}` : String.raw`[^"\r${separator}]*`;
    return `(?:${content}|"${content}")`;
  });
  return String.raw`^${fields.join(separator)}${separator}*\z`;
}

function lineReader({ name, layout }: TextFile): IrregularRowReader {
  const parser = new TripParser(layout);
  const { delimiter } = layout.dialect;
  return {
    read([cell]) {
      const text = String(cell);
      const bytes = Buffer.from(text);
      if (/[\0\ufffd]/.test(text)) throw needsStreamEngine(name, 'a line is not UTF-8 text');
      if (measureRecord(Buffer.concat([bytes, Buffer.of(LF)]), 0, delimiter).end !== bytes.length) {
        throw needsStreamEngine(name, 'a field spans lines');
      }
      try {
        const fields = parseRecord(bytes, delimiter);
        const problem = parser.parse(fields, 0);
        return problem === NOT_A_ROW
          ? undefined
          : { trip: parser.trip, problem, text: () => rowTextOf(fields, layout) };
      } catch (error) {
        throw error instanceof LineFault ? new InputError(`${name}: ${error.message}`) : error;
      }
    },
    warnings: () => [
      ...dateOrderWarnings(name, layout.reading.dateOrder, layout.dateOrders, [parser.times.evidence]),
      ...flagWarnings(name, [parser.values.unclearFlag]),
    ],
  };
}
