import { InputError } from '../../basics/errors';
import { COLUMN, isTimeColumn, KEY_COLUMNS, TIME_COLUMNS, TRIP_COLUMNS, type TripColumn } from '../../trips/columns';
import type { Source } from '../source';
import { ColumnMatcher, type ReadingOptions, TRIP_VOCABULARY, tripPositionsOf } from '../column-matcher';
import { chooseDateOrders, chooseDecimalMark, decimalMarkWarnings } from './conventions';
import { type CsvFile, openCsv } from './csv-file';
import { LineFault, wholeRecordsLength } from './framing';
import { type DecimalMark, isUnclearFlag } from './numbers';
import type { ReadWatch } from './open-text';
import { cleanField, type Dialect, isBlank, RecordBatch } from './records';
import { coarseSerialWarnings, hasClocks, isTime, timeColumnProblem } from './time-columns';
import type { DateOrders } from '../../basics/parse-time';

/** All that is needed to turn one file's records into trips, as plain data. */
export interface TripLayout {
  headers: string[];
  /** Whether rows start with a field that has no header, as from R's `write.table`. */
  hasRowNames: boolean;
  dialect: Dialect;
  /** The field of each column of a trip, or -1. */
  positions: number[];
  dateOrders: DateOrders;
  decimalMark: DecimalMark;
  reading: ReadingOptions;
  /** A flag in the first megabyte that is neither yes nor no. */
  unclearFlag?: string;
}

export interface TripFile extends CsvFile {
  layout: TripLayout;
  warnings: string[];
}

/** This much settles the date order and decimal mark of most files. Otherwise the whole first megabyte is parsed. */
const SMALL_SAMPLE_BYTES = 1 << 13;

const NUMBER_COLUMNS = TRIP_COLUMNS.filter((name) => !isTimeColumn(name));

/** Opens a CSV file of trips and works out its layout from the header and the first rows. */
export async function openTripFile(
  source: Source,
  reading: ReadingOptions,
  required: readonly TripColumn[],
  watch?: ReadWatch,
): Promise<TripFile> {
  const matcher = new ColumnMatcher(TRIP_VOCABULARY, reading.column);
  const file = await openCsv(source, matcher, KEY_COLUMNS.length, { ...watch, decimalMark: reading.decimalMark });
  try {
    const positions = tripPositionsOf(matcher.match(file.name, file.header.names, required));
    const small = guessLayout(file, positions, reading, SMALL_SAMPLE_BYTES);
    const { layout, warnings } = small.isSure ? small : guessLayout(file, positions, reading, Infinity);
    if (!small.isSure) refuseMisleadingDates(file, layout, required);
    layout.unclearFlag = findUnclearFlag(file, layout);
    return { ...file, layout, warnings: [...matcher.unusedMappingWarnings(file.name, layout.headers), ...warnings] };
  } catch (error) {
    file.close();
    throw error instanceof LineFault ? error.inFile(file.name, file.header.firstRowLine) : error;
  }
}

function guessLayout(
  file: CsvFile,
  headerPositions: number[],
  reading: ReadingOptions,
  bytes: number,
): { layout: TripLayout; warnings: string[]; isSure: boolean } {
  const rows = sampleRows(file, bytes);
  const { hasRowNames, dialect, positions } = allowForRowNames(file, headerPositions, rows);
  const times = valuesOf(rows, positions, TIME_COLUMNS);
  const dates = chooseDateOrders(times, reading.dateOrder);
  const numbers = chooseDecimalMark(valuesOf(rows, positions, NUMBER_COLUMNS), reading.decimalMark, dialect.delimiter);
  const warnings = [...decimalMarkWarnings(file.name, numbers), ...coarseSerialWarnings(file.name, times)];
  const hasClock = TIME_COLUMNS.every((name) => hasClocks(valuesOf(rows, positions, [name])));
  return {
    layout: {
      headers: file.header.names,
      hasRowNames,
      dialect,
      positions,
      dateOrders: dates.orders,
      decimalMark: numbers.mark,
      reading,
    },
    warnings,
    isSure: hasClock && dates.isSure && numbers.isSure,
  };
}

/** The readable times in the file's first rows, as they are written. */
export function sampleTimes(file: TripFile): string[] {
  return valuesOf(sampleRows(file, SMALL_SAMPLE_BYTES), file.layout.positions, TIME_COLUMNS).filter(isTime);
}

export function sampleRows({ sample, header: { dialect } }: CsvFile, bytes: number): string[][] {
  const batch = new RecordBatch(dialect.delimiter);
  batch.addBlock(sample.subarray(0, wholeRecordsLength(sample.subarray(0, bytes), dialect.delimiter)), dialect);
  return batch
    .parse()
    .flatMap((fields) => (fields && fields.length >= dialect.minFields && !isBlank(fields) ? [fields] : []));
}

function valuesOf(rows: string[][], positions: number[], names: readonly TripColumn[]): string[] {
  return rows.flatMap((fields) => names.map((name) => cleanField(fields[positions[COLUMN[name]]] ?? '')));
}

/** A pattern looks at the column first, because parsing a megabyte of every file would slow the job down. */
function findUnclearFlag(file: CsvFile, { positions, dialect }: TripLayout): string | undefined {
  const position = positions[COLUMN.store_and_fwd_flag];
  if (position < 0) return undefined;
  const delimiter = `\\x${dialect.delimiter.toString(16).padStart(2, '0')}`;
  const field = `[^${delimiter}\\r\\n]*`;
  const unusual = new RegExp(`^(?:${field}${delimiter}){${position}}(?!"?[NY]?"?[${delimiter}\\r\\n])(${field})`, 'gm');
  const texts = Array.from(file.sample.toString('latin1').matchAll(unusual), ([, text]) => cleanField(text));
  if (!texts.some(isUnclearFlag)) return undefined;
  const isTrip = (fields: string[]): boolean =>
    isBlank(fields.slice(dialect.maxFields)) && valuesOf([fields], positions, TIME_COLUMNS).some(isTime);
  return sampleRows(file, Infinity).find(
    (fields) => isUnclearFlag(cleanField(fields[position] ?? '')) && isTrip(fields),
  )?.[position];
}

function allowForRowNames(
  { header: { names, dialect } }: CsvFile,
  positions: number[],
  rows: string[][],
): Pick<TripLayout, 'hasRowNames' | 'dialect' | 'positions'> {
  const shifted = positions.map((position) => (position < 0 ? position : position + 1));
  const readableTimes = (candidate: number[]): number => valuesOf(rows, candidate, TIME_COLUMNS).filter(isTime).length;
  const oneMore = rows.every((fields) => fields.length === names.length + 1);
  if (!oneMore || readableTimes(shifted) <= readableTimes(positions)) return { hasRowNames: false, dialect, positions };
  return {
    hasRowNames: true,
    dialect: { ...dialect, minFields: dialect.minFields + 1, maxFields: dialect.maxFields + 1 },
    positions: shifted,
  };
}

/** Refuses a time column whose values would all be read wrongly, or some of them by chance. */
function refuseMisleadingDates(
  file: CsvFile,
  { positions, reading }: TripLayout,
  required: readonly TripColumn[],
): void {
  const rows = sampleRows(file, Infinity);
  for (const name of TIME_COLUMNS.filter((column) => required.includes(column))) {
    const problem = timeColumnProblem(name, valuesOf(rows, positions, [name]), reading.dateOrder);
    if (problem) throw new InputError(`${file.name}: ${problem}`);
  }
}
