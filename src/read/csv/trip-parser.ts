import { stringify } from 'csv-stringify/sync';
import {
  COLUMN,
  COLUMNS,
  emptyTrip,
  isLocationId,
  isTimeColumn,
  KEY_COLUMNS,
  PAYMENT_WORDS,
  SHOWN_COLUMNS,
  TRIP_COLUMNS,
  type TripColumn,
  type TripValues,
} from '../../trips/columns';
import { excerpt } from '../../basics/format';
import { newYorkTimeFrom } from '../../basics/time-zones';
import { ColumnMatcher, fileValuesOf, normaliseHeader, TRIP_VOCABULARY } from '../column-matcher';
import { LineFault } from './framing';
import { type DecimalMark, isEmptyValue, isUnclearFlag, parseFlag, parseNumber } from './numbers';
import { cleanField, type Fields, isBlank } from './records';
import { oppositeOrder, TimeParser } from '../../basics/parse-time';
import type { TripLayout } from './trip-layout';

/** A blank line or a repeated header. */
export const NOT_A_ROW = 'not a row';

/** A crash or an interrupted download leaves zero bytes where any number of rows should be. */
const LOST_DATA = '\0'.repeat(64);
const ZERO_FILLED = 'a stretch of the file is zero bytes, so rows are lost. Download or copy it again.';

const MISSHAPEN = {
  quotes: 'misplaced quotes',
  tooFew: 'fewer fields than the header',
  tooMany: 'more fields than the header',
};

const TIME_PLACES = [...TRIP_COLUMNS.keys()].filter((column) => isTimeColumn(TRIP_COLUMNS[column]));
const NUMBER_PLACES = [...TRIP_COLUMNS.keys()].filter((column) => !TIME_PLACES.includes(column));

const PAYMENT_CODES = new Map(
  PAYMENT_WORDS.flatMap((words, code) => words.map((word) => [normaliseHeader(word), code] as const)),
);

/** The value of a field in any column but a time. */
export function parseValue(name: TripColumn, field: string, decimalMark: DecimalMark): number {
  const { type, whenMissing } = COLUMNS[name];
  if (name === 'flag_is_empty') return Number(cleanField(field).trim() === '');
  if (type === 'flag') return parseFlag(cleanField(field));
  let value = parseNumber(field, decimalMark);
  if (Number.isNaN(value)) value = parseNumber(cleanField(field), decimalMark);
  if (!Number.isNaN(value)) return value;
  if (type === 'payment') return PAYMENT_CODES.get(normaliseHeader(field)) ?? NaN;
  return whenMissing !== undefined && isEmptyValue(cleanField(field)) ? whenMissing : NaN;
}

/** Reads values as `parseValue` does, and remembers the first flag that is neither yes nor no, for a warning. */
export class ValueParser {
  constructor(
    private readonly decimalMark: DecimalMark | 'auto',
    public unclearFlag?: string,
  ) {}

  parse(name: TripColumn, field: string): number {
    const value = parseValue(name, field, this.decimalMark === 'comma' ? 'comma' : 'point');
    if (name === 'store_and_fwd_flag' && value === 1 && isUnclearFlag(cleanField(field))) this.unclearFlag ??= field;
    return value;
  }
}

/** A trip of a file with these headers before any field is read into it. */
export function absentTripOf(headers: readonly string[], positions: readonly number[]): TripValues {
  const values = fileValuesOf(headers, positions);
  return Float64Array.from(TRIP_COLUMNS, (name) => values[name] ?? NaN);
}

/** Why a trip's key cannot be read, in the words that all engines use; undefined if it can. */
export function keyProblemOf(trip: TripValues): string | undefined {
  const bad = KEY_COLUMNS.find((name) =>
    isTimeColumn(name) ? Number.isNaN(trip[COLUMN[name]]) : !isLocationId(trip[COLUMN[name]]),
  );
  return bad && unreadableKeyReason(bad);
}

export function unreadableKeyReason(name: TripColumn): string {
  return `${name} is not ${isTimeColumn(name) ? 'a time' : 'a zone id'}`;
}

/** Turns one file's records into trips. */
export class TripParser {
  /** The values of the record parsed last. */
  readonly trip: TripValues = emptyTrip();
  readonly times: TimeParser;
  readonly values: ValueParser;
  /** The values of the columns that the file lacks. */
  readonly absent: TripValues;
  readonly toNewYork: (time: number) => number;
  /** Needed only for a row that looks like a header. */
  private matcher: ColumnMatcher | undefined;

  constructor(private readonly layout: TripLayout) {
    this.times = new TimeParser(layout.dateOrders);
    this.values = new ValueParser(layout.decimalMark, layout.unclearFlag);
    this.absent = absentTripOf(layout.headers, layout.positions);
    this.toNewYork = newYorkTimeFrom(layout.reading.inputTimeZone);
  }

