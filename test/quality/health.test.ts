import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { folderWith, readJson } from '../support/files';
import { jobWith } from '../support/job';
import { asFirstRelease } from '../support/first-release';
import { csvOf, manyTrips, type Row } from '../support/trips';

// Twelve months from 2017-12 on, all of them in the evening.
const year = manyTrips(24_000, { days: 365 }).filter((row) => / (1[7-9]|2\d):/.test(String(row.dropoff_datetime)));
const YEAR = { historyStartMonth: 201711, historyEndMonth: 201811, featureCols: 'fare_amount,payment_type' };
const monthOf = (row: Row) => String(row.pickup_datetime).slice(0, 7);
const MONTHS = [...new Set(year.map(monthOf))].sort();

/** The total follows a change of the tip or the fare. */
function changed(row: Row, changes: Row): Row {
  const rise = (name: string) => Number(changes[name] ?? row[name]) - Number(row[name]);
  return { ...row, total_amount: Number(row.total_amount) + rise('tip_amount') + rise('fare_amount'), ...changes };
}
const during = (months: RegExp, change: (row) => Row, rows = year) =>
  rows.map((row) => (months.test(monthOf(row)) ? changed(row, change(row)) : row));
const tipsTimes = (factor: number) => (row) => ({ tip_amount: row.tip_amount * factor });
const thinned = (shares: Record<string, number>) =>
  year.filter((row, index) => index % 100 < 100 * (shares[monthOf(row)] ?? 1));
const moved = (from: string, to: string) =>
  year.filter((row) => monthOf(row) === from).map((row) => JSON.parse(JSON.stringify(row).replaceAll(from, to)) as Row);

const run = (trips: Row[], settings = {}, options = {}) =>
  jobWith({ ...YEAR, strict: true, ...settings }, { trips, ...options }).run();

function monthlyFiles(rows = year, changes: Record<string, string> = {}) {
  const files = MONTHS.map((month) => [`trips_${month}.csv`, csvOf(rows.filter((row) => monthOf(row) === month))]);
  return folderWith({ ...Object.fromEntries(files), ...changes });
}

const finding = (check: string, message: RegExp) => ({ check, message: expect.stringMatching(message) });

test.each([
  ['no tips of late', during(/2018-(09|1.)/, tipsTimes(0)), 'oddMonth', /2018-09 to 2018-11.*is 0.0%;.* is 9\d.\d%/],
  ['no tips in most months', during(/2018-0/, tipsTimes(0)), 'oddMonth', /2018-01 to 2018-09.*is 0.0%/],
  ['no tips at all', during(/./, tipsTimes(0)), 'implausible', /card rides with a tip is 0.0%/],
  ['empty tips', during(/2018-04/, () => ({ tip_amount: '' })), 'oddMonth', /2018-04.*kept is 0.0%/],
  ['totals for tips', during(/./, (row) => ({ tip_amount: row.total_amount })), 'implausible', /fare is 1\d\d.\d%/],
  ['tips a hundredth', during(/./, tipsTimes(0.01)), 'implausible', /fare is 0.2%; .*5.0% and 60.0%/],
  ['a month in cents', during(/2018-11/, tipsTimes(100)), 'oddMonth', /2018-11.*share of the fare/],
  ['a month of double tips', during(/2018-05/, tipsTimes(2.2)), 'oddMonth', /2018-05.*share of the fare/],
  [
    'all money in cents',
    during(/./, (row) => ({ tip_amount: row.tip_amount * 100, fare_amount: row.fare_amount * 100 })),
    'implausible',
    /median fare is \$\d{3}/,
  ],
  [
    "other rides' tips",
    year.map((row, index) => changed(row, { tip_amount: year.at(index - 1)!.tip_amount })),
    'implausible',
    /cash rides with a recorded tip/,
  ],
  [
    'swapped times',
    year.map((row) => ({ ...row, pickup_datetime: row.dropoff_datetime, dropoff_datetime: row.pickup_datetime })),
    'implausible',
    /end before they start is 100.0%/,
  ],
  [
    'a missing month',
    thinned({ '2018-06': 0 }),
    'missingMonth',
    /^2018-06 .* 0 rows, while 2018-05 has \d+ and 2018-07/,
  ],
  ['two thin months', thinned({ '2018-03': 0.1, '2018-04': 0.1 }), 'missingMonth', /^2018-03 to 2018-04 /],
  ['a thin last month', thinned({ '2018-11': 0.15 }), 'missingMonth', /^2018-11 /],
  [
    'half a month',
    year.filter((row) => !/^2018-07-[23]/.test(String(row.pickup_datetime))),
    'missingDays',
    /2018-07-20 to 2018-07-31/,
  ],
  [
    'a month under new dates',
    [...thinned({ '2018-08': 0 }), ...moved('2018-07', '2018-08')],
    'repeatedMonth',
    /2018-08 are those of 2018-07/,
  ],
])('%s: refused', async (_, trips, check, message) => {
  const { status, findings, warnings, refusalReasons } = await run(trips, { strict: check.startsWith('missing') });
  expect([status, findings[0]]).toEqual(['refused', finding(check, message)]);
  expect(refusalReasons).toEqual(findings.map((each) => each.message));
  expect(warnings).toEqual(expect.arrayContaining(refusalReasons));
});

