// Real processes and real signals. A run that reads an open stdin stays at work until the test lets it go.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync, watch } from 'node:fs';
import { join } from 'node:path';
import { BIN, runCommand, startCommand, until } from '../support/command';
import { folderWith, readJson, readText } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const TRIPS = csvOf(manyTrips(6000));
const TRAIN = ['--trips', 'trips.csv', '--save-predictions'];

async function folderWithRun() {
  const cwd = folderWith({ 'trips.csv': TRIPS });
  await runCommand(TRAIN, { cwd });
  return cwd;
}

async function startWaitingRun(cwd: string) {
  const run = startCommand(['--trips', '-'], { cwd, input: null });
  await until(() => run.output.stderr.includes('Selecting rides'));
  return run;
}

const listing = (cwd: string) => readdirSync(join(cwd, 'output'), { recursive: true }).sort();

function expectWholeRuns(cwd: string) {
  const runsDir = join(cwd, 'output', 'runs');
  for (const runDir of [join(cwd, 'output', 'current'), ...readdirSync(runsDir).map((runId) => join(runsDir, runId))]) {
    const { files, counts } = readJson(runDir, 'run.json');
    expect(readdirSync(runDir).sort()).toEqual(files);
    expect(readText(runDir, 'predictions.csv').split('\n')).toHaveLength(counts.kept + 2);
  }
}

test('a second run, or promote, exits 5 and leaves the first to finish', async () => {
  const cwd = await folderWithRun();
  const first = await startWaitingRun(cwd);
  for (const args of [TRAIN, ['promote', 'latest']]) {
    expect(await runCommand(args, { cwd })).toMatchObject({
      code: 5,
      stderr: expect.stringContaining(`process ${first.child.pid}`),
    });
  }
  first.child.stdin.end(TRIPS);
  expect((await first.done).code).toBe(0);
});

test('of runs that start together, no two hold the folder', async () => {
  const cwd = folderWith();
  const runs = Array.from({ length: 4 }, () => startCommand(['--trips', '-'], { cwd, input: null }));
  await until(() =>
    runs.every(({ child, output }) => child.exitCode !== null || output.stderr.includes('Selecting rides')),
  );
  for (const { child } of runs) child.stdin.end(TRIPS);
  expect((await Promise.all(runs.map(({ done }) => done))).map(({ code }) => code).sort()).toEqual([0, 5, 5, 5]);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
] as const)('%s stops the run and leaves the folder as it was', async (signal, code) => {
  const cwd = await folderWithRun();
  const before = listing(cwd);
  const run = await startWaitingRun(cwd);
  run.child.kill(signal);
  expect(await run.done).toMatchObject({ code, stderr: expect.stringMatching(new RegExp(`Stopped by ${signal}.\n$`)) });
  expect(listing(cwd)).toEqual(before);
});

test('kill -9 at any change to the folder leaves whole runs, and the next run clears up', async () => {
  const cwd = await folderWithRun();
  const workDir = join(cwd, 'output', '.in-progress');
  let kills = 0;
  for (let changes = 1; changes <= 7; changes++) {
    const run = startCommand(['--trips', '-', '--save-predictions', '--keep-runs', '1'], { cwd, input: null });
    await until(() => run.output.stderr.includes('Selecting rides'));
    let seen = 0;
    const watcher = watch(workDir, () => ++seen === changes && run.child.kill('SIGKILL'));
    run.child.stdin.end(TRIPS);
    kills += Number((await run.done).signal === 'SIGKILL');
    watcher.close();
    expectWholeRuns(cwd);
  }
  expect(kills).toBeGreaterThan(0);
  const held = await startWaitingRun(cwd);
  held.child.kill('SIGKILL');
  await held.done;
  expect(existsSync(workDir)).toBe(true);
  expect((await runCommand(TRAIN, { cwd })).code).toBe(0);
  expect(readdirSync(join(cwd, 'output')).sort()).toEqual(['current', 'promotions.json', 'runs']);
});

test('a disk that fills up exits 1 and leaves the folder as it was', async () => {
  const cwd = await folderWithRun();
  const [before, current] = [listing(cwd), realpathSync(join(cwd, 'output', 'current'))];
  // A limit on file size fails a write part of the way through, as a full disk does, and needs no privileges.
  const run = spawnSync('sh', ['-c', 'ulimit -f 40; exec "$@"', 'sh', process.execPath, BIN, ...TRAIN], {
    cwd,
    encoding: 'utf8',
  });
  expect(run).toMatchObject({ status: 1, stderr: expect.stringMatching(/Cannot write .*Free some space/) });
  expect([listing(cwd), realpathSync(join(cwd, 'output', 'current'))]).toEqual([before, current]);
});
