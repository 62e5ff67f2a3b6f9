import { FLAG_NO_WORDS, FLAG_YES_WORDS } from '../../trips/columns';

export type DecimalMark = 'point' | 'comma';

const ZERO = 48;
const POINT = 46;
/** Up to here both the digits and their power of ten are exact doubles, so one division rounds correctly. */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** A sign and a currency in either order, the digits with their marks, and an exponent. */
const NUMBER = /^(?:([-+−])\s*(?:US)?\$?|(?:US)?\$\s*([-+−])?|USD)?\s*([\d.,][\d.,'’\s]*?)(e[-+]?\d+)?\s*(?:\$|USD)?$/i;
/** A longer text is taken for no number. */
export const MAX_NUMBER_LENGTH = 64;
const IN_PARENTHESES = /^(\$?)\s*\((.*)\)$/;
/** As SAP and mainframes write a negative amount. The digit matters: `5.-` is a Swiss way to write 5.00. */
const TRAILING_MINUS = /^(.*\d\s*\$?)\s*[-−]$/;
/** How Excel's Accounting format shows 0. */
const ACCOUNTING_ZERO = /^(?:\$\s*-|-\s*\$)$/;
/** Digits and signs as East Asian keyboards type them. */
const FULL_WIDTH = /[\uff01-\uff5e]/g;
const WITH_POINT = /^(?:\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.\d*)?$/;
const WITH_COMMA = /^(?:\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d+)?$/;

/**
 * The number that a text shows, or NaN. A text that fits only one decimal mark is read with that one;
 * `decimalMark` decides those that fit both, such as `1,234`.
 */
export function parseNumber(text: string, decimalMark: DecimalMark): number {
  const plain = parsePlainNumber(text, decimalMark);
  if (plain >= 0 || text === '') return plain;
  const { point, comma } = readingsOf(text);
  if (Number.isNaN(point) || Number.isNaN(comma)) return Number.isNaN(point) ? comma : point;
  return decimalMark === 'point' ? point : comma;
}

/** The decimal mark that a text proves, `either` if its value depends on the mark, or nothing. */
export function decimalMarkOf(text: string): DecimalMark | 'either' | undefined {
  const { point, comma } = readingsOf(text);
  if (Object.is(point, comma)) return undefined;
  if (Number.isNaN(comma)) return 'point';
  return Number.isNaN(point) ? 'comma' : 'either';
}

/** Digits with at most one decimal point, which is nearly every value; NaN for all else. */
function parsePlainNumber(text: string, decimalMark: DecimalMark): number {
  if (text.length > MAX_EXACT_DIGITS) return NaN;
  let digits = 0;
  let pointAt = -1;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && pointAt < 0 && decimalMark === 'point') pointAt = index;
    else return NaN;
  }
  if (pointAt < 0) return text === '' ? NaN : digits;
  return text.length === 1 ? NaN : digits / POWERS_OF_TEN[text.length - 1 - pointAt];
}

function readingsOf(text: string): Record<DecimalMark, number> {
  const trimmed = text.trim().replace(FULL_WIDTH, (char) => char.normalize('NFKC'));
  if (ACCOUNTING_ZERO.test(trimmed)) return { point: 0, comma: 0 };
  if (trimmed.length > MAX_NUMBER_LENGTH) return { point: NaN, comma: NaN };
  // Accountants' parentheses are a minus sign.
  const match = NUMBER.exec(trimmed.replace(IN_PARENTHESES, '-$1$2').replace(TRAILING_MINUS, '-$1'));
  if (!match || !/\d/.test(match[3])) return { point: NaN, comma: NaN };
  const [, signFirst, signSecond, digits, exponent = ''] = match;
  const sign = (signFirst ?? signSecond ?? '+') === '+' ? '' : '-';
  const valueOf = (decimal: string): number => {
    const value = Number(sign + decimal + exponent);
    // Adding 0 turns -0 into 0.
    return Number.isFinite(value) ? value + 0 : NaN;
  };
  return {
    point: WITH_POINT.test(digits) ? valueOf(digits.replace(/[^\d.]/g, '')) : NaN,
    comma: WITH_COMMA.test(digits) ? valueOf(digits.replace(/[^\d,]/g, '').replace(',', '.')) : NaN,
  };
}

/** What R, pandas, Python, databases, SAS and spreadsheets write for no value. */
export const NO_VALUE_WORDS = ['', 'na', '<na>', 'nan', 'none', 'null', '\\n', '-', '.'];

export const isEmptyValue = (text: string): boolean => NO_VALUE_WORDS.includes(text.trim().toLowerCase());

/** Patterns that JavaScript and the SQL engines share. Case does not matter. */
export const FLAG_NO = `${FLAG_NO_WORDS.join('|')}|0(?:[.,]0+)?`;
export const FLAG_YES = `${FLAG_YES_WORDS.join('|')}|1(?:[.,]0+)?`;
const IS_NO = new RegExp(`^(?:${FLAG_NO})$`, 'i');
const IS_CLEAR = new RegExp(`^(?:${FLAG_NO}|${FLAG_YES})?$`, 'i');

/** Whether a flag's text is neither a yes, a no nor empty. */
export const isUnclearFlag = (text: string): boolean => !IS_CLEAR.test(text.trim());

/** `store_and_fwd_flag`: 0 for a no, and 1 for anything else, empty included. */
export function parseFlag(text: string): number {
  return text === 'N' || IS_NO.test(text.trim()) ? 0 : 1;
}
