import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { evaluate, loadModel, type SettingsInput } from '../../src';
import { writeParquet } from '../select/contract/data';
import { asFirstRelease } from '../support/first-release';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith, readText } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip, withTip } from '../support/trips';

const all = manyTrips(6000, { days: 90 });
const inMonth = (month: string) => all.filter((row) => String(row.pickup_datetime).startsWith(month));
const [december, january, february] = ['2017-12', '2018-01', '2018-02'].map(inMonth);
const gaps = [trip({ tip_amount: '' }), trip({ fare_amount: '' }), trip({ pickup_location_id: 132 })];
const later = [...january, ...february, ...gaps];
const cwd = folderWith({ 'later.csv': csvOf(later) });
const outputDir = join(cwd, 'output');
const trips = join(cwd, 'later.csv');

const train = (settings: SettingsInput, rows = december) => jobWith(settings, { trips: rows }).run();
const trained = train({ outputDir });
beforeAll(() => trained);

/** The scores, worked out the plain way from the library's predictions. */
function expectedScores(rows: Row[]) {
  const model = loadModel(join(outputDir, 'current'));
  const scored = rows.flatMap((row) => {
    const predicted = model.predictInterval(row);
    return predicted && row.tip_amount !== '' ? { ...predicted, tip: Number(row.tip_amount) } : [];
  });
  const mean = (of: (row: (typeof scored)[0]) => number) =>
    scored.reduce((sum, row) => sum + of(row), 0) / scored.length;
  const [meanTip, squared] = [mean(({ tip }) => tip), mean(({ tip, prediction }) => (tip - prediction) ** 2)];
  const figures = {
    rmse: Math.sqrt(squared),
    mae: mean(({ tip, prediction }) => Math.abs(tip - prediction)),
    r2: 1 - squared / mean(({ tip }) => (tip - meanTip) ** 2),
    meanTip,
    meanPrediction: mean(({ prediction }) => prediction),
    intervalCoverage: mean(({ tip, low, high }) => Number(tip >= low && tip <= high)),
  };
  return {
    rows: scored.length,
    ...Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, expect.closeTo(value, 9)])),
  };
}

test('--json scores every row that has a tip and a prediction, beside the figures of the run', async () => {
  const { code, stdout, stderr } = await runCommand(['evaluate', '--trips', 'later.csv', '--json'], { cwd });
  const { runId, metrics } = await trained;
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/warn/)]);
  expect(JSON.parse(stdout)).toMatchObject({
    runId,
    all: expectedScores(later),
    groups: [],
    test: metrics.test,
    counts: { read: later.length, outsideLimits: 0, withoutPrediction: 23, withoutTip: 1, scored: later.length - 24 },
  });
});

test('a value that is too large to compute with is named', async () => {
  const job = jobWith(
    { rawFeatures: true, featureCols: 'fare_amount,mta_tax' },
    { trips: december.map((row) => ({ ...row, tip_amount: 2 * Number(row.fare_amount) })) },
  );
  const { runDir } = await job.run();
  const settings = { outputDir: job.settings.outputDir };
  await expect(
    evaluate(settings, { run: 'latest', trips: [trip(), trip({ tip_amount: 1e200 })] }),
  ).rejects.toMatchObject(
    failure(3, /tip_amount is 1e\+200 for the ride picked up at 2018-03-27 18:00:00, which is too large/),
  );
  const overflowing = ['2018-03-27 18:00:00', '2018-03-27 17:30:00'].map((pickup_datetime) =>
    trip({ fare_amount: 1e308, pickup_datetime }),
  );
  await expect(evaluate(settings, { run: 'latest', trips: overflowing })).rejects.toMatchObject(
    failure(3, /2 rows with fare_amount too large to compute with, as in the ride picked up at 2018-03-27 17:30:00/),
  );
  // A tip that is predicted exactly has no error, but the tips' variance overflows all the same.
  const fare_amount = 1e200;
  const tip_amount = loadModel(runDir).predict(trip({ fare_amount }));
  await expect(
    evaluate(settings, { run: 'latest', trips: [trip(), trip({ fare_amount, tip_amount })] }),
  ).rejects.toMatchObject(failure(3, /tip_amount is .*e\+200 for the ride picked up at 2018-03-27 18:00:00/));
});

