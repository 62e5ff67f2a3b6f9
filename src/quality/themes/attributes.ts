import { LOCATION_COLUMNS, type TripColumn } from '../../trips/columns';
import { type Feature, FEATURE_NAMES } from '../../pipeline/features';
import { featuresNamed } from '../../pipeline/scope';
import { placeName, TLC_ZONES, UNKNOWN_PLACE, type Zone } from '../../trips/zones';
import { featureColumn } from '../../pipeline/feature-values';
import { columnOf, type RideTable, takeValues } from '../../trips/ride-table';
import { dayOf, formatTime, SECONDS_PER_DAY } from '../../basics/calendar';
import type { Attribute } from './conditions';
import { listOf, wordingFor } from './wording';

const FIRST = ['payment_type', 'vendor_id', 'rate_code'];
const INDIRECT = ['mta_tax', 'imp_surcharge', 'store_and_fwd_flag'];
/** These only repeat what a condition on the payment and one on an amount say in plainer words. */
const REDUNDANT = ['paid_by_card', 'card_fare', 'card_tolls'];

/**
 * Every feature on offer, chosen or not, and the user's own: that is every column but the tip and the total. The order
 * is that of a description, and settles a tie.
 */
export function attributesOf(
  rides: RideTable,
  chosen: readonly Feature[],
  zones: readonly Zone[] = TLC_ZONES,
): Attribute[] {
  const others = FEATURE_NAMES.filter((name) => ![...FIRST, ...REDUNDANT, ...LOCATION_COLUMNS].includes(name));
  const features = [
    ...featuresNamed([...FIRST, ...others]),
    ...chosen.filter(({ name }) => !FEATURE_NAMES.includes(name)),
  ];
  return [
    ...features.map((feature) => ({
      column: feature.name,
      // Weekdays are codes, because the weekend (7 and 1) is not a range.
      isCode: feature.isCode ?? feature.name === 'day_of_week',
      isIndirect: INDIRECT.includes(feature.name),
      valuesAt: (rows?: Uint32Array) => valuesOf(feature, rides, rows),
      describe: wordingFor(feature.name),
    })),
    ...placeAttributes(rides, 'pickup_location_id', 'from', zones),
    ...placeAttributes(rides, 'dropoff_location_id', 'to', zones),
    dateAttribute(rides),
  ];
}

/** A column is taken as it was read, with its gaps. */
function valuesOf(feature: Feature, rides: RideTable, rows?: Uint32Array): Float64Array {
  return feature.name === feature.uses[0]
    ? columnAt(rides, feature.uses[0], rows)
    : featureColumn(feature, rides, rows);
}

function columnAt(rides: RideTable, name: TripColumn, rows?: Uint32Array): Float64Array {
  return rows ? takeValues(columnOf(rides, name), rows) : columnOf(rides, name);
}

function placeAttributes(
  rides: RideTable,
  column: TripColumn,
  preposition: string,
  zones: readonly Zone[],
): Attribute[] {
  const idsAt = (rows?: Uint32Array): Float64Array => columnAt(rides, column, rows);
  const boroughs = [...new Set(zones.map(({ borough }) => borough))].filter(isPlaceName);
  const boroughOf = new Map(zones.map(({ zone_id, borough = '' }) => [zone_id, boroughs.indexOf(borough)]));
  const byBorough: Attribute = {
    column,
    isCode: true,
    valuesAt: (rows) => idsAt(rows).map((id) => boroughOf.get(id) ?? -1),
    describe: (limits) => `${preposition} ${listOf(limits, (index) => boroughs[index] ?? 'an unknown borough')}`,
    inColumnTerms: ({ oneOf = [] }) => ({
      oneOf: [...new Set(idsAt())].filter((id) => oneOf.includes(boroughOf.get(id) ?? -1)).sort((a, b) => a - b),
    }),
  };
  const byZone: Attribute = {
    column,
    isCode: true,
    valuesAt: idsAt,
    describe: (limits) => `${preposition} ${listOf(limits, (id) => zoneNameOf(id, zones))}`,
  };
  return boroughs.length > 0 ? [byBorough, byZone] : [byZone];
}

export function zoneNameOf(id: number, zones: readonly Zone[] = TLC_ZONES): string {
  const name = zones.find(({ zone_id }) => zone_id === id)?.zone_name;
  return isPlaceName(name) ? name : `zone ${id}`;
}

function isPlaceName(name: string | undefined): name is string {
  return placeName(name) !== UNKNOWN_PLACE;
}

/** Unlike the month, the date can tell when something changed. */
function dateAttribute(rides: RideTable): Attribute {
  const endOf = (day: number): string => formatTime((Math.floor(day) + 1) * SECONDS_PER_DAY - 1);
  const dateOf = (day: number): string => endOf(day).slice(0, 10);
  return {
    column: 'pickup_datetime',
    isCode: false,
    valuesAt: (rows) => columnAt(rides, 'pickup_datetime', rows).map(dayOf),
    describe: ({ oneOf, above, atMost }) => {
      if (oneOf) return `on ${dateOf(oneOf[0])}`;
      return [above !== undefined && `from ${dateOf(above + 1)}`, atMost !== undefined && `until ${dateOf(atMost)}`]
        .filter(Boolean)
        .join(' ');
    },
    inColumnTerms: ({ oneOf, above = oneOf && oneOf[0] - 1, atMost = oneOf?.[0] }) => ({
      ...(above !== undefined && { above: endOf(above) }),
      ...(atMost !== undefined && { atMost: endOf(atMost) }),
    }),
  };
}
