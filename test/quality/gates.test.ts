import { cpSync, mkdirSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buttonTrips } from '../models/support';
import { runCommand } from '../support/command';
import { copyOf, fileWith, folderWith, readJson } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip, withTip as tipped } from '../support/trips';

const trips = manyTrips(2500);

function newOutput(outputDir = folderWith()) {
  return {
    outputDir,
    run: (settings = {}, rows: Row[] = trips) => jobWith({ outputDir, ...settings }, { trips: rows }).run(),
    current: () => basename(readlinkSync(join(outputDir, 'current'))),
    promote: (run: string) => runCommand(['promote', run, '--output-dir', '.'], { cwd: outputDir }),
  };
}

const trained = newOutput();
beforeAll(() => trained.run());
const outputInUse = () => newOutput(copyOf(trained.outputDir));

test.each([
  [{ maxRmse: 0.1 }, /test RMSE of .* is above --max-rmse 0.1/],
  [{ minR2: 0.99 }, /is below --min-r2 0.99/],
  [{ minTrainingRides: 5000 }, /fewer than --min-training-rides 5,000/],
  [{ featureCols: 'payment_type' }, /clearly worse.*RMSE.*--max-rmse-increase is 0.05/],
  [{ featureCols: 'payment_type', testFraction: 0.01 }, /clearly worse/],
  [{ featureCols: 'payment_type', testFraction: 0 }, /clearly worse/],
  [{ featureCols: 'payment_type', maxRmseIncrease: 0.99, maxMaeIncrease: 0.1 }, /MAE.*--max-mae-increase is 0.1/],
  [{ where: 'fare_amount < 5' }, /has only \d+ rides, too few to tell/],
  [{ maxRmse: 99, testFraction: 0 }, /--max-rmse cannot be checked: there are no test rides/],
])('%j refuses the model, which is saved while current/ stays', async (gate, reason) => {
  const output = outputInUse();
  const { runDir } = await output.run(gate);
  expect(readJson(runDir, 'run.json')).toMatchObject({
    status: 'refused',
    refusalReasons: [expect.stringMatching(reason)],
  });
  expect(output.current()).toBe(trained.current());
});

test('the first run has nothing to beat, and an equal model passes', async () => {
  const output = newOutput();
  const gates = { maxRmse: 5, minR2: 0.1, minTrainingRides: 10, maxRmseIncrease: 0 };
  const first = await output.run(gates);
  const second = await output.run(gates);
  expect(first).toMatchObject({ status: 'accepted', comparison: null });
  expect(second.comparison!.runId).toBe(first.runId);
  expect([output.current(), second.warnings]).toEqual([second.runId, []]);
});

test.each([{ seed: 1 }, { testFraction: 0.5 }, { testFraction: 0.01 }])(
  'a sound run with %j goes in use unremarked',
  async (change) => {
    expect(await outputInUse().run(change)).toMatchObject({ status: 'accepted', warnings: [] });
  },
);

test('a limit of 1 or more is taken for a percentage, and is refused', () => {
  expect(() => jobWith({ maxRmseIncrease: 5 })).toThrow(/0.05 for 5%/);
  expect(() => jobWith({ allow: 'oddMoth' })).toThrow(/no check "oddMoth"/);
});

test('a run too small to judge goes only into an empty folder', async () => {
  const output = newOutput();
  const few = trips.slice(0, 150);
  expect([(await output.run({}, few)).status, (await output.run({}, few)).status]).toEqual(['accepted', 'refused']);
  expect((await output.run()).status).toBe('accepted');
});

test('a run that covers none of the rides of the model in use is refused', async () => {
  const output = newOutput();
  await output.run({ where: 'pickup_location_id < 7' }, manyTrips(5000));
  expect((await output.run({ where: 'pickup_location_id >= 7' }, manyTrips(5000))).refusalReasons).toEqual([
    expect.stringContaining('other kinds of ride'),
  ]);
});

test('a backfill is saved, and current/ stays', async () => {
  const output = newOutput();
  const first = await output.run();
  expect(await output.run({ historyEndMonth: 201712 })).toMatchObject({
    status: 'experiment',
    experimentReason: expect.stringMatching(/end in 2017-12.*2018-01/),
  });
  expect(output.current()).toBe(first.runId);
});

test('a damaged model in use cannot be compared with, and training replaces it', async () => {
  const output = newOutput();
  writeFileSync(join((await output.run()).runDir, 'model.json'), '{');
  expect(await output.run()).toMatchObject({ status: 'accepted', warnings: [expect.stringMatching(/not possible/)] });
});

