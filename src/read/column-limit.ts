import { InputError } from '../basics/errors';
import { formatCount } from '../basics/format';

/** The width of an Excel sheet, which a stray format in its last column makes it save in full. */
export const MAX_COLUMNS = 16_384;

export function checkColumnLimit(file: string, columns: number): void {
  if (columns <= MAX_COLUMNS) return;
  throw new InputError(
    `${file} has ${formatCount(columns)} columns, more than the limit of ${formatCount(MAX_COLUMNS)}. ` +
      'Export only the columns that you need, with one trip a row.',
  );
}
