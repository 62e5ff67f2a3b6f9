import { z } from 'zod';
import { OPEN_HISTORY } from '../../pipeline/history';
import { setting, text, toggle, wholeNumber } from '../setting';

const NOT_A_MONTH = 'must be a month such as 201703 or 2017-03';

function month(): z.ZodType<number, number | string> {
  return z
    .union([z.string(), z.number()], NOT_A_MONTH)
    .refine((value) => /^\d{4}-?(?:0[1-9]|1[0-2])$/.test(String(value)), NOT_A_MONTH)
    .transform((value) => Number(String(value).replace('-', '')));
}

export const DEFAULT_SAMPLE_RIDES = 1_000_000;

/** What `--all-rides` stands for. No zone has a billion rides in a day, so that is no cap. */
export const ALL_RIDES = { firstEveningHour: 0, lastEveningHour: 23, keepAirports: true, nFirstDailyRidesToKeep: 1e9 };

export const selectionSettings = {
  historyStartMonth: setting(month().default(OPEN_HISTORY.startMonth), {
    help: 'the history starts after this month: the start month itself is excluded',
    value: 'month',
    defaultText: 'the month before the first of the trips',
    commands: ['predict'],
    everyday: true,
  }),
  historyEndMonth: setting(month().default(OPEN_HISTORY.endMonth), {
    help: 'the last month of the history, included',
    value: 'month',
    defaultText: 'the last month of the trips',
    commands: ['predict'],
    everyday: true,
  }),
  historyMonths: setting(wholeNumber(1, 1200).optional(), {
    help: 'instead of a start and end month, take this many whole months before today',
    value: 'count',
    commands: ['predict'],
  }),
  asOf: setting(z.iso.date('must be a date such as 2024-06-15').optional(), {
    help: 'the day that --history-months counts back from, for backfills',
    value: 'date',
    defaultText: 'today',
    commands: ['predict'],
  }),
  firstEveningHour: setting(wholeNumber(0, 23).default(17), { help: 'first drop-off hour to keep', value: 'hour' }),
  lastEveningHour: setting(wholeNumber(0, 23).default(23), {
    help: 'last drop-off hour to keep; one before the first wraps past midnight',
    value: 'hour',
  }),
  keepAirports: setting(toggle(), { help: 'keep the rides to and from airports, which are otherwise left out' }),
  where: setting(text().optional(), {
    help: `keep only the trips that meet a condition, such as "passenger_count >= 1 AND pickup_borough <> 'Manhattan'"`,
    value: 'condition',
    everyday: true,
  }),
  nFirstDailyRidesToKeep: setting(wholeNumber(1).default(3), {
    help: 'rides to keep for each pickup zone and day',
    value: 'count',
    everyday: true,
  }),
  allRides: setting(toggle(), {
    help: 'learn from every kind of ride: every hour, airports kept and no daily cap, but no duplicates',
    everyday: true,
  }),
  sampleRides: setting(wholeNumber(1).default(DEFAULT_SAMPLE_RIDES), {
    help: 'with --all-rides, keep an even sample of this many rides if there are more',
    value: 'count',
  }),
  dropImplausibleRides: setting(toggle(), {
    help: 'remove refunded rides, and those with negative money or an absurd fare, tip, distance or duration',
    stage: 'transform',
  }),
  cardPaymentsOnly: setting(toggle(), {
    help: 'remove selected rides not paid by card, whose tips are not recorded',
    stage: 'transform',
  }),
  maxKeptRides: setting(wholeNumber(1).default(5_000_000), {
    help: 'stop rather than hold more rides than this; a million take about 500 MB',
    value: 'count',
  }),
};
