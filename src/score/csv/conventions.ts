// Files that write numbers or times in different ways must not end up side by side as they are: in one column, 1.234
// would stand beside 1,234, and 03/04/2018 would be March in some rows and April in others.
import { type DecimalMark, parseNumber } from '../../read/csv/numbers';
import { cleanField } from '../../read/csv/records';
import { COLUMNS, type TripColumn } from '../../trips/columns';
import { formatTime } from '../../basics/calendar';
import type { DateOrders, TimeParser } from '../../basics/parse-time';
import type { Input } from '../input';

export const ISO_TIMES = 'ISO';

const ISO_TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?$/;

/** Names the way in which a file writes its times, from one of them. */
export function timeFormOf(example: string | undefined, orders: DateOrders): string {
  if (example === undefined || ISO_TIME.test(example)) return ISO_TIMES;
  return JSON.stringify([example.replace(/\d\d?/g, '0').replace(/\p{L}+/gu, 'a'), orders]);
}

/** Inputs that agree keep their text. Others get ISO times, and a decimal point unless all have a decimal comma. */
export function commonConvention(inputs: readonly Input[]): {
  decimalMark: DecimalMark;
  isRewritten: (input: Input) => boolean;
} {
  const decimalMark = inputs.every(({ style }) => style.decimalMark === 'comma') ? 'comma' : 'point';
  const keptForm = inputs.every(({ timeForm }) => timeForm === inputs[0].timeForm) ? inputs[0].timeForm : ISO_TIMES;
  const isStandard = ({ style, timeForm }: Input): boolean =>
    style.decimalMark === decimalMark && timeForm === ISO_TIMES;
  const allAgree = inputs.every(({ style, timeForm }) => style.decimalMark === decimalMark && timeForm === keptForm);
  return { decimalMark, isRewritten: (input) => !allAgree && !isStandard(input) };
}

/** A trip's field as an ISO time or a plain number. Text that is neither, such as `NA` or `Cash`, stays as it is. */
export function rewriteField(
  name: TripColumn,
  field: string,
  from: { times: TimeParser; decimalMark: DecimalMark },
  decimalMark: DecimalMark,
): string {
  const text = cleanField(field);
  if (COLUMNS[name].type === 'time') {
    const time = from.times.parse(text);
    const fraction = /:\d\d:\d\d[.,](\d+)/.exec(text)?.[1];
    return Number.isNaN(time) ? field : formatTime(time) + (fraction ? `.${fraction}` : '');
  }
  const value = /^\d+$/.test(text) ? NaN : parseNumber(text, from.decimalMark);
  return Number.isNaN(value) ? field : String(value).replace('.', decimalMark === 'comma' ? ',' : '.');
}