  /** Fills `trip` with what can be read. Gives the reason why the record is unreadable, `NOT_A_ROW`, or nothing. */
  parse(fields: Fields, line: number): string | undefined {
    const misshapen = this.shapeProblemOf(fields);
    const { unclearFlag } = this.values;
    if (fields && !misshapen) {
      this.readTimes(fields);
      this.readNumbers(fields);
    } else this.trip.fill(NaN);
    const problem = misshapen ?? keyProblemOf(this.trip);
    if (!problem || !fields) return problem;
    // The flag of a repeated header or a broken row is no reason for a warning.
    this.values.unclearFlag = unclearFlag;
    if (fields.some((field) => field.includes(LOST_DATA))) throw new LineFault(line, ZERO_FILLED);
    if (isBlank(fields) || this.isRepeatedHeader(fields, line)) return NOT_A_ROW;
    if (!misshapen) this.refuseOtherDateOrder(fields, line);
    return problem;
  }

  private readNumbers(fields: readonly string[]): void {
    const { positions } = this.layout;
    for (const column of NUMBER_PLACES) {
      const position = positions[column];
      this.trip[column] =
        position < 0 ? this.absent[column] : this.values.parse(TRIP_COLUMNS[column], fields[position]);
    }
  }

  private readTimes(fields: readonly string[]): void {
    for (const column of TIME_PLACES) {
      this.trip[column] = this.toNewYork(this.times.parse(cleanField(fields[this.layout.positions[column]] ?? '')));
    }
  }

  private shapeProblemOf(fields: Fields): string | undefined {
    const { minFields, maxFields } = this.layout.dialect;
    if (!fields) return MISSHAPEN.quotes;
    if (fields.length < minFields) return MISSHAPEN.tooFew;
    return fields.length > maxFields && !isBlank(fields.slice(maxFields)) ? MISSHAPEN.tooMany : undefined;
  }

  /** `cat` repeats headers. One with other columns means that the rows below it would be misread. */
  private isRepeatedHeader(fields: string[], line: number): boolean {
    if (fields.length <= 2 && /^\s*sep=/i.test(fields[0])) return true;
    const words = fields.filter((field) => /^\W*\p{L}{2}/u.test(field));
    if (words.length < 2) return false;
    const { headers, reading } = this.layout;
    const matcher = (this.matcher ??= new ColumnMatcher(TRIP_VOCABULARY, reading.column));
    const shapeOf = (names: string[]): string =>
      JSON.stringify([matcher.claims(names), names.findLastIndex(cleanField)]);
    if (shapeOf(fields) === shapeOf(headers)) return true;
    // A file with no final line end glues its last row to the next header, and that row must be reported.
    const isGlued =
      fields
        .slice(1 - headers.length)
        .map(cleanField)
        .join() === headers.slice(1).join();
    if (isGlued || matcher.recognised(words) < KEY_COLUMNS.length) return false;
    throw new LineFault(
      line,
      'a second header with other columns starts here. Pass the parts as separate files to --trips.',
    );
  }

  private refuseOtherDateOrder(fields: string[], line: number): void {
    if (this.layout.reading.dateOrder !== 'auto') return;
    const again = new TimeParser(this.layout.dateOrders);
    for (const column of TIME_PLACES) {
      again.parse(cleanField(fields[this.layout.positions[column]] ?? ''));
    }
    for (const style of ['slashed', 'dotted'] as const) {
      const { contradiction } = again.evidence[style];
      if (contradiction === undefined) continue;
      const used = this.layout.dateOrders[style];
      const other = oppositeOrder(used);
      throw new LineFault(
        line,
        `${excerpt(contradiction)} can only be ${other}, but the file's other dates were read as ${used}. ` +
          `Pass --date-order ${other} if they all are ${other}, or --date-order ${used} to reject such rows.`,
      );
    }
  }
}

/** A trip's own fields, in the order of its columns. The others may be private, so no file or message shows them. */
export function tripTextOf(
  fields: readonly (string | number | bigint | boolean | Date | null | undefined)[],
  positions: readonly number[],
): string {
  return stringify([SHOWN_COLUMNS.map((_, column) => String(fields[positions[column]] ?? ''))], { eof: false });
}

/** Empty if the row's fields do not line up with the header, since any of them may then be a private one. */
export function rowTextOf(fields: Fields, { dialect, positions }: TripLayout): string {
  const isAligned = fields && fields.length >= dialect.minFields && fields.length <= dialect.maxFields;
  return isAligned ? tripTextOf(fields, positions) : '';
}
