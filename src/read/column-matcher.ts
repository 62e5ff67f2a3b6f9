import { InputError } from '../basics/errors';
import {
  COLUMN,
  COLUMNS,
  FILE_COLUMNS,
  IDENTITY_COLUMNS,
  KEY_COLUMNS,
  LABEL,
  LOCATION_COLUMNS,
  type Trip,
  type TripColumn,
} from '../trips/columns';
import { fileLayoutOf, type Service, TAXI_HEADERS } from '../trips/file-layout';
import { FOR_HIRE_HEADERS, FOR_HIRE_VALUES } from '../trips/unmetered';
import { excerpt, formatCount, printable } from '../basics/format';
import type { DecimalMark } from './csv/numbers';
import type { DateOrder } from '../basics/parse-time';

/** The columns that a kind of file has, each with the other headers that it is known by. */
export type Vocabulary = Readonly<Record<string, readonly string[]>>;

export const TRIP_VOCABULARY: Vocabulary = Object.fromEntries(
  FILE_COLUMNS.map((name) => [name, COLUMNS[name].headers ?? []]),
);

export const ZONE_VOCABULARY: Vocabulary = { zone_id: ['LocationID'], zone_name: ['Zone'], borough: [] };

/** A header without its case, letter width, spaces and punctuation. */
export function normaliseHeader(header: string): string {
  return header
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

const [FARE, FOR_HIRE_FARE] = ['fare_amount', FOR_HIRE_HEADERS.fare_amount].map(normaliseHeader);

const isForHire = (normalised: string[]): boolean => normalised.includes(FOR_HIRE_FARE) && !normalised.includes(FARE);

/** The columns that a file with these headers need not have, and what they then read as. Any other is missing. */
export function absentValuesOf(headers: readonly string[]): Partial<Trip> {
  const optional = Object.entries(COLUMNS).filter(([, { whenMissing }]) => whenMissing !== undefined);
  const values = Object.fromEntries(optional.map(([name, { whenMissing }]) => [name, whenMissing]));
  return { ...values, ...(isForHire(headers.map(normaliseHeader)) && FOR_HIRE_VALUES) };
}

/** Headers of both kinds of taxi, as in a table that joins them, show neither. */
function serviceOf(headers: readonly string[]): Service {
  const normalised = headers.map(normaliseHeader);
  if (isForHire(normalised)) return 'for-hire';
  const taxis = (['yellow', 'green'] as const).filter((taxi) =>
    normalised.includes(normaliseHeader(TAXI_HEADERS[taxi])),
  );
  return taxis.length === 1 ? taxis[0] : 'unknown';
}

/** The values that all trips of a file share. `positions` are those of `tripPositionsOf`. */
export function fileValuesOf(headers: readonly string[], positions: readonly number[]): Partial<Trip> {
  const values = absentValuesOf(headers);
  const absent = IDENTITY_COLUMNS.filter((name) => positions[COLUMN[name]] < 0 && !(name in values));
  return { ...values, file_layout: fileLayoutOf(serviceOf(headers), absent) };
}

/** The field of each column of a trip, or -1, from those that a `ColumnMatcher` has found. */
export function tripPositionsOf(matched: readonly number[]): number[] {
  const [flagIsEmpty, fileLayout] = [matched[COLUMN.store_and_fwd_flag], -1];
  return [...matched, flagIsEmpty, fileLayout];
}

/** Finds a vocabulary's columns among a file's headers, with the user's `NAME=HEADER` mappings first. */
export class ColumnMatcher {
  readonly names: string[];
  /** Columns by their normalised headers. */
  private readonly known: Map<string, number>;
  private readonly knownForHire: Map<string, number>;
  private readonly mapped: string[][];

  constructor(vocabulary: Vocabulary, mappings: readonly string[]) {
    this.names = Object.keys(vocabulary);
    const columnsBy = (headersOf: (name: string) => readonly string[]): [string, number][] =>
      this.names.flatMap((name, column) =>
        headersOf(name).map((header): [string, number] => [normaliseHeader(header), column]),
      );
    const forHire: Record<string, string> = FOR_HIRE_HEADERS;
    this.known = new Map(columnsBy((name) => [name, ...vocabulary[name]]));
    this.knownForHire = new Map([...this.known, ...columnsBy((name) => (name in forHire ? [forHire[name]] : []))]);
    this.mapped = this.names.map((name) =>
      mappings.filter((mapping) => mapping.startsWith(`${name}=`)).map((mapping) => mapping.slice(name.length + 1)),
    );
  }

  /** Returns, for each column, the positions of all headers that match it. */
  claims(headers: readonly string[]): number[][] {
    const normalised = headers.map(normaliseHeader);
    const where = (fits: (position: number) => boolean): number[] => [...headers.keys()].filter(fits);
    const mapped = this.mapped.map((wanted) => {
      if (wanted.length === 0) return [];
      const exact = where((position) => wanted.includes(headers[position].trim()));
      const loose = wanted.map(normaliseHeader).filter(Boolean);
      return exact.length > 0 ? exact : where((position) => loose.includes(normalised[position]));
    });
    const taken = new Set(mapped.flat());
    const known = isForHire(normalised) ? this.knownForHire : this.known;
    const claims = mapped.map((positions) => [...positions]);
    normalised.forEach((header, position) => {
      const column = known.get(header);
      if (column !== undefined && mapped[column].length === 0 && !taken.has(position)) claims[column].push(position);
    });
    return claims;
  }

  /** How many columns the headers name. */
  recognised(headers: readonly string[]): number {
    return this.claims(headers).filter((positions) => positions.length > 0).length;
  }

  /** Each column's position among the headers, or -1. Refuses a doubled column and a missing required one. */
  match(file: string, headers: readonly string[], required: readonly string[]): number[] {
    checkColumnLimit(file, headers.length);
    const claims = this.claims(headers);
    claims.forEach((positions, column) => {
      const name = this.names[column];
      // TLC has changed the case of such a header, so joined months have it twice.
      const mayRepeat = COLUMNS[name as TripColumn]?.whenMissing !== undefined && !required.includes(name);
      if (positions.length < 2 || mayRepeat) return;
      const rivals = positions.map((position) => `${excerpt(headers[position])} (column ${position + 1})`);
      throw new InputError(
        `${file} has more than one header for ${name}: ${rivals.join(' and ')}. ` +
          `Rename or remove one, or choose with --column ${name}=HEADER.`,
      );
    });
    const optional = absentValuesOf(headers);
    const missing = required.filter((name) => claims[this.names.indexOf(name)].length === 0 && !(name in optional));
    if (missing.length > 0)
      throw new InputError(explainUnnamed(file, headers, missing) ?? explainMissing(file, headers, missing));
    return claims.map((positions) => positions[0] ?? -1);
  }

  /** Points out the doubled columns that `match` lets pass, and mappings that fit no header, which may be mistyped. */
  unusedMappingWarnings(file: string, headers: readonly string[]): string[] {
    const present = new Set(headers.map(normaliseHeader));
    const claims = this.claims(headers);
    return this.names.flatMap((name, column) => {
      if (claims[column].length > 1) {
        return `${file} has more than one header for ${name}, and only the first is read. Merge them, or choose with --column ${name}=HEADER.`;
      }
      const wanted = this.mapped[column];
      if (wanted.length === 0 || wanted.some((header) => present.has(normaliseHeader(header)))) return [];
      return `${file} has no header ${excerpt(wanted[0])}, so --column ${name}=... does not apply to it.`;
    });
  }
}

export const COORDINATES_ADVICE =
  "The file has coordinates instead of taxi zones, as TLC's old CSV files do before July 2016. Use TLC's Parquet " +
  'files, which have zones from 2011 on, or map the coordinates to zone ids first.';

const OTHER_CITY_ADVICE =
  "It has community areas instead of TLC's taxi zones, so its trips seem to be another city's, such as Chicago's. " +
  'The job is made for New York: use TLC trip files.';

const NO_TIPS_ADVICE =
  'there is nothing to learn from: use yellow or green taxi trips, or high-volume for-hire trips with a tips column.';

/** Such as Snowflake's `_COL_0`, Spark's `_c0`, R's `V1`, pandas' `0` and BigQuery's `string_field_0`, once normalised. */
const MADE_UP_HEADER = /^(?:(?:[cfvx]|col|column|var|unnamed|\w*field)?\d+)?$/;

/** The refusal of a file whose columns only have the numbers that a program gave them; nothing for any other. */
export function explainUnnamed(
  file: string,
  headers: readonly string[],
  wanted: readonly string[],
): string | undefined {
  const named = headers.filter(Boolean);
  const madeUp = named.filter((header) => MADE_UP_HEADER.test(normaliseHeader(header)));
  if (madeUp.length <= Math.max(1, named.length / 2)) return undefined;
  return (
    `${file}: its columns have no names, only numbers such as ${excerpt(madeUp[0])} and ${excerpt(madeUp[1])}. ` +
    `Export it again with its column names, or say which holds each with --column NAME=HEADER. The names are ${wanted.join(', ')}.`
  );
}

/** Such as `tip`, `Tip_Amt`, `driverTips` or `Gratuity`, but not `multiplier`. */
const TIP_HEADER = /(?<![a-zA-Z])(?:tip|TIP)|Tip|[gG]ratuit|GRATUIT/;

export function hasCoordinates(headers: readonly string[]): boolean {
  return headers.some((header) => /(?:longitude|latitude|lon|lat)$/.test(normaliseHeader(header)));
}

function explainMissing(file: string, headers: readonly string[], missing: readonly string[]): string {
  const lacks = `${file} lacks the ${missing.length > 1 ? 'columns' : 'column'} ${missing.join(', ')}.`;
  const normalised = headers.map(normaliseHeader);
  const has = (part: string): boolean => normalised.some((header) => header.includes(part));
  // Chicago's files have coordinates as well.
  if (has('communityarea') && !has('locationid')) return `${lacks} ${OTHER_CITY_ADVICE}`;
  const lacksZones = LOCATION_COLUMNS.some((name) => missing.includes(name));
  if (lacksZones && hasCoordinates(headers)) return `${lacks} ${COORDINATES_ADVICE}`;
  const tip = missing.includes(LABEL) ? headers.find((header) => TIP_HEADER.test(header)) : undefined;
  const isForFeature = (name: string): boolean => name in COLUMNS && ![LABEL, ...KEY_COLUMNS].includes(name);
  // Where not even the key is recognised, the tip may well be there under a name that is not known either.
  const isForeign = KEY_COLUMNS.every((name) => missing.includes(name));
  const ways = [
    lacksZones && "The job needs the number of TLC's taxi zone (1 to 265) at both ends of a trip; names will not do.",
    missing.includes(LABEL) &&
      !tip &&
      `${isForeign ? 'If it records no tips,' : 'It records no tips, so'} ${NO_TIPS_ADVICE}`,
    tip && `If ${excerpt(tip)} is the tip, pass --column ${excerpt(`${LABEL}=${tip}`)}.`,
    `If a column is there under another header, pass --column ${missing[0]}=HEADER.`,
    missing.some(isForFeature) &&
      `To do without ${missing.filter(isForFeature).join(', ')}, train with a --feature-cols list that does not use it.`,
  ];
  return `${lacks} ${ways.filter(Boolean).join(' ')} The headers are: ${printable(headers.join(', ')).slice(0, 600)}`;
}

/** What the user has said about how to read trip files. */
export interface ReadingOptions {
  /** `NAME=HEADER` mappings. */
  column: readonly string[];
  dateOrder: DateOrder | 'auto';
  decimalMark: DecimalMark | 'auto';
  /** The zone that times are written in, unless that is New York. */
  inputTimeZone?: string;
}

/** The width of an Excel sheet, which a stray format in its last column makes it save in full. */
export const MAX_COLUMNS = 16_384;

export function checkColumnLimit(file: string, columns: number): void {
  if (columns <= MAX_COLUMNS) return;
  throw new InputError(
    `${file} has ${formatCount(columns)} columns, more than the limit of ${formatCount(MAX_COLUMNS)}. ` +
      'Export only the columns that you need, with one trip a row.',
  );
}