describe('a huge tip among the test rides', () => {
  async function withTip(tip_amount: number, rows = trips) {
    for (let second = 10; ; second++) {
      const odd = trip({
        pickup_datetime: `2017-12-05 18:00:${second}`,
        dropoff_datetime: '2017-12-05 18:05:00',
        pickup_location_id: 200,
        fare_amount: 6.5,
        tip_amount,
      });
      const job = jobWith({}, { trips: [...rows, odd] });
      await job.train();
      if ([...job.testRides].some((ride) => ride.tip_amount === tip_amount)) return [...rows, odd];
    }
  }

  test.each([
    [
      222,
      /One of the \d+ test rides decides this.* \$222.00 tip on a \$6.50 fare.*2017-12-05 18:00.*--drop-implausible-rides/,
    ],
    [99, /\$99.00 tip.*--where/],
  ])('of $%d is named with the way out', async (tip, reason) => {
    const { refusalReasons } = await newOutput().run({ minR2: 0.2, maxRmse: 3 }, await withTip(tip));
    expect(refusalReasons).toEqual([expect.stringMatching(reason), expect.stringMatching(reason)]);
  });

  test('does not refuse a sound model, nor hide a worse one', async () => {
    const { outputDir, run } = newOutput();
    // Among a hundred test rides such a tip would swamp the MAE too, but a real month has far more.
    const rows = manyTrips(12_000, { zones: 100 });
    await run({}, rows);
    const file = fileWith(csvOf(await withTip(222, rows)));
    const train = (...more: string[]) =>
      runCommand(['--trips', file, '--output-dir', '.', ...more], { cwd: outputDir });
    expect([(await train()).code, (await train('--feature-cols', 'payment_type')).code]).toEqual([0, 4]);
  });
});

test('a model of the median is judged by its MAE alone', async () => {
  const output = newOutput();
  const rows = buttonTrips(4000);
  await output.run({}, rows);
  const median = { model: 'tip-share', boostingLoss: 'absolute', maxRmseIncrease: 0 };
  expect((await output.run(median, rows)).status).toBe('accepted');
  const poor = { model: 'gradient-boosting', boostingLoss: 'absolute', featureCols: 'payment_type' };
  expect((await output.run(poor, rows)).refusalReasons).toEqual([
    expect.stringContaining('--max-mae-increase is 0.05'),
  ]);
});

test('a model of the mean that follows one of the median is judged by its RMSE, unless a limit is set', async () => {
  const output = newOutput();
  // As with Uber, most riders give nothing, so the median is $0 and has by far the lower MAE.
  const rows = trips.map((row, index) => tipped({ ...row, payment_type: 1 }, index % 6 ? 0 : +row.fare_amount / 4));
  const median = await output.run({ model: 'tip-share', boostingLoss: 'absolute' }, rows);
  expect((await output.run({ model: 'tip-share', maxMaeIncrease: 0.25 }, rows)).refusalReasons).toEqual([
    expect.stringContaining('--max-mae-increase is 0.25'),
  ]);
  expect(await output.run({ model: 'tip-share' }, rows)).toMatchObject({
    status: 'accepted',
    comparison: { runId: median.runId },
  });
});

test.each([
  ['2018-05-05', []],
  ['2018-06-05', [expect.stringMatching(/stale: the newest rides are from 2018-01, and 2018-02 to 2018-05 have none/)]],
])('on %s, a source that ended in January gives --strict the reasons %j', async (asOf, reasons) => {
  const stray = trip({ pickup_datetime: '2018-04-01 18:00:00', dropoff_datetime: '2018-04-01 18:10:00' });
  const result = await newOutput().run({ strict: true, historyMonths: 12, asOf }, [...trips, stray]);
  expect(result.refusalReasons).toEqual(reasons);
  expect(result.findings.map(({ check }) => check)).toEqual(reasons.map(() => 'staleData'));
});

test('load applies the gates afresh if another model has come into use', async () => {
  const output = newOutput();
  const poor = jobWith({ outputDir: output.outputDir, featureCols: 'payment_type' }, { trips });
  await poor.validate();
  await output.run();
  expect((await poor.load()).status).toBe('refused');
});

test('promote overrides a gate, rolls back, and refuses a damaged run', async () => {
  const output = newOutput();
  const [first, refused] = [await output.run(), await output.run({ maxRmse: 0 })];
  expect(await output.promote('latest')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('had been refused'),
  });
  expect(output.current()).toBe(refused.runId);
  expect((await output.promote(first.runId)).code).toBe(0);
  writeFileSync(join(refused.runDir, 'model.json'), '{"formatVersion":1}');
  expect([(await output.promote(refused.runId)).code, (await output.promote('nothing')).code]).toEqual([3, 3]);
  expect(output.current()).toBe(first.runId);
});

test('--keep-runs spares the current run and whatever the product did not write', async () => {
  const output = newOutput();
  const runsDir = join(output.outputDir, 'runs');
  const [pruned, annotated, current] = [await output.run(), await output.run(), await output.run()];
  writeFileSync(join(annotated.runDir, 'notes.txt'), 'mine');
  cpSync(pruned.runDir, join(runsDir, 'my-copy'), { recursive: true });
  mkdirSync(join(runsDir, '20000101T000000000Z'));
  const newest = await output.run({ keepRuns: 1, maxRmse: 0 });
  expect(readdirSync(runsDir).sort()).toEqual([
    '20000101T000000000Z',
    annotated.runId,
    current.runId,
    newest.runId,
    'my-copy',
  ]);
  expect(newest.warnings).toEqual([expect.stringContaining(annotated.runId)]);
});

test('a real folder named current is left alone', async () => {
  const outputDir = folderWith({ 'current/mine.txt': '' });
  await expect(jobWith({ outputDir }, { trips }).run()).rejects.toMatchObject(failure(1, /not a symbolic link/));
  expect(readdirSync(outputDir, { recursive: true }).sort()).toEqual(['current', join('current', 'mine.txt')]);
});