test('--strict refuses a hole in the only month', async () => {
  const trips = year.filter((row) => /^2018-07-[023]/.test(String(row.pickup_datetime)));
  const { findings } = await run(trips, { historyStartMonth: 201806, historyEndMonth: 201807 });
  expect(findings).toEqual([finding('missingDays', /2018-07-10 to 2018-07-19/)]);
});

// The months' sizes in the first year of COVID-19, roughly.
const SLUMP = [1, 1, 1, 0.48, 0.04, 0.06, 0.09, 0.13, 0.16, 0.21, 0.27, 0.24];
const slump = thinned(Object.fromEntries(MONTHS.map((month, index) => [month, SLUMP[index]])));
const unmetered = { passenger_count: '', rate_code: '', payment_type: 0, tip_amount: 0 };
const strays = ['2009-01', '2017-10', '2018-12'].flatMap((month) => moved('2018-01', month).slice(0, 3));

test.each([
  ['a sound year', year, {}],
  ['a slump and its slow recovery', slump, {}],
  ['a history that ends in a slump', slump, { historyEndMonth: 201804 }],
  ['a history that starts in a slump', slump, { historyStartMonth: 201803 }],
  ['months not yet published', thinned({ '2018-10': 0, '2018-11': 0.005 }), {}],
  ['strays in a history of any length', [...year, ...strays], { historyStartMonth: 200001, historyEndMonth: 203001 }],
  ['uneven months', thinned(Object.fromEntries(MONTHS.slice(4).map((month) => [month, 0.4]))), {}],
  ['a small sample', year.slice(0, 150), {}],
  ['the first days of each month', year.filter((row) => /-0\d /.test(String(row.pickup_datetime))), {}],
  ['a rise in fares', during(/2018-1/, (row) => ({ ...tipsTimes(1.4)(row), fare_amount: row.fare_amount * 1.4 })), {}],
  ['unmetered rides', year.map((row, index) => (index % 10 < 3 ? { ...row, ...unmetered } : row)), {}],
  [
    'one rider in five tipping',
    year.map((row, index) =>
      changed(row, { payment_type: 1, tip_amount: index % 5 ? 0 : Number(row.fare_amount) / 5 }),
    ),
    {},
  ],
  ['absurd single tips', year.slice(0, 900).map((row, index) => (index % 100 ? row : { ...row, tip_amount: 222 })), {}],
])('--strict accepts %s', async (_, trips, settings) => {
  expect(await run(trips, settings)).toMatchObject({ findings: [], status: 'accepted' });
});

test.each([
  ['2018-11', '2017-12 to 2018-10'],
  ['2017-12', '2018-01 to 2018-11'],
])('an archive that lacks %s at one end gets a note', async (month, span) => {
  const { runDir, status } = await run(thinned({ [month]: 0 }));
  expect([status, readJson(runDir, 'run.json').notes]).toEqual([
    'accepted',
    expect.arrayContaining([expect.stringContaining(span)]),
  ]);
});

test('a missing month only warns without --strict', async () => {
  expect(await run(thinned({ '2018-06': 0 }), { strict: false })).toMatchObject({
    status: 'accepted',
    warnings: [expect.stringMatching(/^2018-06 /)],
  });
});

const meanTip = year.reduce((sum, row) => sum + Number(row.tip_amount), 0) / year.length;

test.each([
  ['worse', (features) => 12 - features[0]],
  ['no better', () => meanTip],
])('a model that is %s than the mean is found', async (words, predict) => {
  const { findings } = await run(year, {}, { trainer: () => ({ predict }) });
  expect(findings).toEqual([finding('poorModel', RegExp(`is ${words} than .* RMSE \\$`))]);
});