test("on the run's own test rides it gives the run's figures, for the rule of thumb too", async () => {
  const job = jobWith({ savePredictions: true }, { trips: december });
  const { runDir, metrics } = await job.run();
  const [header, ...lines] = readText(runDir, 'predictions.csv').trim().split('\n');
  const testRides = fileWith([header, ...lines.filter((line) => line.includes(',test,'))].join('\n'));
  const { all, ruleOfThumb, warnings } = await evaluate({ outputDir: job.settings.outputDir, trips: testRides });
  expect([all.mae, ruleOfThumb?.all.mae]).toEqual(
    [metrics.test?.mae, metrics.ruleOfThumb?.mae].map((mae) => expect.closeTo(Number(mae), 9)),
  );
  expect(warnings).toEqual([]);
});

test.each<SettingsInput>([
  {},
  { allRides: true },
  { nFirstDailyRidesToKeep: 1, firstEveningHour: 6, keepAirports: true, cardPaymentsOnly: true },
  { feature: 'pace=trip_minutes / trip_distance', where: 'pace > 4', dropImplausibleRides: true },
])('selected are the rides that a run with the settings %j keeps', async (rules) => {
  const folder = folderWith();
  await train({ ...rules, outputDir: folder });
  const { kept } = await jobWith({ ...rules, trips }).transform();
  expect((await evaluate({ outputDir: folder, trips })).selected.rows).toBe(kept);
});

test('for a run on all rides, a large input is read once, and its duplicates stay among the selected', async () => {
  const folder = folderWith();
  await train({ allRides: true, cardPaymentsOnly: true, outputDir: folder });
  const [header, card, cash] = csvOf([trip(), trip({ payment_type: 2 })]).split(/(?<=\n)/);
  const many = fileWith(header + (card + cash).repeat(150_001));
  const { stdout, stderr } = await runCommand(['evaluate', '--trips', many, '--output-dir', folder, '--json'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ counts: { read: 300_002 }, selected: { rows: 150_001 } });
  expect(stderr).toMatch(/^info: .*duplicates are not removed/m);
  const limited = await evaluate({ outputDir: folder, trips: many, where: 'trip_distance > 0' });
  expect(limited.verdict).toMatchObject({
    rows: 150_001,
    message: expect.stringMatching(/2018-03 \(ignoring --where/),
  });
});

test('--where and the history limit all, selected and the groups; one end of the history is enough', async () => {
  const flags = ['--history-start-month', '2018-01', '--where', 'trip_distance > 2', '--by', 'payment_type'];
  const { stdout } = await runCommand(['evaluate', '--trips', 'later.csv', '--json', ...flags], { cwd });
  const isWanted = (row: Row) => row.pickup_datetime >= '2018-02' && Number(row.trip_distance) > 2;
  const job = jobWith({ trips });
  await job.transform();
  const kept = [...job.preparedRides].filter((ride) => isWanted(ride as Row)) as Row[];
  const { all, selected, groups } = JSON.parse(stdout);
  expect([all, selected]).toEqual([expectedScores(later.filter(isWanted)), expectedScores(kept)]);
  const byCard = later.filter((row) => isWanted(row) && Number(row.payment_type) === 1);
  expect(groups[0]).toMatchObject({ value: 1, ...expectedScores(byCard) });
});

test('groups have names, times or numbers as their values, and a missing value comes last', async () => {
  const rows = [trip({ pickup_location_id: 4 }), trip({ pickup_location_id: '' }), trip({ pickup_location_id: 7 })];
  const valuesOf = async (by: string) =>
    (await evaluate({ outputDir }, { trips: rows, by })).groups.map(({ value }) => value);
  expect(await valuesOf('pickup_borough')).toEqual(['Manhattan', 'Queens', null]);
  expect(await valuesOf('pickup_location_id > 5')).toEqual([0, 1, null]);
  expect(await valuesOf('pickup_datetime')).toEqual(['2018-03-27 18:00:00']);
});

test('Parquet, a pipe, threads and trips in memory give the same scores', async () => {
  await writeParquet(join(cwd, 'later.parquet'), later);
  const piped = await runCommand(['evaluate', '--trips', '-', '--json', '--threads', '2'], {
    cwd,
    input: csvOf(later),
  });
  const results = [
    JSON.parse(piped.stdout),
    await evaluate({ outputDir, trips: join(cwd, 'later.parquet') }),
    await evaluate({ outputDir }, { trips: later.values() }),
  ];
  const { selected } = await evaluate({ outputDir, trips });
  for (const result of results) expect(result).toMatchObject({ all: expectedScores(later), selected });
});

test('the summary is a table for people', async () => {
  const { stdout } = await runCommand(['evaluate', '--trips', 'later.csv', '--by', 'pickup_borough'], { cwd });
  expect(stdout).toMatch(
    /23 without a prediction, 1 without a tip[^]*All rows.*\n.*Selected rides[^]*Queens[^]*against the rule of thumb/,
  );
});

test('a file without zones still gives the scores of all its rows', async () => {
  const rows = january.map((row) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => name !== 'pickup_location_id')),
  );
  expect(await evaluate({ outputDir, trips: fileWith(csvOf(rows)) })).toMatchObject({
    all: expectedScores(rows),
    selected: { rows: 0, mae: null },
    warnings: [],
  });
});

