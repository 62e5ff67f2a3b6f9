import type { StageContext } from '../../config/context';
import { expressionsOf } from '../../config/expressions';
import type { TripRecord } from '../../read/trip-records';
import { readZones } from '../../read/csv/zones';
import type { TripInput } from '../select-rides';
import { checkSpark } from '../../spark/export-rides';
import { InputError, UsageError } from '../../basics/errors';
import { isLocationId } from '../../trips/columns';
import { airportIdsOf, type Zone } from '../../trips/zones';
import { withoutSecrets } from '../../basics/redact';
import { convertSources } from '../../sources/convert/convert';
import { removeTemporaryFiles } from '../../sources/convert/temporary-files';
import { findTrips, zonesLocation } from '../../sources/find-trips';
import { locate } from '../../sources/locate';
import type { Source } from '../../read/source';
import { countOf } from '../../basics/format';

const IN_MEMORY = 'memory';

/** Input that a script has at hand, in place of files. */
export interface MemoryInput {
  trips?: Iterable<TripRecord> | AsyncIterable<TripRecord>;
  zones?: readonly Zone[];
}

export interface Extracted extends TripInput {
  zones: readonly Zone[] | undefined;
  zonesName: string | null;
  /** Routine remarks on the files, which have been logged. */
  notes: string[];
}

/** Finds the trips and reads the zones. The trips themselves are streamed by `transform`. */
export async function extract(context: StageContext, memory: MemoryInput): Promise<Extracted> {
  const { logger, warn } = context;
  await checkSpark(context);
  const { zones, zonesName } = await readZoneTable(context, memory.zones);
  // A mistyped zone name is found before any trips are fetched.
  expressionsOf(context.settings, zones);
  const { keepAirports } = context.settings;
  const airportIds = keepAirports ? [] : airportIdsOf(zones);
  if (airportIds.length === 0 && !keepAirports)
    warn(`No zone in ${zonesName} has "airport" in its name, so no ride is excluded as one.`);
  const notes: string[] = [];
  const note = (message: string): void => void (notes.push(message), logger.info(message));
  const sources = memory.trips ? [] : await findTrips(context, note);
  const trips = sources.length === 1 ? sources[0].name : countOf(sources.length, 'trip file');
  logger.info(
    `Found ${memory.trips ? 'trips in memory' : trips}; ${airportIds.length > 0 ? `the airports' zone ids are ${airportIds.join(', ')}` : 'no zone is left out as an airport'}`,
    { zones: zonesName },
  );
  return { sources, records: memory.trips, zones, zonesName, airportIds, notes };
}

/** The zones that a script gave, or else those of `--zones` or the data folder. None means TLC's own. */
export async function readZoneTable(
  context: StageContext,
  given?: readonly Zone[],
): Promise<Pick<Extracted, 'zones' | 'zonesName'>> {
  const source = given ? undefined : await findZones(context);
  const zones = source ? await readZoneFile(source, context) : checkZones(given);
  return { zones, zonesName: source?.name ?? (zones ? IN_MEMORY : null) };
}

async function findZones(context: StageContext): Promise<Source | undefined> {
  const { zones } = context.settings;
  const location = zonesLocation(context.settings);
  const { sources, missing } = await locate(location, context);
  if (missing && zones)
    throw new InputError(`No zone file at ${withoutSecrets(location)} (${missing}). Check what --zones names.`);
  if (sources.length > 1) throw new InputError(`${location} names ${sources.length} files, but --zones takes one.`);
  return sources[0];
}

async function readZoneFile(stored: Source, context: StageContext): Promise<Zone[]> {
  const [source, ...others] = await convertSources([stored], 'zones', context);
  const read = source.format === 'csv' ? readZones : (await import('../../read/duckdb/zones')).readParquetZones;
  try {
    if (others.length > 0)
      throw new InputError(`${stored.name} holds more than one zone table, but --zones takes one.`);
    return await read(source, context.settings.column, context.signal);
  } finally {
    removeTemporaryFiles([source]);
  }
}

function checkZones(zones: readonly Zone[] | undefined): readonly Zone[] | undefined {
  const bad =
    zones?.findIndex(
      (zone) => typeof zone?.zone_id !== 'number' || !isLocationId(zone.zone_id) || typeof zone.zone_name !== 'string',
    ) ?? -1;
  if (bad >= 0) throw new UsageError(`The zone at index ${bad} needs a whole number as zone_id and text as zone_name.`);
  return zones;
}
