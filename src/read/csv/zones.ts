import { InputError } from '../../basics/errors';
import { isLocationId } from '../../trips/columns';
import type { Zone } from '../../trips/zones';
import { excerpt } from '../../basics/format';
import { ColumnMatcher, ZONE_VOCABULARY } from '../column-matcher';
import { openCsv, readBatches } from './csv-file';
import { LineFault } from './framing';
import { parseNumber } from './numbers';
import { cleanField, isBlank, type RecordBatch } from './records';
import type { Source } from '../source';

export const REQUIRED_ZONE_COLUMNS = ['zone_id', 'zone_name'];

/** Reads a zone table. A row that cannot be read is refused, since it might be an airport. */
export async function readZones(source: Source, mappings: readonly string[], signal?: AbortSignal): Promise<Zone[]> {
  const matcher = new ColumnMatcher(ZONE_VOCABULARY, mappings);
  const file = await openCsv(source, matcher, REQUIRED_ZONE_COLUMNS.length, { signal });
  const { names, dialect } = file.header;
  const zones: Zone[] = [];
  try {
    const [id, name, borough] = matcher.match(file.name, names, REQUIRED_ZONE_COLUMNS);
    const zonesIn = (batch: RecordBatch): Zone[] =>
      batch.parse().flatMap((record, index) => {
        if (record && (isBlank(record) || matcher.recognised(record) >= REQUIRED_ZONE_COLUMNS.length)) return [];
        const fields = record?.map(cleanField) ?? [];
        const zone = {
          zone_id: parseNumber(fields[id] ?? '', 'point'),
          zone_name: fields[name],
          borough: fields[borough],
        };
        const fits = fields.length >= dialect.minFields && isBlank(fields.slice(dialect.maxFields));
        if (fits && isLocationId(zone.zone_id)) return [zone];
        const problem = fits ? 'has no whole number as its zone id' : "does not have the header's number of fields";
        throw new LineFault(
          batch.lines[index],
          `${excerpt(batch.textOf(index))} ${problem}. Correct or remove the row.`,
        );
      });
    for await (const batch of readBatches(file, dialect, zonesIn)) zones.push(...batch);
  } finally {
    file.close();
  }
  return requireNames(file.name, zones);
}

/** Without names, a table would let every airport ride through. */
export function requireNames(file: string, zones: Zone[]): Zone[] {
  if (zones.some((zone) => zone.zone_name)) return zones;
  const cause = zones.length > 0 ? 'its column of zone names is empty' : 'it has no rows';
  throw new InputError(`${file} names no zones: ${cause}. Pass a zone table to --zones.`);
}
