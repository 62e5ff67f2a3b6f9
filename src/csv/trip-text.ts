import { stringify } from 'csv-stringify/sync';
import { SHOWN_COLUMNS } from '../pipeline/columns';
import type { Fields } from './records';
import type { TripLayout } from './trip-layout';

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
