import { FILE_COLUMNS } from '../../trips/columns';
import { zoneNamed } from '../../basics/time-zones';
import { list, numberWhere, oneOf, setting, text, toggle } from '../setting';

const MAPPABLE: readonly string[] = [...FILE_COLUMNS, 'zone_id', 'zone_name', 'borough'];

const isMapping = (mapping: string): boolean => MAPPABLE.includes(/^(\w+)=./.exec(mapping)?.[1] ?? '');

export const inputSettings = {
  trips: setting(
    list()
      .refine((locations) => locations.length > 0, 'must name at least one file')
      .optional(),
    {
      help: 'CSV, Parquet, JSON or .xlsx files (plain, or as .gz, .bz2 or .zip), folders, Delta tables, globs, http(s) URLs, or - for stdin; {yyyy} and {MM} expand over the history',
      value: 'location',
      defaultText: '<data-dir>/taxi_trip_data.csv',
      everyday: true,
      commands: ['predict'],
    },
  ),
  zones: setting(text().optional(), {
    help: "a table of zone names and boroughs, in place of TLC's, which is built in; zones with airport in their name are airports",
    value: 'file',
    defaultText: '<data-dir>/taxi_zone_geo.csv if it exists',
    commands: ['predict'],
  }),
  dataDir: setting(text().default('data'), {
    help: 'folder of the default input files and of downloads',
    value: 'folder',
    commands: ['predict'],
  }),
  column: setting(
    list()
      .refine((mappings) => mappings.every(isMapping), `must be NAME=HEADER, with NAME one of ${MAPPABLE.join(', ')}`)
      .default([]),
    {
      help: 'read a column from another header, as in tip_amount=Gratuity',
      value: 'name=header',
      commands: ['export', 'predict'],
    },
  ),
  dateOrder: setting(oneOf(['auto', 'month-first', 'day-first']).default('auto'), {
    help: 'how to read a date such as 03/04/2018',
    value: 'order',
    commands: ['predict'],
  }),
  decimalMark: setting(oneOf(['auto', 'point', 'comma']).default('auto'), {
    help: 'how to read a number such as 1,234',
    value: 'mark',
    commands: ['predict'],
  }),
  inputTimeZone: setting(
    text().refine(zoneNamed, 'must be a time zone such as UTC or Europe/Paris').transform(zoneNamed).optional(),
    {
      help: 'the zone that the times are written in, such as UTC; they are converted to New York time',
      value: 'zone',
      defaultText: 'times are taken as written',
      commands: ['export', 'predict'],
    },
  ),
  maxUnreadableFraction: setting(numberWhere('from 0 to 1', (value) => value >= 0 && value <= 1).default(0.05), {
    help: 'refuse a file when more than this share of its rows is unreadable',
    value: 'fraction',
    stage: 'transform',
  }),
  profile: setting(toggle(), { help: "write every column's gaps, range and distribution to profile.json; slower" }),
};
