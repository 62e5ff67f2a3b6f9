import { stringify } from 'csv-stringify/sync';

/** Rows of converted values as CSV text. Objects and lists become JSON text, and null becomes an empty field. */
export function csvLines(rows: unknown[][]): string {
  return stringify(rows, { cast: { boolean: String, number: numberText } });
}

/** The fourth decimal keeps 1.234 from being read as 1234 when the file's text cells have decimal commas. */
function numberText(value: number): string {
  const text = String(value);
  return text.at(-4) === '.' && !text.includes('e') ? `${text}0` : text;
}
