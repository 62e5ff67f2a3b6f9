import { ColumnMatcher, ZONE_VOCABULARY } from '../column-matcher';
import { parseNumber } from '../csv/numbers';
import { REQUIRED_ZONE_COLUMNS, requireNames } from '../csv/zones';
import { InputError } from '../../basics/errors';
import { isLocationId } from '../../trips/columns';
import type { Zone } from '../../trips/zones';
import type { Source } from '../source';
import { join, sql } from '../../expression/sql-template';
import { excerpt } from '../../basics/format';
import { allRows, damaged, QueryFailure } from '../sql/database';
import { columnAt } from '../sql/typed-scan';
import { Connection } from './connection';
import { columnsOf, describeParquet } from './files';

type ZoneRow = [id: string, name: string, borough: string];

/** Reads a zone table from Parquet, by the rules for one in CSV. */
export async function readParquetZones(
  source: Source,
  mappings: readonly string[],
  signal?: AbortSignal,
): Promise<Zone[]> {
  const connection = await Connection.open({ threads: 1, inOrder: true }, signal);
  try {
    const file = await describeParquet(connection, source);
    const headers = file.columns.map(({ name }) => name);
    const positions = new ColumnMatcher(ZONE_VOCABULARY, mappings).match(source.name, headers, REQUIRED_ZONE_COLUMNS);
    const texts = positions.map((at) => (at < 0 ? sql`''` : sql`coalesce(trim(CAST(${columnAt(at)} AS VARCHAR)), '')`));
    const rows = await allRows<ZoneRow>(connection, sql`SELECT ${join(texts)} FROM (${columnsOf([file])})`);
    const zones = rows.flatMap((row, index) => (row.some(Boolean) ? zoneOf(row, source.name, index + 1) : []));
    return requireNames(source.name, zones);
  } catch (error) {
    throw error instanceof QueryFailure ? damaged(source.name, error) : error;
  } finally {
    connection.close();
  }
}

function zoneOf([id, name, borough]: ZoneRow, file: string, row: number): Zone {
  const zone = { zone_id: parseNumber(id, 'point'), zone_name: name, borough: borough || undefined };
  if (isLocationId(zone.zone_id)) return zone;
  throw new InputError(
    `${file}, row ${row}: ${excerpt(`${id},${name}`)} has no whole number as its zone id. Correct or remove the row.`,
  );
}
