import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { evaluate, loadModel, type SettingsInput } from '../../src';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith, readText } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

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
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/training months/)]);
  expect(JSON.parse(stdout)).toMatchObject({
    runId,
    all: expectedScores(later),
    groups: [],
    test: metrics.test,
    counts: { read: later.length, outsideLimits: 0, withoutPrediction: 23, withoutTip: 1, scored: later.length - 24 },
  });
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
  expect(warnings).toEqual([expect.stringMatching(/100.0%\) are from the run's training months/)]);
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
  [{}, { by: 'pickup_datetime' }, 2, /more than 1,000 groups/],
  [{}, { by: 'pickup_borugh' }, 2, /--by[^]*pickup_borough/],
  [{ where: 'trip_distance > 9999' }, {}, 3, /None of the .* rows is within --where \(trip_distance > 9999\)/],
  [{ historyStartMonth: 202001, historyEndMonth: 202002 }, {}, 3, /is within the history \(2020-02\)\./],
  [{ trips: fileWith(csvOf([trip({ tip_amount: '' })])) }, {}, 3, /use tip-model predict/],
  [{ trips: fileWith(csvOf([trip({ fare_amount: '' })])) }, {}, 3, /fare_amount empty/],
])('%j %j is refused', async (settings, options, code, message) => {
  await expect(evaluate({ outputDir, trips, ...settings }, options)).rejects.toMatchObject(failure(code, message));
});
