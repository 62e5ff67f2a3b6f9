// Ways in which a command could lose or expose its output and still exit with 0.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { BIN, runCommand, startCommand, until } from '../support/command';
import { folderWith, readText } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const cwd = folderWith({ 'trips.csv': csvOf(manyTrips(1500)), 'private.csv': 'old' });
const predict = ['predict', '--trips', 'trips.csv'];

beforeAll(() => runCommand(['--trips', 'trips.csv'], { cwd }));

test.each([
  [predict, 50],
  [[...predict, '--out', '/dev/stdout'], 50],
  [['runs', '--json'], 1],
  [['--help'], 1],
])('%s exits with 1 when only a part of its last write fits into the file', (args, blocks) => {
  // The earlier text takes the file near to the limit.
  const script = `ulimit -f ${blocks}; printf '%500s' '' > out.txt; exec "$@" >> out.txt`;
  const { status, stderr } = spawnSync('sh', ['-c', script, 'sh', process.execPath, BIN, ...args], { cwd });
  expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/Cannot write.*EFBIG/)]);
  expect(String(stderr)).not.toMatch(/Scored|error[^]*error/);
});

test('a replaced output keeps its permissions', async () => {
  chmodSync(join(cwd, 'private.csv'), 0o640);
  await runCommand([...predict, '--out', 'private.csv', '--force'], { cwd });
  expect(readText(cwd, 'private.csv')).toMatch(/prediction/);
  expect(statSync(join(cwd, 'private.csv')).mode & 0o777).toBe(0o640);
});

test('the next command removes the scratch folder of a killed one, but not that of a running one', async () => {
  const env = { TMPDIR: folderWith() };
  mkdirSync(join(env.TMPDIR, 'tip-model-mine'));
  const { child, done } = startCommand(['predict', '--trips', '-', '--out', 'a.parquet'], { cwd, env, input: null });
  child.stdin.write(csvOf(manyTrips(20_000)));
  const scratch = () => readdirSync(env.TMPDIR).filter((name) => name !== 'tip-model-mine');
  const contents = () => scratch().map((name) => readdirSync(join(env.TMPDIR, name)).length);
  await until(() => contents()[0] === 2);
  await runCommand(['runs'], { cwd, env });
  expect(contents()).toEqual([2]);
  child.kill('SIGKILL');
  await done;
  await runCommand(['runs'], { cwd, env });
  expect(readdirSync(env.TMPDIR)).toEqual(['tip-model-mine']);
});
