// The time zones that files and tables carry, which Spark's schema does not show.
import { join, sql } from '../expression/sql-template';
import { allRows } from '../read/sql/database';
import type { StoredColumn, TypedFile } from '../read/sql/typed-scan';
import { isZoned, timeZonesIn, ZONE_KEYS } from '../read/sql/zoned-columns';
import { describe, tableName } from './delta-tables';
import { failedWith } from './failures';
import { PARQUET_NAME, SPARK_PART } from './list-files';
import { type ClusterFile, literalPattern, pathOf, project, readTable } from './relations';
import type { Session } from './session';

type File = TypedFile & ClusterFile;
type Metadata = Map<string, string>;

/** How catalogs and stores say that a user who may read a table may not see its files or its definition. */
const NOT_ALLOWED =
  /PERMISSION|PRIVILEGE|Access ?Denied|AccessControl|Forbidden|UNAUTHORIZED|NOT_SUPPORTED|UNSUPPORTED_FEATURE/i;

/** Finds the zones of the files' times. Those of a table's columns are taken from one of its files. */
export async function findTimeZones(session: Session, files: File[]): Promise<void> {
  // A table may declare nanoseconds as integers.
  const mayBeZoned = ({ kind, type }: StoredColumn, { table }: File): boolean =>
    kind === 'timestamp' || kind === 'integerOrNanoseconds' || (table !== undefined && type === 'bigint');
  const doubtful = files.filter((file) => file.columns.some((column) => mayBeZoned(column, file)));
  const uris = doubtful.filter(({ table }) => table === undefined).map(({ uri }) => uri);
  const metadataByPath = await metadataOf(session, uris);
  for (const file of doubtful) {
    const { name, uri, table, columns } = file;
    if (table !== undefined && columns.some(({ kind }) => kind === 'timestamp'))
      file.parsingZone = await unlessForbidden(file, parsingZoneOf(session, table));
    const metadata =
      table === undefined
        ? metadataByPath.get(pathOf(uri))
        : await unlessForbidden(file, firstMetadataOf(session, table));
    const zones = metadata && (await timeZonesIn(name, metadata));
    for (const column of columns) {
      column.isZoned = isZoned(zones, column.name);
      if (zones && column.kind === 'integerOrNanoseconds' && !zones.has(column.name)) column.kind = 'integer';
    }
  }
}

/** A lookup that the catalog forbids becomes a warning. Any other failure ends the run, since times could be hours off. */
async function unlessForbidden<T>(file: File, lookup: Promise<T>): Promise<T | undefined> {
  try {
    return await lookup;
  } catch (error) {
    if (!failedWith(error, NOT_ALLOWED)) throw error;
    file.warnings = [
      `The time zone of ${file.name} cannot be looked up (${error.message}), so its times are taken as written. ` +
        'If they are instants, pass --input-time-zone UTC.',
    ];
    return undefined;
  }
}

async function firstMetadataOf(session: Session, table: string): Promise<Metadata | undefined> {
  const uris = (await session.filesOf(readTable(table))).filter((uri) => PARQUET_NAME.test(uri));
  return [...(await metadataOf(session, uris.sort().slice(0, 1))).values()][0];
}

/**
 * Spark Connect has no call for a Parquet footer. Each of a footer's entries ends in a zero byte, though, so reading
 * the file as text with that for a line end finds one, at the price of a pass over the file and in little memory.
 */
async function metadataOf(session: Session, uris: string[]): Promise<Map<string, Metadata>> {
  const byPath = new Map<string, Metadata>();
  // Spark stores no zone, so its own files are spared the pass.
  const paths = uris.filter((uri) => !SPARK_PART.test(uri)).map(pathOf);
  if (paths.length === 0) return byPath;
  const files = {
    format: 'text',
    paths: paths.map(literalPattern),
    options: { lineSep: '\0', recursiveFileLookup: 'true' },
  };
  const view = await session.createView(project({ read: { files } }, ['value', '_metadata.file_path AS uri']));
  const hasKey = join(
    ZONE_KEYS.map((key) => sql`contains(value, ${asStored(key)})`),
    ' OR ',
  );
  for (const [uri, hex] of await allRows<[string, string]>(
    session,
    sql`SELECT uri, hex(value) FROM ${view} WHERE ${hasKey}`,
  )) {
    const entry = Buffer.from(hex, 'hex');
    const key = ZONE_KEYS.find((each) => entry.includes(asStored(each))) ?? '';
    // The value's length follows, whose last byte is its only one below 128.
    const rest = entry.subarray(entry.indexOf(asStored(key)) + asStored(key).length);
    const value = rest.subarray(rest.findIndex((byte) => byte < 128) + 1).toString();
    byPath.set(pathOf(uri), (byPath.get(pathOf(uri)) ?? new Map<string, string>()).set(key, value));
  }
  return byPath;
}

/** In a footer a key has a field marker and its length before it, and the value's field marker after it. */
const asStored = (key: string): string => `\x18${String.fromCharCode(key.length)}${key}\x18`;

/** The zone in which a table over CSV or JSON is told to read its text, and so to move it. */
async function parsingZoneOf(session: Session, table: string): Promise<string | undefined> {
  const properties = await describe(session, sql`DESCRIBE TABLE EXTENDED ${tableName(table)}`, [
    'col_name',
    'data_type',
  ]).catch((error: unknown) => {
    // A folder that is named as a table, such as parquet.`/lake/trips`, has no entry in the catalog and so no options.
    if (failedWith(error, /TABLE_OR_VIEW_NOT_FOUND/)) return [];
    throw error;
  });
  const valueOf = (name: RegExp): string => String(properties.findLast(([key]) => name.test(String(key)))?.[1]);
  if (!/^(?:csv|json)$/i.test(valueOf(/^Provider$/))) return undefined;
  return /\btimeZone=([\w/+:-]+)/i.exec(valueOf(/^Storage Properties$/))?.[1];
}
