import fs, { existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { OutputFolder } from '../../src/platform/output-folder';
import { finishPromotion, holdsIn, modelOf, preparePromotion, readPromotions } from '../../src/runs/promotions';
import { withLock } from '../../src/runs/lock';
import { runCommand } from '../support/command';
import { copyOf, fileWith, folderWith, readJson, readText } from '../support/files';
import { failure, jobWith } from '../support/job';
import { serve } from '../support/server';
import { csvOf, manyTrips } from '../support/trips';

const trips = manyTrips(1500);

function outputAt(outputDir: string) {
  const folder = new OutputFolder(outputDir);
  const command = (...args: string[]) => runCommand([...args, '--output-dir', '.'], { cwd: outputDir });
  return {
    folder,
    command,
    /** Each seed gives another model. */
    run: (seed: number, settings = {}) => jobWith({ outputDir, seed, ...settings }, { trips }).run(),
    promote: async (runId: string) => expect(await command('promote', runId)).toMatchObject({ code: 0 }),
    held: () =>
      holdsIn(readPromotions(folder))
        .map(({ runId }) => runId)
        .sort(),
  };
}

const trained = outputAt(folderWith());
const threeRuns = () => outputAt(copyOf(trained.folder.path));
let [a, b, c] = ['', '', ''];

beforeAll(async () => {
  [a, b, c] = [await trained.run(1), await trained.run(2), await trained.run(3)].map(({ runId }) => runId);
});
afterEach(() => jest.restoreAllMocks());

test('a rollback holds, and runs shows it', async () => {
  const { folder, command, promote } = threeRuns();
  const before = readText(folder.runDir(c), 'run.json');
  await promote(b);
  await promote(b);
  const { code, stdout, stderr } = await command('--trips', fileWith(csvOf(trips)), '--seed', '3', '--json', '--quiet');
  const { runDir, runId, status, experimentReason } = JSON.parse(stdout);
  expect([code, status, folder.currentRunId()]).toEqual([0, 'experiment', b]);
  expect(experimentReason).toMatch(new RegExp(`very model of run ${c}.*tip-model promote`));
  expect(stderr).toContain(`tip-model promote ${runId}`);
  expect(readJson(runDir, 'run.json')).toMatchObject({ status, experimentReason });
  expect(readText(folder.runDir(c), 'run.json')).toBe(before);

  const modelDigest = JSON.parse(before).digests['model.json'];
  expect(JSON.parse((await command('runs', '--json')).stdout)).toMatchObject({
    promotions: [
      { action: 'promotion', by: 'run', runId: a, previousRunId: null },
      { action: 'promotion', by: 'run', runId: b, previousRunId: a },
      { action: 'promotion', by: 'run', runId: c, previousRunId: b, modelDigest },
      { action: 'rollback', by: 'promote', runId: b, previousRunId: c, rolledBackFrom: [{ runId: c, modelDigest }] },
    ],
    holds: [{ runId: c, modelDigest, rolledBackAt: expect.stringMatching(/^\d{4}-.*Z$/) }],
    promotionsDamage: null,
  });
  expect((await command('runs')).stdout).toMatch(
    new RegExp(`rollback +${b} +${c} +tip-model promote\n.*held.*${c}`, 's'),
  );
});

test('the hold outlasts pruning and newer models, and promoting a run with that model lifts it', async () => {
  const { folder, run, promote, held } = threeRuns();
  await promote(b);
  expect((await run(4, { keepRuns: 1 })).status).toBe('accepted');
  expect(existsSync(folder.runDir(c))).toBe(false);
  expect((await run(3, { maxRmse: 0 })).status).toBe('refused');
  const again = await run(3, { keepRuns: 1 });
  expect(again.status).toBe('experiment');
  await promote(again.runId);
  expect([held(), (await run(3)).status]).toEqual([[], 'accepted']);
});

test.each([
  ['in a row', () => [b, a]],
  ['at once', () => [a]],
])('two steps back %s hold both models, and each hold is lifted alone', async (_, steps) => {
  const { run, promote, held } = threeRuns();
  for (const runId of steps()) await promote(runId);
  expect([(await run(2)).status, (await run(3)).status]).toEqual(['experiment', 'experiment']);
  await promote(b);
  expect(held()).toEqual([c]);
});

test('going back to the same model, or on to a refused run, holds nothing', async () => {
  const { run, promote, held } = threeRuns();
  await run(3);
  await promote(c);
  await promote((await run(4, { maxRmse: 0 })).runId);
  expect(held()).toEqual([]);
});

test('a job that was validated before the rollback is held too', async () => {
  const { folder, promote } = threeRuns();
  const job = jobWith({ outputDir: folder.path, seed: 4 }, { trips });
  await job.run();
  await promote(c);
  expect((await job.load()).status).toBe('experiment');
});

test('a folder without a record can be rolled back', async () => {
  const { folder, promote, held } = threeRuns();
  rmSync(folder.promotionsFile);
  expect(readPromotions(folder)).toEqual([]);
  await promote(a);
  expect(held()).toEqual([b, c]);
});

test.each([true, false])('a link that was switched by hand is a rollback (with a record: %s)', async (hasRecord) => {
  const { folder, run, held } = threeRuns();
  if (!hasRecord) rmSync(folder.promotionsFile);
  rmSync(folder.currentLink);
  symlinkSync(join('runs', b), folder.currentLink);
  expect(readPromotions(folder).at(-1)).toMatchObject({ action: 'rollback', runId: b, at: null, by: null });
  await run(4);
  expect(held()).toEqual([c]);
});

test.each([
  ['cut', (record: string) => record.slice(0, 300)],
  ['emptied', () => ''],
  ['edited', (record: string) => JSON.stringify({ ...JSON.parse(record), promotions: [] })],
])('a record that was %s lets no model in use, and hides no run', async (_, damage) => {
  const { folder, command, run, promote } = threeRuns();
  await promote(b);
  writeFileSync(folder.promotionsFile, damage(readText(folder.promotionsFile)));
  const message = /promotions.json is damaged.*move it away/;
  await expect(run(3)).rejects.toMatchObject(failure(3, message));
  expect(await command('promote', c)).toMatchObject({ code: 3, stderr: expect.stringMatching(message) });
  const { code, stdout, stderr } = await command('runs', '--json');
  expect([code, stderr, folder.currentRunId()]).toEqual([0, expect.stringMatching(message), b]);
  expect(JSON.parse(stdout)).toMatchObject({
    runs: { length: 3 },
    holds: null,
    promotionsDamage: expect.stringMatching(message),
  });
  rmSync(folder.promotionsFile);
  expect((await run(3)).status).toBe('experiment');
});

test.each(['writeFileSync', 'fsyncSync', 'renameSync', 'symlinkSync'] as const)(
  'wherever %s fails in a rollback, the link and the record agree',
  async (call) => {
    for (let failing = 1; ; failing++) {
      const { folder, held, promote } = threeRuns();
      let calls = 0;
      const real = fs[call] as (...args: unknown[]) => never;
      await withLock(folder, async () => {
        jest.spyOn(fs, call).mockImplementation((...args) => {
          if (++calls === failing) throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
          return real(...args);
        });
        await preparePromotion(folder, modelOf(folder, b), 'promote');
        finishPromotion(folder, b);
      }).catch((error) => expect(error).toMatchObject(failure(1, /Free some space/)));
      jest.restoreAllMocks();
      const recorded = () => readPromotions(folder).map(({ runId, by }) => by && runId);
      expect([recorded(), held()]).toEqual(folder.currentRunId() === b ? [[a, b, c, b], [c]] : [[a, b, c], []]);
      await promote(b);
      expect(recorded()).toEqual([a, b, c, b]);
      if (calls < failing) return expect(failing).toBeGreaterThan(1);
    }
  },
);

test('a run whose promotion cannot be recorded is not saved as accepted', async () => {
  const { folder, run } = threeRuns();
  const { openSync } = fs;
  jest.spyOn(fs, 'openSync').mockImplementation((path, ...rest) => {
    if (String(path).includes('promotions-')) throw Object.assign(new Error('ENOSPC'), { code: 'ENOSPC' });
    return openSync(path, ...rest);
  });
  await expect(run(4)).rejects.toMatchObject(failure(1, /Free some space/));
  expect([readdirSync(folder.runsDir), folder.currentRunId()]).toEqual([[a, b, c], c]);
});

test('no output may replace the record', async () => {
  expect(await threeRuns().command('runs', '--log-file', 'promotions.json', '--force')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('record of promotions'),
  });
});

test("MLflow's alias follows a rollback, its hold and the end of that", async () => {
  const aliased: string[] = [];
  const { url: mlflowUrl } = await serve(async (request, response) => {
    const body = await text(request);
    if (request.url!.endsWith('/alias')) aliased.push(JSON.parse(body).version);
    // Every run has a version already, which is named after it.
    const model_versions = [{ name: 'tips', version: /\d{8}T\d{9}Z/.exec(request.url!)?.[0] }];
    const info = { run_id: 'r', artifact_uri: 'mlflow-artifacts:/1/r/artifacts' };
    response.end(JSON.stringify({ experiment: { experiment_id: '1' }, run: { info }, model_versions }));
  });
  const { run, promote } = threeRuns();
  const first = await run(4, { mlflowUrl, mlflowModel: 'tips' });
  await promote(c);
  const again = await run(4, { mlflowUrl, mlflowModel: 'tips' });
  expect(aliased).toEqual([first.runId, c]);
  await promote(again.runId);
  expect(aliased).toEqual([first.runId, c, again.runId]);
});
