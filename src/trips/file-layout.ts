// What a file's headers show: its service, and the columns that it lacks. Each trip carries both in `file_layout`, as a
// bit for each absent column and the service above those, so that one expression can serve every file.
import { type Expression, named } from '../expression/tree';
import { COLUMN, IDENTITY_COLUMNS, type TripColumn } from './columns';
import { rule } from './rule';

export const SERVICES = ['unknown', 'yellow', 'green', 'for-hire'] as const;
export type Service = (typeof SERVICES)[number];

/** TLC names the times after the taxi's meter system. */
export const TAXI_HEADERS = { yellow: 'tpep_pickup_datetime', green: 'lpep_pickup_datetime' } as const;

const SERVICE_UNIT = 2 ** IDENTITY_COLUMNS.length;

export function fileLayoutOf(service: Service, absent: readonly TripColumn[]): number {
  return absent.reduce((sum, name) => sum + 2 ** COLUMN[name], SERVICES.indexOf(service) * SERVICE_UNIT);
}

/** A place in `SERVICES`. */
export const FILE_SERVICE = named('file_service', rule`floor(file_layout * ${1 / SERVICE_UNIT})`);

/** For each column that a file can lack, the condition that it does. */
export const FILE_LACKS: ReadonlyMap<string, Expression> = new Map(
  IDENTITY_COLUMNS.map((name, bit) => [
    name,
    named(`lacks_${name}`, rule`floor(file_layout * ${2 ** -bit}) > 2 * floor(file_layout * ${2 ** -(bit + 1)})`),
  ]),
);
