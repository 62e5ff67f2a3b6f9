// What an earlier release stored must open in this one. A new format version adds a folder; none is ever changed.
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { compileRow } from '../../src/expression/to-javascript';
import { readModelFile } from '../../src/runs/model-file';
import { readRun } from '../../src/runs/read-run';
import { MODEL_FORMAT } from '../../src/runs/upgrade';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith, readJson, readText } from '../support/files';
import { trip } from '../support/trips';

describe.each(Array.from({ length: MODEL_FORMAT }, (_, index) => `format-${index + 1}`))('%s', (format) => {
  const runIds = readdirSync(join(FIXTURES, format, 'runs')).sort();

  test.each(runIds)('the model of %s predicts what it did', (runId) => {
    // Without its run, a model of an older format has no scope, and so predicts every trip as it did.
    const model = loadModel(fileWith(readText(FIXTURES, format, 'runs', runId, 'model.json'), 'model.json'));
    const trips = parse<Record<string, string>>(readText(FIXTURES, format, `predictions-${runId}.csv`), {
      columns: true,
    });
    expect(trips).toHaveLength(5);
    for (const { prediction, prediction_low, prediction_high, ...trip } of trips) {
      expect(model.predict(trip)).toBeCloseTo(Number(prediction), 11);
      if (prediction_low === undefined) continue;
      const [low, high] = [prediction_low, prediction_high].map((bound) => expect.closeTo(Number(bound), 11));
      expect(model.predictInterval(trip)).toMatchObject({ low, high });
      if (trip.chance_of_no_tip === undefined) continue;
      const [chanceOfNoTip, ...deciles] = Object.keys(trip)
        .filter((name) => /^(chance_of_no_tip|tip_p\d0)$/.test(name))
        .map((name) => expect.closeTo(Number(trip[name]), 11));
      expect(model.predictDistribution(trip)).toMatchObject({ chanceOfNoTip, deciles });
    }
  });

  test.each(runIds)('the run %s predicts only the kinds of ride that it learnt from', (runId) => {
    const { predict, features } = loadModel(join(FIXTURES, format, 'runs', runId));
    const morning = { pickup_datetime: '2018-01-10 08:00:00', dropoff_datetime: '2018-01-10 08:10:00' };
    const tips = [{}, { pickup_location_id: 3 }, morning].map((changes) => predict(trip(changes)));
    expect(tips).toEqual([expect.any(Number), null, features.includes('pickup_hour') ? null : expect.any(Number)]);
  });

  test("its runs are read in today's shape", () => {
    const { record, metrics } = readRun(join(FIXTURES, format, 'runs', runIds[1]));
    const isFirstRelease = format === 'format-1';
    expect(record).toMatchObject({ trainingMonths: [201712, 201801], findings: [], figures: {}, unseenMonths: null });
    expect(record.settings.rawFeatures).toBe(isFirstRelease);
    expect(metrics.ruleOfThumbShare).toEqual(isFirstRelease ? null : expect.closeTo(0.18, 1));
  });

  test('its runs can be listed, compared, promoted and trained against', async () => {
    const cwd = folderWith();
    cpSync(join(FIXTURES, format, 'runs'), join(cwd, 'output', 'runs'), { recursive: true });
    const run = (...args: string[]) => runCommand(args, { cwd });
    const { runs } = JSON.parse((await run('runs', '--json')).stdout);
    expect(runs.map(({ status }) => status)).toEqual([...runIds.slice(1).map(() => 'accepted'), 'refused']);
    expect([(await run('compare')).code, (await run('promote', runIds[0])).code]).toEqual([0, 0]);
    const trained = await run('--data-dir', FIXTURES, '--log-level', 'warn');
    expect(trained).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining('previous model') });
  });
});

const firstRunOf = (format: number) => {
  const runs = join(FIXTURES, `format-${format}`, 'runs');
  return join(runs, readdirSync(runs).sort()[0]);
};

test.each([
  [2, 1],
  [4, 0],
])('a model of format %d reads an empty flag as %d', (format, expected) => {
  const { scope } = readModelFile(join(firstRunOf(format), 'model.json'));
  const flag = compileRow(scope.feature('store_and_fwd_flag').expression, ['store_and_fwd_flag', 'flag_is_empty']);
  expect(flag(Float64Array.of(1, 1))).toBe(expected);
});

test('the tip-share model of format 3 explains a trip as it did', () => {
  const runs = join(FIXTURES, 'format-3', 'runs');
  const { contributions, shareEffects } = loadModel(join(runs, readdirSync(runs).sort()[3])).explain(trip())!;
  const [base, bill, share, payment_type] = [1.580415692, 0.183758886, 0.788825422, 0.325490196].map((value) =>
    expect.closeTo(value, 8),
  );
  expect(contributions).toEqual({ base, bill, share, floor: 0 });
  expect(shareEffects).toMatchObject({ payment_type, bill: 0 });
});

test("a model without a scope takes its run's --where, with the features that it uses", () => {
  const runDir = folderWith();
  cpSync(firstRunOf(3), runDir, { recursive: true });
  const record = { ...readJson(runDir, 'run.json'), digest: undefined };
  Object.assign(record.settings, { feature: ['half=fare_amount / 2', 'quarter=half / 2'], where: 'quarter < 5' });
  writeFileSync(join(runDir, 'run.json'), JSON.stringify(record));
  const { predict } = loadModel(runDir);
  expect([19, 20].map((fare_amount) => predict(trip({ fare_amount })))).toEqual([expect.any(Number), null]);
});
