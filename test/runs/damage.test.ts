import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { loadModel } from '../../src';
import { readWholeRun } from '../../src/runs/whole-run';
import { runCommand } from '../support/command';
import { fileWith, FIXTURES, folderWith, readJson, readText } from '../support/files';
import { failure, jobWith } from '../support/job';

function copyOf(format: number, kind: string) {
  const runs = join(FIXTURES, `format-${format}`, 'runs');
  const runId = readdirSync(runs).find((id) => readJson(runs, id, 'model.json').kind === kind);
  const outputDir = folderWith();
  const runDir = join(outputDir, 'runs', runId);
  cpSync(join(runs, runId), runDir, { recursive: true });
  return {
    runDir,
    outputDir,
    run: (...args: string[]) => runCommand([...args, '--output-dir', '.'], { cwd: outputDir }),
  };
}

function edit(runDir: string, name: string, change: (content) => unknown) {
  const content = readJson(runDir, name);
  change(content);
  writeFileSync(join(runDir, name), JSON.stringify(content));
}

const refusal = (file: string, why = '') =>
  expect.objectContaining(failure(3, new RegExp(`${file} is .*${why}.*tip-model promote`)));

test.each<[number, string, (model) => unknown, string]>([
  [2, 'linear', (model) => delete model.parameters.factor, 'factor is missing'],
  [2, 'linear', (model) => delete model.parameters.fences, 'fences'],
  [2, 'linear', (model) => model.parameters.categories.pop(), 'a category is missing'],
  [2, 'linear', (model) => (model.formatVersion = 1), 'format 1 does not have'],
  [2, 'linear', (model) => delete model.intervals, 'intervals'],
  [1, 'linear', (model) => model.features.reverse(), 'not those in run.json'],
  [1, 'random-forest', (model) => model.parameters.trees.pop(), 'it has 2 trees'],
  [3, 'linear', (model) => delete model.parameters.factor, 'digest'],
  [3, 'linear', (model) => delete model.digest, 'digest is missing'],
  [3, 'gradient-boosting', (model) => model.parameters.trees.pop(), 'digest'],
  [4, 'linear', (model) => delete model.scope, 'scope is missing'],
])('a format %d %s model is refused after %s', (format, kind, change, why) => {
  const { runDir } = copyOf(format, kind);
  edit(runDir, 'model.json', change);
  expect(() => loadModel(runDir)).toThrow(refusal('model.json', why));
  expect(() => readWholeRun(runDir)).toThrow(refusal('model.json'));
});

test('a new model shows damage even when copied out of its run, and a run shows that its model was swapped', () => {
  const [{ runDir }, other] = [copyOf(3, 'random-forest'), copyOf(3, 'linear')];
  const text = readText(runDir, 'model.json');
  expect(loadModel(fileWith(text, 'model.json')).kind).toBe('random-forest');
  expect(() => loadModel(fileWith(text.replace(/"base": ?\d/, '$&1'), 'model.json'))).toThrow(
    refusal('model.json', 'digest'),
  );
  writeFileSync(join(other.runDir, 'model.json'), text);
  expect(() => loadModel(other.runDir)).toThrow(refusal('model.json', 'digest'));
});

test.each<[number, string, (content) => unknown]>([
  [1, 'run.json', (record) => delete record.settings.seed],
  [1, 'run.json', (record) => record.counts.airport++],
  [2, 'run.json', (record) => delete record.figures],
  [2, 'metrics.json', (metrics) => (metrics.test = null)],
  [3, 'run.json', (record) => record.settings.seed++],
  [3, 'metrics.json', (metrics) => (metrics.test.mae /= 2)],
])('a format %d run is refused if its %s had %s', (format, name, change) => {
  const { runDir } = copyOf(format, 'linear');
  edit(runDir, name, change);
  expect(() => readWholeRun(runDir)).toThrow(refusal(name));
});

test('other line ends and indents are no damage', () => {
  const { runDir } = copyOf(3, 'linear');
  for (const name of readdirSync(runDir).filter((each) => each.endsWith('.json')))
    writeFileSync(join(runDir, name), JSON.stringify(readJson(runDir, name), null, '\t').replaceAll('\n', '\r\n'));
  expect([readWholeRun(runDir).record.model, loadModel(runDir).kind]).toEqual(['linear', 'linear']);
});

const zero = (path: string) => writeFileSync(path, readFileSync(path).fill(0, 512, 768));
const cut = (path: string) => writeFileSync(path, readFileSync(path).subarray(4));

test.each([
  [2, 'cut', cut],
  [2, 'deleted', rmSync],
  [3, 'zeroed', zero],
  [3, 'cut', cut],
  [3, 'deleted', rmSync],
])(
  'training-rides.bin of format %d, %s, never passes for a fair comparison, and does not block retraining',
  async (format, _, damage) => {
    const { runDir, outputDir, run } = copyOf(format, 'linear');
    await run('promote', 'latest');
    damage(join(runDir, 'training-rides.bin'));
    const job = jobWith({ outputDir, dataDir: FIXTURES, seed: 7 });
    const named = expect.stringMatching(/training-rides.bin is (damaged|missing)/);
    expect(await job.run()).toMatchObject({
      status: 'accepted',
      comparison: { fair: false, note: named },
      warnings: [named],
    });
  },
);

test.each([1, 3])('runs, compare and promote all know a format %d run whose model is cut', async (format) => {
  const { runDir, run } = copyOf(format, 'linear');
  await run('promote', 'latest');
  writeFileSync(join(runDir, 'model.json'), readText(runDir, 'model.json').slice(0, 200));
  const named = expect.stringContaining('model.json is damaged');
  expect(await run('runs')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('damaged, current'),
    stderr: named,
  });
  for (const command of ['compare', 'promote'])
    expect(await run(command, 'latest')).toMatchObject({ code: 3, stderr: named });
});

test('run.json has the SHA-256 of every other file, and compare pairs two runs ride by ride', async () => {
  const outputDir = folderWith();
  const job = jobWith({ outputDir, dataDir: FIXTURES, savePredictions: true });
  const first = await job.run();
  const names = readdirSync(first.runDir).filter((name) => name !== 'run.json');
  const sha256 = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(first.runDir, name)))
      .digest('hex');
  expect(readJson(first.runDir, 'run.json').digests).toEqual(
    Object.fromEntries(names.map((name) => [name, sha256(name)])),
  );

  const second = await job.configure({ featureCols: 'month' }).run();
  const compare = async (...flags: string[]) =>
    (await runCommand(['compare', '--output-dir', '.', ...flags], { cwd: outputDir })).stdout;
  expect(JSON.parse(await compare('--json')).pairedDifference).toMatchObject({
    rows: first.metrics.test.rows,
    mae: { difference: expect.closeTo(second.metrics.test.mae - first.metrics.test.mae, 9) },
  });
  expect(await compare()).toMatch(/paired 95% interval\n +RMSE .* worse\n +MAE .* worse\n/);
});