describe('monthly files', () => {
  const check = async (trips: string, settings = {}) => (await jobWith({ ...YEAR, trips, ...settings }).run()).findings;
  const october = year.filter((row) => monthOf(row) === '2018-10');
  const november = year.filter((row) => monthOf(row) === '2018-11');

  test.each([
    ['a copy', csvOf(october), ['copiedFile', 'missingMonth']],
    ['a copy in another order', csvOf(october.toReversed()), ['missingMonth']],
    ['only a header', `${Object.keys(year[0])}\n`, ['missingMonth']],
    ['cut short', csvOf(november.filter((row) => String(row.pickup_datetime) < '2018-11-16')), ['missingDays']],
  ])('the newest is named when it is %s', async (_, content, checks) => {
    expect(await check(monthlyFiles(year, { 'trips_2018-11.csv': content }))).toEqual(
      checks.map((name) => finding(name, /trips_2018-11\.csv/)),
    );
  });

  test('one that is still being written is named', async () => {
    const trips = monthlyFiles();
    const job = jobWith({ ...YEAR, trips });
    await job.transform();
    appendFileSync(join(trips, 'trips_2018-11.csv'), `${Object.values(november[0])}\n`);
    expect((await job.load()).findings).toEqual([finding('changedFile', /2018-11\.csv went from [\d,]+ to/)]);
  });

  test('one that has lost most of its rows since the run in use is named', async () => {
    const [trips, outputDir] = [monthlyFiles(), folderWith()];
    expect(await check(trips, { outputDir })).toEqual([]);
    writeFileSync(join(trips, 'trips_2018-10.csv'), csvOf(october.slice(0, 220)));
    expect(await check(trips, { outputDir })).toEqual([finding('shrunkenFile', /2018-10\.csv has 220 rows/)]);
  });
});

describe('against a run in use', () => {
  async function after(first: Row[], second: Row[], age = (runDir: string): unknown => runDir) {
    const outputDir = folderWith();
    age((await run(first, { outputDir, strict: false })).runDir);
    return (await run(second, { outputDir })).findings;
  }

  test('tips that are plausible but a third of what they were are found', async () => {
    expect(await after(year, during(/./, tipsTimes(0.33)))).toEqual([finding('unlikeRunInUse', /run in use.* it was/)]);
  });

  test('but not if that run stored no figures', async () => {
    expect(await after(year, during(/./, tipsTimes(0.33)), asFirstRelease)).toEqual([]);
  });

  test('a rise in fares is not', async () => {
    const dearer = during(/./, (row) => ({ ...tipsTimes(1.5)(row), fare_amount: row.fare_amount * 1.4 }));
    expect(await after(year, dearer)).toEqual([]);
  });

  test.each([0, 100])('nor is the mending of tips that were %i times too large', async (factor) => {
    expect(await after(during(/./, tipsTimes(factor)), year)).toEqual([]);
  });
});

test('a finding is exit 4, and --allow makes it a warning', async () => {
  const cwd = folderWith({ 'trips.csv': csvOf(during(/2018-11/, tipsTimes(0))) });
  const message = expect.stringMatching(/^In 2018-11, /);
  const strict = await runCommand(['--trips', 'trips.csv', '--json'], { cwd });
  expect(JSON.parse(strict.stdout)).toMatchObject({
    status: 'refused',
    refusalReasons: [message],
    warnings: [message],
  });
  expect([strict.code, existsSync(join(cwd, 'output', 'current'))]).toEqual([4, false]);
  expect(await runCommand(['--trips', 'trips.csv', '--quiet', '--allow', 'odd-month'], { cwd })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('warn: In 2018-11, '),
  });
  expect(readJson(cwd, 'output', 'current', 'run.json').findings).toEqual([{ check: 'oddMonth', message }]);
});

describe('a bill that is not the total less the tip', () => {
  const doubleCounted = (row) => (Number(row.vendor_id) === 1 ? { extra: Number(row.extra) + 1 } : {});
  const always = during(/./, doubleCounted);

  test.each([
    ['always', always, /^For vendor 1, the bill .* on 100.0% of .* \$1.00 too high/],
    ['in the last month', during(/2018-11/, doubleCounted), /^For vendor 1, starting in 2018-11, the bill/],
  ])('is found by vendor when it happens %s, and is nothing to a model without the bill', async (_, trips, message) => {
    expect((await run(trips, { featureCols: 'default' })).findings).toEqual([finding('billMismatch', message)]);
    expect(await run(trips)).toMatchObject({ status: 'accepted', findings: [] });
  });

  test.each([{ featureCols: 'bill,payment_type' }, { feature: ['half=bill / 2'], featureCols: 'half,payment_type' }])(
    'refuses a model that uses it: %j',
    async (settings) => {
      expect(await run(always, settings)).toMatchObject({
        status: 'refused',
        refusalReasons: [expect.stringMatching(/vendor 1.*train without the feature bill/)],
      });
    },
  );

  test.each([
    [
      'on unmetered rides',
      always.map((row) => (Number(row.vendor_id) === 1 ? { ...row, passenger_count: '', rate_code: '' } : row)),
    ],
    ['without a total', during(/./, () => ({ total_amount: '' }), always)],
    ['for a few rides', year.map((row, index) => (index % 20 ? row : always[index]))],
  ])('is no finding %s', async (_, trips) => {
    expect((await run(trips)).findings).toEqual([]);
  });
});
