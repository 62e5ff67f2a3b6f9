// Copies a row's fields, as they are written, into the columns of another CSV file.
import { delimiter, fieldCount, fieldEnd, fieldStart, QUOTE, valueEnd, valueStart } from './fields';
import { OUTPUT_ORDER } from './layout';
import { decimalMark } from './values';

const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const EQUALS = 61;
const AT_SIGN = 64;

let width: i32;
let outputDelimiter: u8;

export function setOutput(columns: i32, byte: u8): void {
  width = columns;
  outputDelimiter = byte;
}

/**
 * Copies the row that was split last to `into`, with a delimiter after each column, and gives the address after that.
 * Gives -1 if a spreadsheet might run a field as a formula. It overwrites up to 15 bytes past the end.
 */
export function copyFields(into: i32): i32 {
  let at = into;
  for (let column = 0; column < width; column++) {
    const field = load<i32>(4 * column, OUTPUT_ORDER);
    if (u32(field) < u32(fieldCount)) {
      const from = fieldStart(field);
      const to = fieldEnd(field);
      if (u32(i32(load<u8>(from)) - ZERO) > 9 && mayBeFormula(valueStart(field), valueEnd(field))) return -1;
      const quotes = i32(outputDelimiter !== delimiter && needsQuotes(from, to));
      store<u8>(at, QUOTE);
      for (let done = 0; done < to - from; done += 16) v128.store(at + quotes + done, v128.load(from + done));
      at += to - from + 2 * quotes;
      if (quotes) store<u8>(at - 1, QUOTE);
    }
    store<u8>(at++, outputDelimiter);
  }
  return at;
}

function mayBeFormula(from: i32, to: i32): bool {
  if (to <= from) return false;
  const first = i32(load<u8>(from));
  if (first === MINUS) return !isUnsignedNumber(from + 1, to);
  // A tab may stand before one.
  return first === EQUALS || first === PLUS || first === AT_SIGN || first < SPACE;
}

function isUnsignedNumber(from: i32, to: i32): bool {
  let marks = 0;
  for (let at = from; at < to; at++) {
    const byte = i32(load<u8>(at));
    if (u32(byte - ZERO) <= 9) continue;
    if ((byte !== POINT && byte !== decimalMark) || ++marks > 1 || at === to - 1) return false;
  }
  return to - from < 60;
}

function needsQuotes(from: i32, to: i32): bool {
  if (load<u8>(from) === QUOTE) return false;
  for (let at = from; at < to; at++) if (load<u8>(at) === outputDelimiter) return true;
  return false;
}
