import { boroughs } from './tlc-zones.json';

/** A taxi zone. Ids may repeat. */
export interface Zone {
  zone_id: number;
  zone_name: string;
  borough?: string;
}

/** The zones that apply unless the user gives a table. */
export const TLC_ZONES: readonly Zone[] = Object.entries(boroughs)
  .flatMap(([borough, names]) =>
    Object.entries(names).map(([id, zone_name]) => ({ zone_id: Number(id), zone_name, borough })),
  )
  .sort((a, b) => a.zone_id - b.zone_id);

/** The ids of the zones that are named as airports. TLC's are Newark (1), JFK (132) and LaGuardia (138). */
export function airportIdsOf(zones: readonly Zone[] = TLC_ZONES): number[] {
  const ids = zones.filter((zone) => /airport/i.test(zone.zone_name)).map((zone) => zone.zone_id);
  return [...new Set(ids)].sort((a, b) => a - b);
}

export const UNKNOWN_PLACE = 'Unknown';

/** A zone's or a borough's name as people see it. Zone tables write "NV" or "N/A" for a place that has none. */
export function placeName(name: string | undefined): string {
  return name === undefined || /^(?:|n\/?a|nv|unknown)$/i.test(name.trim()) ? UNKNOWN_PLACE : name.trim();
}
