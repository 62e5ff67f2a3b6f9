import { UsageError } from '../basics/errors';
import { COLUMNS, isTimeColumn, TRIP_COLUMNS, type TripColumn, type TripValues } from '../trips/columns';
import { timeOf } from '../basics/calendar';
import { newYorkTimeFrom } from '../basics/time-zones';
import { ColumnMatcher, type ReadingOptions, TRIP_VOCABULARY, tripPositionsOf } from './column-matcher';
import { decimalMarkOf } from './csv/numbers';
import { timeOfEpoch, timeOfSerial, TimeParser, USUAL_DATE_ORDERS } from '../basics/parse-time';
import { absentTripOf, tripTextOf, ValueParser } from './csv/trip-parser';

/**
 * A trip as an object, keyed like a file's columns. Values are numbers, or text in any form that a file may have.
 * A `Date` stands for the time that its UTC fields show, whatever the host's zone; a number in its place is a
 * spreadsheet's serial date, or a count of seconds or smaller units since 1970.
 */
export type TripRecord = Readonly<Record<string, string | number | bigint | boolean | Date | null | undefined>>;

interface Layout {
  positions: number[];
  absent: TripValues;
}

/** Turns objects into trips by the same rules as fields of a file. */
export class TripRecordReader {
  readonly times: TimeParser;
  readonly values: ValueParser;
  /** The first number read whose comma could be either mark. */
  doubtfulNumber: string | undefined;
  private readonly matcher: ColumnMatcher;
  private readonly layoutsByKeys = new Map<string, Layout>();
  private readonly toNewYork: (time: number) => number;

  constructor(reading: ReadingOptions) {
    const { dateOrder } = reading;
    this.times = new TimeParser(dateOrder === 'auto' ? USUAL_DATE_ORDERS : { slashed: dateOrder, dotted: dateOrder });
    this.values = new ValueParser(reading.decimalMark);
    this.toNewYork = newYorkTimeFrom(reading.inputTimeZone);
    this.matcher = new ColumnMatcher(TRIP_VOCABULARY, reading.column);
  }

  read(record: TripRecord): TripValues {
    if (typeof record !== 'object' || record === null)
      throw new UsageError(`A trip must be an object, not ${String(record)}.`);
    const values = Object.values(record);
    const { positions, absent } = this.layoutOf(Object.keys(record));
    return absent.map((value, column) =>
      positions[column] < 0 ? value : this.valueOf(TRIP_COLUMNS[column], values[positions[column]]),
    );
  }

  textOf(record: TripRecord): string {
    return tripTextOf(Object.values(record), this.layoutOf(Object.keys(record)).positions);
  }

  private layoutOf(keys: string[]): Layout {
    const signature = keys.join('\n');
    const known = this.layoutsByKeys.get(signature);
    if (known) return known;
    const positions = tripPositionsOf(this.matcher.match('A trip in memory', keys, []));
    const layout = { positions, absent: absentTripOf(keys, positions) };
    this.layoutsByKeys.set(signature, layout);
    return layout;
  }

  private valueOf(name: TripColumn, value: TripRecord[string]): number {
    if (isTimeColumn(name)) return this.toNewYork(this.timeOf(value));
    if (Number.isFinite(value) && COLUMNS[name].type !== 'flag') return Number(value) + 0;
    const text = Number.isNaN(value) ? '' : String(value ?? '');
    if (text.includes(',') && decimalMarkOf(text) === 'either') this.doubtfulNumber ??= text;
    return this.values.parse(name, text);
  }

  private timeOf(value: TripRecord[string]): number {
    if (typeof value === 'string') return this.times.parse(value);
    if (typeof value === 'bigint') return timeOfEpoch(String(value));
    return typeof value === 'number' ? timeOfSerial(value) || timeOfEpoch(String(value)) : timeOfDate(value);
  }
}

function timeOfDate(date: TripRecord[string]): number {
  if (typeof date !== 'object' || date === null) return NaN;
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
  return timeOf(year, month, day, date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds());
}
