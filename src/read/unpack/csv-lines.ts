import { stringify } from 'csv-stringify/sync';
import { type DecimalMark, decimalMarkOf } from '../csv/numbers';

/**
 * Writes one file's converted values as CSV text, a batch of rows at a time. Objects and lists become JSON text, and
 * null becomes an empty field.
 *
 * With decimal commas, the number 1.234 would be read back as 1234. So it gets a fourth decimal, unless the file's first
 * values show that its mark is the point.
 */
export function csvWriter(stated: DecimalMark | 'auto' = 'auto'): (rows: unknown[][]) => string {
  let mark = stated;
  const numberText = (value: number): string => {
    const text = String(value);
    return mark !== 'point' && text.at(-4) === '.' && !text.includes('e') ? `${text}0` : text;
  };
  return (rows) => {
    if (mark === 'auto') {
      const values = rows.flat().filter((value) => typeof value === 'string' || typeof value === 'number');
      const marks = new Set(values.map((value) => decimalMarkOf(String(value))));
      mark = marks.has('comma') ? 'comma' : marks.has('point') ? 'point' : 'auto';
    }
    return stringify(rows, { cast: { boolean: String, number: numberText } });
  };
}