test.each(['format-1', 'format-2'])('the runs of %s can be evaluated', async (format) => {
  for (const run of readdirSync(join(FIXTURES, format, 'runs'))) {
    const { all, selected } = await evaluate({ outputDir: join(FIXTURES, format), trips }, { run });
    expect(Math.min(all.rows - selected.rows, selected.rows)).toBeGreaterThan(0);
  }
});

test.each([
  [{}, { by: [3] as never }, 2, /"by" must be an expression as text/],
  [{}, { by: 'pickup_borugh' }, 2, /--by[^]*pickup_borough/],
  [{ where: 'trip_distance > 9999' }, {}, 3, /None of the .* rows is within --where \(trip_distance > 9999\)/],
  [{ historyStartMonth: 202001, historyEndMonth: 202002 }, {}, 3, /is within the history \(2020-02\)\./],
  [{ trips: fileWith(csvOf([trip({ tip_amount: '' })])) }, {}, 3, /use tip-model predict/],
  [{ trips: fileWith(csvOf([trip({ fare_amount: '' })])) }, {}, 3, /fare_amount empty/],
])('%j %j is refused', async (settings, options, code, message) => {
  await expect(evaluate({ outputDir, trips, ...settings }, options)).rejects.toMatchObject(failure(code, message));
});

describe('the rides that the model was trained on', () => {
  const job = jobWith({}, { trips: december });
  const { outputDir } = job.settings;
  beforeAll(() => job.run());

  test('are left out of all, selected and the groups, and counted', async () => {
    const keyOf = (row: Row) => `${row.pickup_datetime} ${row.dropoff_datetime}`;
    const learnt = new Set(([...job.trainingRides] as unknown as Row[]).map(keyOf));
    const unseen = expectedScores(december.filter((row) => !learnt.has(keyOf(row))));
    const parquet = join(folderWith(), 'december.parquet');
    await writeParquet(parquet, december);
    const piped = await runCommand(
      ['evaluate', '--output-dir', outputDir, '--trips', '-', '--json', '--threads', '2', '--by', 'month'],
      { cwd, input: `${csvOf(december)}1,cut off\n` },
    );
    const results = [
      JSON.parse(piped.stdout),
      await evaluate({ outputDir, trips: parquet }, { by: 'month' }),
      await evaluate({ outputDir }, { trips: december, by: 'month' }),
    ];
    for (const { all, selected, groups, test, counts } of results) {
      expect([all, groups]).toMatchObject([unseen, [unseen]]);
      expect(selected).toMatchObject({ rows: test.rows, mae: expect.closeTo(test.mae, 9) });
      expect(counts).toMatchObject({ trainedOn: learnt.size, outsideLimits: 0, withoutTip: 0 });
      expect(counts.trainedOn + counts.withoutPrediction + counts.scored).toBe(counts.read);
    }
  });

  test('are counted only within --where', async () => {
    const { counts } = await evaluate({ outputDir, where: 'payment_type = 1' }, { trips: december });
    expect(counts).toMatchObject({
      trainedOn: [...job.trainingRides].filter((ride) => ride.payment_type === 1).length,
      outsideLimits: december.filter((row) => Number(row.payment_type) !== 1).length,
    });
  });

  test('leave nothing to score in a file that has no others', async () => {
    await expect(evaluate({ outputDir }, { trips: job.trainingRides })).rejects.toMatchObject(
      failure(3, /trained on (\d+) of the \1 rows\. Pass trips that it has not seen/),
    );
  });

  test('get a warning where the file or an older run cannot tell them', async () => {
    const withoutDropoff = december.map((row) => ({ ...row, dropoff_datetime: '' }));
    expect(await evaluate({ outputDir }, { trips: withoutDropoff })).toMatchObject({
      counts: { trainedOn: 0 },
      warnings: [expect.stringMatching(/may flatter.*100.0%.*lack a time or a zone/)],
    });
    const older = folderWith();
    asFirstRelease((await train({ outputDir: older })).runDir);
    expect(await evaluate({ outputDir: older }, { trips: december })).toMatchObject({
      counts: { trainedOn: 0 },
      warnings: [expect.stringMatching(/may flatter.*older release/)],
    });
    expect((await evaluate({ outputDir: older, trips })).warnings).toEqual([]);
  });
});

