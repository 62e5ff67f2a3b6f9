import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { filesOf, NO_TEST_SET, storedRun } from '../report/stored-run';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readJson, readText } from '../support/files';

const IDS = ['20240615T030000000Z', '20240616T030000000Z', '20240617T030000000Z'];

const runsIn = (cwd: string, ...flags: string[]) => runCommand(['runs', '--output-dir', '.', ...flags], { cwd });

test("lists the job's runs, each with its report, and follows a promotion", async () => {
  const cwd = folderWith();
  const train = async (...flags: string[]) =>
    JSON.parse((await runCommand(['--data-dir', FIXTURES, '--output-dir', '.', '--json', ...flags], { cwd })).stdout);
  const first = await train();
  const second = await train('--max-rmse', '0');

  expect(JSON.parse((await runsIn(cwd, '--json')).stdout).runs).toEqual([
    {
      runId: first.runId,
      runDir: first.runDir,
      createdAt: readJson(first.runDir, 'run.json').createdAt,
      model: 'linear',
      status: 'accepted',
      current: true,
      rides: first.counts.kept,
      test: first.metrics.test,
      refusalReasons: [],
      label: null,
      differingSettings: { maxRmse: null },
      damage: null,
    },
    expect.objectContaining({ runId: second.runId, status: 'refused', current: false }),
  ]);
  expect(readJson(second.runDir, 'run.json').files).toContain('report.html');
  expect(readText(second.runDir, 'report.html')).toContain('Against the previous model');

  await runCommand(['promote', 'latest', '--output-dir', '.'], { cwd });
  expect((await runsIn(cwd)).stdout).toMatch(/accepted\n.*refused, current +max-rmse=0\n\nPromotions/);
});

test('a damaged run is named and hides no other', async () => {
  const cwd = folderWith(
    filesOf(
      storedRun({ record: { runId: IDS[0] } }),
      storedRun({ record: { runId: IDS[1] } }),
      storedRun({ record: { runId: IDS[2], model: 'a\x1b[2Jb', status: 'experiment' }, metrics: NO_TEST_SET }),
    ),
  );
  writeFileSync(join(cwd, 'runs', IDS[1], 'metrics.json'), '{');
  const { code, stdout, stderr } = await runsIn(cwd);
  expect(stdout.split('\n')).toEqual([
    'Run                  Time (UTC)           Model   Rides  Test RMSE $  MAE $     R²  Status',
    '20240615T030000000Z  2024-06-15 03:00:00  linear    500        1.500  0.750  0.500  accepted',
    '20240616T030000000Z  -                    -           -            -      -      -  damaged',
    '20240617T030000000Z  2024-06-15 03:00:00  a [2Jb    500            -      -      -  experiment',
    '',
  ]);
  expect(stderr).toContain(`${join(IDS[1], 'metrics.json')} is damaged`);
  expect(code).toBe(0);

  rmSync(join(cwd, 'runs', IDS[1], 'run.json'));
  const { runs } = JSON.parse((await runsIn(cwd, '--json')).stdout);
  expect(runs[1]).toMatchObject({ status: 'damaged', test: null, damage: expect.stringContaining('is missing') });
});

test('no runs is no error', async () => {
  const cwd = folderWith();
  expect(await runCommand(['runs'], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('has no runs'),
  });
  expect(JSON.parse((await runCommand(['runs', '--json'], { cwd })).stdout)).toEqual({
    runs: [],
    promotions: [],
    holds: [],
    promotionsDamage: null,
  });
});

test('--no-promote saves a trial, exits 0 and leaves current/ alone', async () => {
  const cwd = folderWith();
  const train = (...flags: string[]) => runCommand(['--data-dir', FIXTURES, '--output-dir', '.', ...flags], { cwd });
  await train();
  expect(await train('--no-promote', '--label', 'more rides', '--n-first-daily-rides-to-keep', '5')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Saved, but not put in use: .*\n.*--no-promote.*\n.*tip-model promote \d/),
  });
  expect(JSON.parse((await runsIn(cwd, '--json')).stdout).runs).toMatchObject([
    { status: 'accepted', current: true },
    { status: 'experiment', current: false },
  ]);
  expect((await runsIn(cwd)).stdout).toMatch(
    /Label +Settings that differ\n.*keep=3\n.*experiment +more rides +n-first-daily-rides-to-keep=5\n/,
  );
  expect((await train('--no-promote', '--max-rmse', '0')).code).toBe(4);
});
