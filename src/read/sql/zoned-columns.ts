// Parquet has no place for a column's time zone. Writers put it in the file's metadata, under a key of their own.
import { InputError, messageOf } from '../../basics/errors';

/** The zone of each column of times, by the column's name. It is empty where the column has none. */
export type TimeZones = Map<string, string>;

/** By metadata key, in order of preference. pyarrow, Polars and R write the first, and fastparquet only the second. */
const READERS = { 'ARROW:schema': zonesInArrowSchema, pandas: zonesInPandasMetadata };

export const ZONE_KEYS = Object.keys(READERS);

/** Reads the zones from a file's metadata. Returns undefined if it has none of `ZONE_KEYS`. */
export async function timeZonesIn(file: string, metadata: Map<string, string>): Promise<TimeZones | undefined> {
  for (const [key, read] of Object.entries(READERS)) {
    const value = metadata.get(key);
    try {
      if (value) return await read(value);
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      throw new InputError(
        `${file}: the time zone in its metadata cannot be read (${key}: ${messageOf(error)}). ` +
          'Write it again with New York times and no zone.',
      );
    }
  }
  return undefined;
}

/** Whether a column holds true instants. A label of UTC proves nothing, since exports put it on local times too. */
export function isZoned(zones: TimeZones | undefined, column: string): boolean {
  return !IS_UTC.test(zones?.get(column) ?? '');
}

export const IS_UTC = /^(?:(?:Etc\/)?(?:UTC|UCT|GMT(?:[-+]?0)?|Universal|Zulu|Greenwich)|Z|[-+]00:?00|)$/i;

/** Looks at the timestamps alone, because Arrow's own schema reader refuses every type that is newer than it. */
async function zonesInArrowSchema(base64: string): Promise<TimeZones> {
  const { ByteBuffer } = await import('flatbuffers');
  const { Message } = await import('apache-arrow/fb/message');
  const { Schema } = await import('apache-arrow/fb/schema');
  const { Timestamp } = await import('apache-arrow/fb/timestamp');
  const { Type } = await import('apache-arrow/fb/type');
  // The message follows its length. Since Arrow 0.15, the number -1 comes before that.
  const bytes = Buffer.from(base64, 'base64');
  const start = bytes[0] === 0xff ? 8 : 4;
  const isWhole = bytes.length > start && bytes.readUInt32LE(start - 4) <= bytes.length - start;
  const message = isWhole ? Message.getRootAsMessage(new ByteBuffer(bytes.subarray(start))) : undefined;
  const schema = message?.header(new Schema()) as InstanceType<typeof Schema> | null | undefined;
  const length = schema?.fieldsLength() ?? 0;
  if (length <= 0 || length > bytes.length) throw new SyntaxError('it is no Arrow schema');
  const zones: TimeZones = new Map();
  for (let index = 0; index < length; index++) {
    const field = schema?.fields(index);
    if (field?.typeType() !== Type.Timestamp) continue;
    const type = field.type(new Timestamp()) as InstanceType<typeof Timestamp> | null;
    zones.set(field.name() ?? '', type?.timezone() ?? '');
  }
  return zones;
}

interface PandasMetadata {
  columns?: { name: string; field_name?: string; pandas_type?: string; metadata?: { timezone?: string } }[];
}

function zonesInPandasMetadata(json: string): TimeZones {
  const columns = (JSON.parse(json) as PandasMetadata | null)?.columns ?? [];
  const times = columns.filter((column) => column.pandas_type?.startsWith('datetime'));
  return new Map(times.map((column) => [column.field_name ?? column.name, column.metadata?.timezone ?? '']));
}