describe('the verdict', () => {
  const generous = (rows: Row[]) => rows.map((row) => withTip(row, 3 * Number(row.tip_amount)));
  const shock = fileWith(csvOf(generous(january)));
  const verdictOn = async (rows: Row[], settings = {}) =>
    (await evaluate({ outputDir, ...settings }, { trips: rows })).verdict;
  const run = (flags: string[], env = {}) => runCommand(['evaluate', '--quiet', ...flags], { cwd, env });

  test('a calm month passes --strict without a word', async () => {
    expect(await run(['--strict', '--trips', trips])).toMatchObject({ code: 0, stdout: '', stderr: '' });
  });

  test('a decline is exit code 4 under a strict of any source, and otherwise a warning', async () => {
    const said = expect.stringMatching(/warn: The model of run \w+ did clearly worse on \d+ selected rides of 2018-01/);
    const strict = await run(['--strict', '--json', '--trips', shock]);
    expect(strict).toMatchObject({ code: 4, stderr: said });
    const { verdict, warnings } = JSON.parse(strict.stdout);
    expect([verdict.outcome, warnings]).toEqual(['worse', [verdict.message]]);
    const env = { TIP_MODEL_STRICT: 'true' };
    expect(await run(['--trips', shock])).toMatchObject({ code: 0, stderr: said });
    expect(await run(['--trips', shock], env)).toMatchObject({ code: 4 });
    expect(await run(['--trips', shock, '--no-strict'], env)).toMatchObject({ code: 0, stderr: said });
  });

  test('--strict does not pass what it cannot judge', async () => {
    const { code, stdout, stderr } = await run(['--strict', '--json', '--trips', fileWith(csvOf([trip()]))]);
    expect([code, JSON.parse(stdout).verdict.outcome]).toEqual([3, 'unknown']);
    expect(stderr).toMatch(/takes 30 selected rides, and there is 1\./);
    const { warnings } = await evaluate({ outputDir, strict: true }, { trips: december });
    expect(warnings).toEqual([expect.stringMatching(/end within the run's training months/)]);
  });

  test('30 rides are enough to tell', async () => {
    const rides = Array.from({ length: 30 }, (_, zone) => trip({ pickup_location_id: 2 + zone, tip_amount: 50 }));
    expect(await verdictOn(rides)).toMatchObject({ outcome: 'worse', rows: 30 });
    expect(await verdictOn(rides.slice(1))).toMatchObject({ outcome: 'unknown', rows: 29 });
  });

  test('--where neither raises an alarm nor hides one', async () => {
    const { selected, test, verdict } = await evaluate({ outputDir, trips, where: 'fare_amount > 20' });
    expect(selected.mae).toBeGreaterThan(1.5 * Number(test?.mae));
    expect(verdict.outcome).toBe('holds');
    expect(await verdictOn(generous(january), { where: 'payment_type = 2' })).toMatchObject({ outcome: 'worse' });
  });

  test('the newest month is also judged alone, unless the history leaves it out', async () => {
    const march = Array.from({ length: 30 }, (_, zone) => trip({ pickup_location_id: 2 + zone, tip_amount: 5 }));
    const more = [...january, ...february, ...march];
    expect((await verdictOn(more)).message).toMatch(/clearly worse on \d+ selected rides of 2018-03,/);
    expect(await verdictOn(more, { historyEndMonth: 201802 })).toMatchObject({ outcome: 'holds' });
  });

  test('earlier months do not count beside later ones', async () => {
    const yearBefore = generous(january).map((row) => ({
      ...row,
      pickup_datetime: String(row.pickup_datetime).replace('2018', '2017'),
      dropoff_datetime: String(row.dropoff_datetime).replace('2018', '2017'),
    }));
    expect(await verdictOn(yearBefore)).toMatchObject({ outcome: 'worse' });
    expect(await verdictOn([...yearBefore, ...december, ...january])).toEqual(await verdictOn(january));
  });
});

describe('groups', () => {
  const BY = ['pickup_location_id', 'hour(pickup_datetime)'];
  const flags = ['evaluate', '--trips', trips, ...BY.flatMap((text) => ['--by', text])];

  test('a repeated --by gives every combination: ascending in JSON, and largest first in the file', async () => {
    const out = join(folderWith(), 'groups.csv');
    const { groups } = JSON.parse((await runCommand([...flags, '--json', '--out', out], { cwd })).stdout);
    const expected = new Map<number, Row[]>();
    for (const row of later) {
      const key = 100 * Number(row.pickup_location_id) + Number(String(row.pickup_datetime).slice(11, 13));
      expected.set(key, [...(expected.get(key) ?? []), row]);
    }
    const scores = [...expected].sort(([a], [b]) => a - b).map(([key, rows]) => ({ key, ...expectedScores(rows) }));
    expect(groups).toMatchObject(
      scores
        .filter(({ rows }) => rows > 0)
        .map(({ key, rows, meanTip, mae }) => ({ value: [Math.floor(key / 100), key % 100], rows, meanTip, mae })),
    );
    const written = parse(readText(out), { columns: true, cast: true });
    expect(written).toMatchObject(
      groups
        .toSorted((a, b) => b.rows - a.rows)
        .map(({ value, rows, meanTip, meanTipInterval, ruleOfThumb }) => ({
          [BY[0]]: value[0],
          [BY[1]]: value[1],
          rows,
          mean_tip: meanTip,
          mean_tip_high: meanTipInterval?.high ?? '',
          rule_of_thumb_mae: ruleOfThumb.mae,
        })),
    );
    const again = await runCommand([...flags, '--out', out], { cwd });
    expect(again.stdout).toMatch(/Mean tip \$ +± \$.*\n(?: +\d.*\n){25} +The mean tip[^]*25 largest of \d+ groups/);
  });

  test.each([
    [[1, 3], 12.7062],
    [[1, 2, 3, 4, 5, 6, 7, 8], 2.3646 * Math.sqrt(6 / 8)],
  ])("the mean of the tips %j has Student's interval", async (tips, margin) => {
    const rows = [...tips.map((tip_amount) => trip({ tip_amount })), trip({ vendor_id: 2 })];
    const [several, single] = (await evaluate({ outputDir }, { trips: rows, by: ['vendor_id'] })).groups;
    const [low, high] = [-margin, margin].map((gap) => expect.closeTo(Number(several.meanTip) + gap, 2.6));
    expect([several.value, several.meanTipInterval, single.meanTipInterval]).toEqual([1, { low, high }, null]);
  });

  test('there may be 20,000, and no more', async () => {
    const rows = Array.from({ length: 20_001 }, (_, row) =>
      trip({ trip_distance: row % 200, extra: Math.floor(row / 200) }),
    );
    const options = { trips: rows, by: ['trip_distance', 'extra'] };
    await expect(evaluate({ outputDir }, options)).rejects.toMatchObject(failure(2, /more than 20,000 groups/));
    rows[0].tip_amount = '';
    expect((await evaluate({ outputDir }, options)).groups).toHaveLength(20_000);
  });

  test("a user's text stays text in the file", async () => {
    const folder = folderWith({
      'zones.csv': 'zone_id,zone_name,borough\n10,"=1+1, ""x""",Queens\n',
      'a.csv': csvOf([trip()]),
    });
    const by = ['--by', 'pickup_zone', '--by', '-least(extra, 1)'];
    await runCommand(
      ['evaluate', '--output-dir', outputDir, '--trips', 'a.csv', '--zones', 'zones.csv', ...by, '--out', 'g.csv'],
      { cwd: folder },
    );
    expect(parse(readText(folder, 'g.csv')).map((cells) => cells.slice(0, 3))).toEqual([
      ['pickup_zone', "'-least(extra, 1)", 'rows'],
      [`'=1+1, "x"`, '-0.5', '1'],
    ]);
  });

  test.each([
    [['--out', 'groups.csv'], /--out writes the groups of --by/],
    [['--by', 'month', '--out', 'groups.parquet'], /must name a .csv file/],
    [['--by', 'month', '--out', trips, '--force'], /is also read by --trips/],
    [
      ['--by', 'month', '--out', join(folderWith({ 'mine.csv': 'a,b\n' }), 'mine.csv')],
      /exists, and is not a file of groups/,
    ],
  ])('%j is refused', async (more, message) => {
    const outcome = await runCommand(['evaluate', '--trips', trips, ...more], { cwd });
    expect(outcome).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });
});
