import { MARKUP, monthInUse, NEWER_METRICS, NO_TEST_SET, reportFullOf, reportOf, score, storedRun } from './stored-run';

const SELECTION = { firstEveningHour: 17, lastEveningHour: 23, nFirstDailyRidesToKeep: 3 };

const sectionOf = (report: string, id: string) => report.match(new RegExp(`<section id="${id}".*?</section>`, 's'))![0];

const textOf = (report: string, id: string) =>
  sectionOf(report, id)
    .replace(/<script.*?<\/script>|<[^>]*>/gs, ' ')
    .replace(/\s+/g, ' ');

const chartsOf = (report: string, id: string) =>
  Array.from(sectionOf(report, id).matchAll(/application\/json">(.*?)<\/script>/g), ([, json]) => JSON.parse(json));

const comparedWith = (rmse: number, changes = {}) => ({
  comparison: { runId: 'older', scores: { current: score(rmse), candidate: score(1.5) }, fair: true, ...changes },
});

test('the sections come in order, the verdict first', () => {
  const ids = Array.from(reportOf().matchAll(/<section id="(\w+)"/g), ([, id]) => id);
  expect(ids).toEqual(
    'verdict trend themes rows tips importance predictions errors largest warnings settings'.split(' '),
  );
});

describe('the verdict', () => {
  test.each([
    [
      'a first run',
      {},
      ['In use', '$1.500', '$2.000 This model: RMSE 25.0% lower, MAE 25.0% lower', 'None was in use'],
    ],
    [
      'a worse model',
      comparedWith(1.2),
      ['Previous model $1.200 This model: RMSE 25.0% higher, MAE 25.0% higher', 'run older'],
    ],
    ['an equal model', comparedWith(1.5), ['$1.500 This model: RMSE the same, MAE the same']],
    ['a flawless previous model', comparedWith(0), ['$0.000 This model: RMSE $1.500 higher']],
    [
      'an unfair comparison',
      comparedWith(1.2, { fair: false, note: 'the seed differs' }),
      ['$1.200 This model', 'the seed differs'],
    ],
    [
      'an impossible comparison',
      comparedWith(1.2, { scores: null, fair: false, note: 'its file is gone' }),
      ['Could not be scored', 'could not be compared: its file is gone.'],
    ],
    [
      'a refusal',
      { status: 'refused', refusalReasons: ['Too wrong.', 'Too few.'] },
      ['Refused', 'Too wrong. Too few.'],
    ],
    ['an experiment', { status: 'experiment', model: 'mine' }, ['mine model was saved, but not put in use']],
  ])('explains %s', (_, record, phrases) => {
    const text = textOf(reportOf({ record }), 'verdict');
    for (const phrase of phrases) expect(text).toContain(phrase);
  });

  test('sets the model against the rule of thumb, with its bias, hits and coverage', () => {
    const text = textOf(reportOf({ metrics: NEWER_METRICS }), 'verdict');
    expect(text).toContain('Rule of thumb $1.200 This model: RMSE 25.0% higher, MAE 25.0% higher');
    expect(text).toContain('Bias -25.0% Mean $1.50; mean tip $2.00');
    expect(text).toContain('within 5 cents 30.0% Rule of thumb: 45.0%');
    expect(text).toContain('80% interval 85.0% Card tips: 79.0%');
    expect(text).not.toContain('must not be summed');
  });

  test('of a model chosen by MAE leads with that, and warns against summing', () => {
    const report = reportOf({ metrics: { ...NEWER_METRICS, loss: 'absolute', chosenBy: 'mae' } });
    expect(textOf(report, 'verdict')).toMatch(
      /typical tip.*must not be summed.*Test error \(MAE\) \$0.750 95% CI \$0.700/,
    );
  });

  test('says which trips the model learnt from', () => {
    const counts = { ...storedRun().record.counts, notPaidByCard: 0, isLong: 0 };
    expect(textOf(reportOf({ record: { settings: SELECTION, counts } }), 'verdict')).toContain(
      'It learnt from 2 evening rides of 2018-03 to 2018-05 (dropped off from 17:00 to 23:59, no airports, ' +
        'the first 3 of each pickup zone and day, paid by card, passing isLong), which is 0.1% of the 2,000 rows read.',
    );
  });

  test('has the leaderboard of a contest', () => {
    const leaderboard = [
      { model: 'forest', rmse: 1, mae: 0.5 },
      { model: 'linear', rmse: 2, mae: 1 },
    ];
    expect(textOf(reportOf({ metrics: { leaderboard } }), 'verdict')).toContain(
      '1. forest 1.000 0.500 2. linear 2.000 1.000',
    );
  });
});

test('health findings come first, and once', () => {
  const message = 'March has no tips.';
  const findings = [{ check: 'tips', message }];
  const report = reportOf({ record: { findings, warnings: [message], status: 'refused', refusalReasons: [message] } });
  expect(report.match(/<section id="(\w+)"/)![1]).toBe('findings');
  expect(textOf(report, 'findings')).toContain(`found 1 problem ${message}`);
  expect(report.split(message)).toHaveLength(2);
  expect(textOf(report, 'verdict')).toContain('--allow tips');
});

test('shows the themes, or says that there are none', () => {
  expect(textOf(reportOf({}, { themes: 1 }), 'themes')).toContain(
    'From Astoria predicted $2.30 too low 1,200 4.90 2.60',
  );
  expect(textOf(reportOf(), 'themes')).toContain('No group of rides was found');
});

test('shows the ten largest errors with their rides', () => {
  const text = textOf(reportOf({}, { tips: [3, 40, 2, 4, -50, 5, 6, 7, 8, 9, 10, 30] }), 'largest');
  expect(text).toContain('Astoria → zone 0 2018-03-27 18:00:00, 10 min, fare $0.00, card, vendor 0 -50.00 -24.00');
  expect(Array.from(text.matchAll(/vendor 0 (\S+)/g), ([, tip]) => Number(tip))).toEqual([
    -50, 40, 30, 10, 9, 8, 7, 6, 5, 4,
  ]);
});

test("says what is special about the rows, and counts a user's own filter", () => {
  const settings = { historyStartMonth: 202412, historyEndMonth: 202503 };
  const counts = { ...storedRun().record.counts, isLong: 20 };
  const text = textOf(reportOf({ record: { settings, counts, unmetered: 150, historyFromFiles: true } }), 'rows');
  expect(text).toMatch(
    /removed by isLong 20 1.0%.*from the files: 2025-01 to 2025-03.*150 of the 500 kept rides \(30.0%\)/,
  );
});

test('charts and tables show the same figures', () => {
  const report = reportOf();
  expect(chartsOf(report, 'rows')[0].data.datasets[0].data).toEqual([1, 199, 1000, 100, 200, 0, 500]);
  expect(textOf(report, 'rows')).toContain('outside the evening hours 1,000 50.0%');
  expect(chartsOf(report, 'importance')[0].data).toMatchObject({
    labels: ['fare_amount', 'month'],
    datasets: [{ data: [75, 25] }],
  });
  expect(textOf(report, 'importance')).toContain('fare_amount 75.0% 0.125 month 25.0% -0.500');
  expect(chartsOf(report, 'errors').map(({ data }) => [data.labels, data.datasets[0].data])).toEqual([
    [['card (1)'], [1.5]],
    [['2018-03'], [1.5]],
  ]);
  expect(textOf(report, 'errors')).toContain('card (1) 100 1.500 0.750 0.500');
});

test('with no test set, the training error is labelled as such', () => {
  const report = reportOf({ record: { settings: SELECTION }, metrics: NO_TEST_SET }, { tips: [] });
  expect(textOf(report, 'verdict')).toContain('Training error (RMSE) $1.250 No test rides');
  for (const id of ['predictions', 'errors']) expect(textOf(report, id)).toContain('There are no test rides.');
  expect(report.match(/<main>.*<\/main>/s)![0]).not.toMatch(/NaN|undefined|Infinity/);
});

test('importances that are all 0 get a sentence instead of an empty chart', () => {
  const report = reportOf({ featureImportance: { features: [{ name: 'month', importance: 0 }] } });
  expect(textOf(report, 'importance')).toContain('The model uses no feature');
  expect(chartsOf(report, 'importance')).toEqual([]);
});

test("the trend has each month's error and bias, breaks at a gap, and marks faulty trips", () => {
  const monthsInUse = [monthInUse(201801), monthInUse(201802, { mae: 2 }), monthInUse(201806, { hasFaults: true })];
  const report = reportOf({ record: { monthsInUse } });
  const [errors, bias] = chartsOf(report, 'trend').map(({ data }) => data);
  expect(errors).toMatchObject({
    labels: ['2018-01', '2018-02', '…', '2018-06'],
    datasets: [{ data: [1, 2, null, 1] }, { data: [0.5, 0.5, null, 0.5] }],
  });
  expect(bias.datasets[0].data).toEqual([-25, -25, null, -25]);
  expect(textOf(report, 'trend')).toMatch(/2018-06 × .* 2018-02 100 -25.0% 4.000 2.000 0.500 2017-12 older.*A cross/);
  expect(textOf(reportOf(), 'trend')).toContain('This trend starts when');
});

test("the verdict names the user's condition and features, and does not deny airports that were kept", () => {
  const settings = { ...SELECTION, keepAirports: true, where: 'extra < 1', feature: ['pace=trip_minutes / 2'] };
  const text = textOf(reportOf({ record: { settings } }), 'verdict');
  expect(text).toMatch(/23:59, where extra .* 1, the first.*defined for it: pace=trip_minutes \/ 2\./);
});

test('settings appear as flags, in bold where they are not the default', () => {
  const settings = sectionOf(reportOf({ record: { settings: { seed: 42, testFraction: 0.5 } } }), 'settings');
  expect(settings).toMatch(/--seed<\/code><\/th><td class="l">42</);
  expect(settings).toMatch(/--test-fraction<\/code><\/th><td class="l"><strong>0.5</);
});

test("a flood of warnings does not hide the last ones, which are the model's", () => {
  const warnings = [...Array(999).fill('About a file.'), 'The data has drifted.'];
  expect(textOf(reportOf({ record: { warnings } }), 'warnings')).toContain('drifted. 970 more are in run.json.');
});

test("a user's text stays text", () => {
  const report = reportFullOf(MARKUP);
  expect(report).not.toContain('<img');
  expect(report).toContain(
    '&lt;/script&gt;&lt;img src=x onerror=&quot;document.title=&#39;ran&#39;&quot;&gt;&amp;amp;',
  );
});

test('the page stays under 1 MB whatever the run', () => {
  const groups = Array.from({ length: 5000 }, (_, index) => ({ ...score(1e150 / 3), paymentType: index, month: 'x' }));
  const report = reportFullOf('"'.repeat(3000), 5000, {
    metrics: { testByPaymentType: groups, testByMonth: groups },
    tips: Array.from({ length: 500_000 }, (_, index) => (-index / 3) * 1e100),
  });
  expect(Buffer.byteLength(report)).toBeLessThan(1_000_000);
  expect(textOf(report, 'settings')).toContain('4,976 more are in run.json.');
  expect(textOf(report, 'errors')).toMatch(/4,990 more are in metrics.json.*4,940 more are in metrics.json/);
});
