import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { folderWith, readJson } from '../support/files';
import { jobWith } from '../support/job';
import { manyTrips, withTip } from '../support/trips';

/** From 2017-12 to 2018-03. */
const trips = manyTrips(6000, { days: 121 });

function newOutput() {
  const outputDir = folderWith();
  async function run(historyEndMonth: number, settings = {}, rows = trips) {
    const result = await jobWith({ outputDir, historyEndMonth, ...settings }, { trips: rows }).run();
    const { monthsInUse } = readJson(result.runDir, 'run.json');
    const trend = monthsInUse.map(({ month, inUse, scoredBy }) => [month, inUse.runId, scoredBy.runId]);
    return { ...result, id: result.runId, monthsInUse, trend };
  }
  return { run, promote: (runId: string) => runCommand(['promote', runId, '--output-dir', '.'], { cwd: outputDir }) };
}

test('each month keeps the score of the model that was in use, through reruns and pruning', async () => {
  const { run } = newOutput();
  const [dec, jan, rerun, feb] = [
    await run(201712),
    await run(201801),
    await run(201801, { keepRuns: 1 }),
    await run(201802),
  ];
  expect(dec.trend).toEqual([]);
  expect(feb.trend).toEqual([
    [201801, dec.id, jan.id],
    [201802, rerun.id, feb.id],
  ]);
  expect(feb.monthsInUse[0]).toMatchObject(jan.unseenMonths!.months[0]);
});

test('a rollback does not rewrite the months of the model that it left', async () => {
  const { run, promote } = newOutput();
  const [dec, jan, feb] = [await run(201712), await run(201801), await run(201802)];
  await promote(dec.id);
  const mar = await run(201803);
  expect(mar.trend).toEqual([
    [201801, dec.id, mar.id],
    [201802, jan.id, feb.id],
    [201803, dec.id, mar.id],
  ]);
});

test('months before the model, and trials on other rides, do not count', async () => {
  const { run } = newOutput();
  const jan = await run(201801, { historyStartMonth: 201712 });
  for (const { unseenMonths, trend } of [
    await run(201712),
    await run(201802, { promote: false, where: 'fare_amount > 9' }),
  ]) {
    expect(unseenMonths).not.toBeNull();
    expect(trend).toEqual([]);
  }
  const refused = await run(201802, { maxRmse: 0 });
  expect(refused.trend).toEqual([[201802, jan.id, refused.id]]);
});

test('a month with faulty trips is marked until a sound run has read it', async () => {
  const { run } = newOutput();
  const inCents = trips.map((row) => (row.pickup_datetime >= '2018-02' ? withTip(row, 100 * +row.tip_amount) : row));
  const jan = await run(201801);
  expect((await run(201802, {}, inCents)).monthsInUse).toMatchObject([{ scoredBy: { hasFaults: true } }]);
  const sound = await run(201802, { promote: false });
  expect((await run(201802, {}, inCents)).trend).toEqual([[201802, jan.id, sound.id]]);
});

test('runs of an earlier release count, and a damaged run hides no other', async () => {
  const { run } = newOutput();
  const [dec, jan, feb, trial] = [
    await run(201712),
    await run(201801),
    await run(201802),
    await run(201802, { promote: false }),
  ];
  for (const { runDir } of [dec, jan, feb]) {
    const record = { ...readJson(runDir, 'run.json'), monthsInUse: undefined, digest: undefined };
    writeFileSync(join(runDir, 'run.json'), JSON.stringify(record));
  }
  writeFileSync(join(trial.runDir, 'run.json'), '{');
  const mar = await run(201803);
  expect(mar.trend).toEqual([
    [201801, dec.id, jan.id],
    [201802, jan.id, feb.id],
    [201803, feb.id, mar.id],
  ]);
});
