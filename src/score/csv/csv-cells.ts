// How texts and numbers are written as CSV.
import { type DecimalMark, parseNumber } from '../../read/csv/numbers';
import type { ScoredBatch } from '../batch-scorer';

export interface CsvStyle {
  delimiter: string;
  decimalMark: DecimalMark;
  /** False for a file that no spreadsheet will open. */
  guardsFormulas: boolean;
}

/** How a source's rows are written. */
export interface Placement extends CsvStyle {
  /** For each output column, the source's column that fills it, or -1. */
  order: number[];
  /** Whether the trip's numbers and times are written anew, because the sources write them in different ways. */
  rewrites: boolean;
}

/** A leading apostrophe stops a spreadsheet from running a cell as a formula. Negative numbers need none. */
export function csvCell(text: string, { delimiter, guardsFormulas }: CsvStyle): string {
  const isFormula =
    guardsFormulas && /^(?:\s*[-+=@] *[^ ]|[\t\r][^])/.test(text) && Number.isNaN(parseNumber(text, 'point'));
  const cell = isFormula ? `'${text}` : text;
  return /["\r\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
}

const [LF, MINUS, POINT, ZERO] = [10, 45, 46, 48];
/** Twelve decimals are written as two groups, each of which fits an integer. */
const [GROUP_DIGITS, GROUP] = [6, 1e6];
const LARGEST_QUICK = 1e9;

/** The most bytes that a number takes, with its delimiter. */
export const MAX_NUMBER_BYTES = 32;

/**
 * The lines of a batch: the cells of each row that is written, and then its added values.
 * A row's cells, each followed by the delimiter, stand in `cells` from `bounds[row]` to `bounds[row + 1]`.
 */
export function joinLines(cells: Buffer, bounds: Uint32Array, { rows, added }: ScoredBatch, style: CsvStyle): Buffer {
  const room = rows.length * added.length * MAX_NUMBER_BYTES;
  // A copy within one buffer is much quicker to start than one between two. The lines never catch up with the cells.
  const lines = Buffer.allocUnsafeSlow(room + cells.length);
  lines.set(cells, room);
  const delimiter = style.delimiter.charCodeAt(0);
  let at = 0;
  for (let index = 0; index < rows.length; index++) {
    const [start, end] = [bounds[rows[index]], bounds[rows[index] + 1]];
    lines.copyWithin(at, room + start, room + end);
    at += end - start;
    for (let column = 0; column < added.length; column++) {
      at = writePrediction(added[column][index], lines, at, style);
      lines[at++] = delimiter;
    }
    lines[at - 1] = LF;
  }
  return lines.subarray(0, at);
}

/** Writes nothing for NaN. Like the other writers here, it returns the position after what it wrote. */
export function writePrediction(value: number, into: Buffer, start: number, style: CsvStyle): number {
  const mark = style.decimalMark === 'comma' ? ',' : '.';
  if (Math.abs(value) < LARGEST_QUICK && mark !== style.delimiter)
    return writeDecimal(value, into, start, mark.charCodeAt(0));
  return Number.isNaN(value) ? start : start + into.write(csvCell(String(value).replace('.', mark), style), start);
}

/** The shortest digits that give the number back. Most in a trip file are cents, which need no search for them. */
export function writeExactly(value: number, into: Buffer, start: number): number {
  const cents = Math.round(Math.abs(value) * 100);
  if (cents >= LARGEST_QUICK || cents / 100 !== Math.abs(value)) return start + into.write(String(value), start);
  const whole = (cents / 100) | 0;
  const rest = (cents - 100 * whole) | 0;
  const at = writeWhole(whole, value < 0, into, start);
  if (rest === 0) return at;
  into[at] = POINT;
  return writeDigits(rest, 2, into, at + 1) - Number(rest % 10 === 0);
}

/** Rounds to twelve decimals. `String` finds the shortest exact digits, which takes longer than all else on a row. */
function writeDecimal(value: number, into: Buffer, start: number, mark: number): number {
  const size = Math.abs(value);
  const decimals = Math.round((size - Math.floor(size)) * GROUP * GROUP);
  const carry = decimals === GROUP * GROUP;
  const whole = (size | 0) + Number(carry);
  let at = writeWhole(whole, value < 0 && whole + decimals > 0, into, start);
  if (decimals === 0 || carry) return at;
  into[at++] = mark;
  const first = Math.floor(decimals / GROUP);
  at = writeDigits((decimals - first * GROUP) | 0, GROUP_DIGITS, into, writeDigits(first | 0, GROUP_DIGITS, into, at));
  while (into[at - 1] === ZERO) at--;
  return at;
}

function writeWhole(size: number, isNegative: boolean, into: Buffer, start: number): number {
  if (isNegative) into[start] = MINUS;
  let digits = 1;
  for (let bound = 10; bound <= size; bound *= 10) digits++;
  return writeDigits(size, digits, into, start + Number(isNegative));
}

export function writeDigits(number: number, digits: number, into: Buffer, start: number): number {
  for (let at = start + digits - 1, rest = number; at >= start; at--) {
    const tens = (rest / 10) | 0;
    into[at] = ZERO + rest - 10 * tens;
    rest = tens;
  }
  return start + digits;
}
