import { generatedDocs } from '../../scripts/generate-docs';
import { fixtureFiles } from '../../scripts/generate-fixtures';
import { CATALOG } from '../../src/config/catalog';
import { commandLayers } from '../../src/config/layers';
import { resolveSettings, shareableSettings } from '../../src/config/resolve';
import { settingsSchema } from '../../src/config/schema';
import { fileWith, FIXTURES, readText, ROOT } from '../support/files';
import { failure, jobWith } from '../support/job';

const resolve = async (flags = {}, variables = {}) =>
  resolveSettings(await commandLayers(flags, variables), new Date(2025, 0, 15));
const configWith = (content: string | Buffer) => fileWith(content, 'settings.json');

test('with raw features, the defaults are those of the PySpark job', async () => {
  expect(await resolve({ rawFeatures: true })).toMatchObject({
    firstEveningHour: 17,
    lastEveningHour: 23,
    nFirstDailyRidesToKeep: 3,
    testFraction: 0.2,
    seed: 42,
    featureCols:
      'passenger_count trip_distance rate_code store_and_fwd_flag payment_type fare_amount tolls_amount imp_surcharge month day_of_week day_of_month'.split(
        ' ',
      ),
  });
});

test('every field of the schema has help, a flag and a variable', () => {
  expect(CATALOG.map(({ key }) => key)).toEqual(Object.keys(settingsSchema.shape));
  expect(CATALOG.filter(({ help }) => !help)).toEqual([]);
  expect(CATALOG).toContainEqual(
    expect.objectContaining({
      flag: '--n-first-daily-rides-to-keep',
      variable: 'TIP_MODEL_N_FIRST_DAILY_RIDES_TO_KEEP',
    }),
  );
});

test('text becomes the kind of value that its setting has', async () => {
  const variables = {
    TIP_MODEL_JSON: 'false',
    TIP_MODEL_PROFILE: '1',
    TIP_MODEL_SEED: '',
    TIP_MODEL_HISTORY_END_MONTH: '2019-02',
    TIP_MODEL_TRIPS: 'a.csv, b/*.{csv,gz}',
    TIP_MODEL_COLUMN: '["tip_amount=Tip, USD"]',
  };
  expect(await resolve({ featureCols: ['fare_amount, month', 'month'] }, variables)).toMatchObject({
    json: false,
    profile: true,
    seed: 42,
    historyEndMonth: 201902,
    trips: ['a.csv', 'b/*.{csv,gz}'],
    column: ['tip_amount=Tip, USD'],
    featureCols: ['fare_amount', 'month'],
  });
});

test('text means the same as a flag, in a config file and in the library', async () => {
  const texts = { firstEveningHour: '07', testFraction: '0.25', profile: 'true', json: 'false' } as const;
  const values = { firstEveningHour: 7, testFraction: 0.25, profile: true, json: false };
  expect(await resolve(texts)).toMatchObject(values);
  expect(await resolve({ config: configWith(JSON.stringify(texts)) })).toMatchObject(values);
  expect(jobWith(texts).settings).toMatchObject(values);
  expect(jobWith().configure(texts).settings).toMatchObject(values);
});

test('a comma in a single text of the library makes no list', () => {
  expect(jobWith({ trips: 'May, June.csv' }).settings.trips).toEqual(['May, June.csv']);
});

test.each([
  ['model', ' Random-Forest ', 'random-forest'],
  ['profile', 'Yes ', true],
  ['profile', 'OFF', false],
  ['testFraction', ' .25', 0.25],
  ['outputDir', ' Out_Dir.', ' Out_Dir.'],
])('%s typed as %j is %j', async (key, text, value) => {
  expect((await resolve({ [key]: text }))[key]).toBe(value);
});

test.each([
  [{ historyMonths: '12' }, 202312, 202412],
  [{ historyMonths: '1', asOf: '2020-03-31' }, 202001, 202002],
])('%j takes whole months before the day', async (flags, historyStartMonth, historyEndMonth) => {
  expect(await resolve(flags)).toMatchObject({ historyStartMonth, historyEndMonth });
});

