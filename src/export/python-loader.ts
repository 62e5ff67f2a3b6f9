// What Python needs to feed a frame of raw trips to an ONNX file. The file carries both parts in its metadata.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { absentValuesOf, normaliseHeader, TRIP_VOCABULARY } from '../read/column-matcher';
import { IS_UTC } from '../read/sql/zoned-columns';
import { COLUMNS, PAYMENT_WORDS, type TripColumn } from '../trips/columns';
import { TAXI_HEADERS } from '../trips/file-layout';
import { FOR_HIRE_HEADERS } from '../trips/unmetered';
import { MAX_NUMBER_LENGTH } from '../read/csv/numbers';
import { PLAIN_TEXTS } from './plain-texts';
import type { PortableModel } from './portable-model';

export const LOADER = 'tip_model_loader';

export const loaderSource = (): string => readFileSync(join(__dirname, '..', '..', 'python', `${LOADER}.py`), 'utf8');

/** The trip reader's tables, for the loader. NaN becomes null in JSON, and NaN again in numpy. */
export function readingOf({ columns, required, forScope, otherServices }: PortableModel): object {
  const forHireHeaders: Partial<Record<TripColumn, string>> = FOR_HIRE_HEADERS;
  const describe = (name: TripColumn, isForHire: boolean): object => {
    const absent = absentValuesOf(isForHire ? [FOR_HIRE_HEADERS.fare_amount] : []);
    const headers = [name, ...TRIP_VOCABULARY[name], (isForHire && forHireHeaders[name]) || name];
    return {
      headers: [...new Set(headers.map(normaliseHeader))],
      isRequired: required.includes(name) && !(name in absent),
      whenAbsent: name in absent ? absent[name] : forScope.includes(name) ? 'inf' : NaN,
    };
  };
  const columnOf = (name: TripColumn): object => ({
    type: COLUMNS[name].type,
    isOptional: COLUMNS[name].whenMissing !== undefined,
    taxi: describe(name, false),
    forHire: describe(name, true),
  });
  return {
    columns: Object.fromEntries(columns.map((name) => [name, columnOf(name)])),
    forHire: { has: normaliseHeader(FOR_HIRE_HEADERS.fare_amount), lacks: normaliseHeader('fare_amount') },
    taxiHeaders: Object.fromEntries(
      Object.entries(TAXI_HEADERS).map(([taxi, header]) => [taxi, normaliseHeader(header)]),
    ),
    otherServices,
    paymentCodes: Object.fromEntries(
      PAYMENT_WORDS.flatMap((words, code) => words.map((word) => [normaliseHeader(word), code])),
    ),
    plainTexts: PLAIN_TEXTS,
    maxNumberLength: MAX_NUMBER_LENGTH,
    utcPattern: IS_UTC.source,
  };
}
