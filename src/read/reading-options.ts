import type { DecimalMark } from './csv/numbers';
import type { DateOrder } from '../basics/parse-time';

/** What the user has said about how to read trip files. */
export interface ReadingOptions {
  /** `NAME=HEADER` mappings. */
  column: readonly string[];
  dateOrder: DateOrder | 'auto';
  decimalMark: DecimalMark | 'auto';
  /** The zone that times are written in, unless that is New York. */
  inputTimeZone?: string;
}