test.each([
  [{ testFraction: '1' }, {}, /--test-fraction \(1 from the command line\) must be a number from 0 to below 1/],
  [{ seed: '1,000' }, {}, /--seed \("1,000" from the command line\) must be a whole number/],
  [{ testFraction: '0,25' }, {}, /--test-fraction \("0,25" from the command line\) must be a number/],
  [{ model: 'Random_Forest' }, {}, /"Random_Forest" .* must be one of .*random-forest/],
  [{ seed: '' }, {}, /--seed \("" from the command line\)/],
  [
    {},
    { TIP_MODEL_LAST_EVENING_HOUR: '24' },
    /--last-evening-hour \(24 from the variable TIP_MODEL_LAST_EVENING_HOUR\)/,
  ],
  [{}, { TIP_MODEL_JSON: 'maybe' }, /TIP_MODEL_JSON\) must be true or false/],
  [{}, { TIP_MODEL_SEDE: '1' }, /TIP_MODEL_SEDE. Did you mean TIP_MODEL_SEED/],
  [{ historyEndMonth: '201813' }, {}, /must be a month/],
  [
    { historyStartMonth: '201811', historyEndMonth: '201811' },
    {},
    /history is empty.*from the command line.*--history-start-month 201810 --history-end-month 201811/,
  ],
  [{ historyMonths: '3' }, { TIP_MODEL_HISTORY_END_MONTH: '202001' }, /cannot be combined with --history-end-month/],
  [{ asOf: '2020-01-01' }, {}, /--as-of.*without --history-months/],
  [{ historyMonths: '3', asOf: '2020-02-30' }, {}, /must be a date/],
  [{ historyMonths: '3', asOf: '03/04/2020' }, {}, /must be a date/],
  [{ historyMonths: '3', asOf: '31.03.2020' }, {}, /must be a date such as 2024-06-15/],
  [{ historyMonths: '3', asOf: '20/03/31' }, {}, /must be a date/],
  [{ featureCols: ['total_amount'] }, {}, /total_amount, which contains the tip/],
  [{ featureCols: ['fare'] }, {}, /no feature "fare"; choose from/],
  [{ column: ['tip=Tip'] }, {}, /must be NAME=HEADER/],
  [{ config: configWith('{"seed": "x"}') }, {}, /seed \("x" from the config file .*settings.json\)/],
  [
    { config: configWith('{"test_fraction": 0.1}') },
    {},
    /"test_fraction" in the config file .* Did you mean testFraction/,
  ],
  [{ config: 'absent.json' }, {}, /absent.json \(--config, from the command line\)/],
])('%j and %j are refused', async (flags, variables, message) => {
  await expect(resolve(flags, variables)).rejects.toMatchObject(failure(2, message));
});

test('shared settings hold no secret', async () => {
  const flags = {
    trips: [
      'https://me:SECRET@host/a.csv?sig=SECRET x#SECRET',
      'https://me:SECRET/SECRET@host/b@2.csv',
      'me:SECRET@host/a?key=SECRET',
      'https://host?a=b@c&key=SECRET',
    ],
  };
  const shared = shareableSettings(
    await resolve(flags, { MLFLOW_TRACKING_TOKEN: 'SECRET', MLFLOW_TRACKING_URI: 'http://a:SECRET@host:5000' }),
  );
  expect(JSON.stringify(shared)).not.toContain('SECRET');
  expect(shared).toMatchObject({
    mlflowUrl: 'http://host:5000',
    trips: ['https://host/a.csv', expect.anything(), 'host/a', 'https://host'],
  });
});

test('the generated files are up to date; npm run generate renews them', () => {
  for (const [name, text] of Object.entries(generatedDocs())) expect(readText(ROOT, name)).toBe(text);
  for (const [name, text] of Object.entries(fixtureFiles())) expect(readText(FIXTURES, name)).toBe(text);
});

test("commas in a URL's query do not split a variable, and Kubernetes' variables are no settings", async () => {
  const variables = {
    TIP_MODEL_TRIPS: 'a.csv,https://host/b?select=x,y, https://host/c',
    TIP_MODEL_SERVICE_HOST: 'x',
    TIP_MODEL_PORT_80_TCP: 'x',
  };
  expect((await resolve({}, variables)).trips).toEqual(['a.csv', 'https://host/b?select=x,y', 'https://host/c']);
});
