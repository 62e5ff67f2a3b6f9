import { spawnSync } from 'node:child_process';
import fs, { existsSync, linkSync, openSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { resolveSettings } from '../../src/config/resolve';
import { silentLogger } from '../../src/basics/logger';
import { OutputFolder } from '../../src/platform/output-folder';
import { makeRoomToStart } from '../../src/runs/prune';
import { BIN, runCommand } from '../support/command';
import { folderWith, readText } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

const trips = manyTrips(600);
const TRIPS = csvOf(trips);

test.each([
  ['data/taxi_trip_data.csv', [], /also read by --trips/],
  ['link.log', ['--trips', 'data'], /also read by --trips/],
  ['m/2018-01.csv', ['--trips', 'm/*.csv'], /also read by --trips/],
  ['m/2018-01.csv', ['predict', '--trips', 'm/{yyyy}-{MM}.csv'], /also read by --trips/],
  ['m/2018-01.csv', ['--zones', 'm/2018-01.csv'], /the zone table/],
  ['c.json', ['--config', 'c.json'], /settings/],
  ['output/current/model.json', [], /run folder/],
])('--log-file %s with %j is refused, and the file stays as it was', async (logFile, args, message) => {
  const files = ['data/taxi_trip_data.csv', 'm/2018-01.csv', 'c.json', 'output/current/model.json'];
  const cwd = folderWith(Object.fromEntries(files.map((name) => [name, '{}'])));
  linkSync(join(cwd, files[0]), join(cwd, 'link.log'));
  const { code, stderr } = await runCommand([...args, '--log-file', logFile], { cwd });
  expect([code, stderr, readText(cwd, logFile)]).toEqual([2, expect.stringMatching(message), '{}']);
});

test("a line break in a file's name forges no log line", async () => {
  const cwd = folderWith({ 'a\nerror: forged.csv': TRIPS });
  const { stderr } = await runCommand(['--trips', 'a\nerror: forged.csv', '--log-file', 'log'], { cwd });
  for (const log of [stderr, readText(cwd, 'log')]) expect(log).toContain('a error: forged.csv');
  expect(stderr).not.toMatch(/^error/m);
});

(existsSync('/dev/full') ? test : test.skip)('a failure to print says that current/ has switched', () => {
  const cwd = folderWith({ 'trips.csv': TRIPS });
  const stdio = ['ignore', openSync('/dev/full', 'w'), 'pipe'] as const;
  const run = spawnSync(process.execPath, [BIN, '--trips', 'trips.csv', '--json'], { cwd, stdio: [...stdio] });
  expect([run.status, String(run.stderr)]).toEqual([1, expect.stringContaining('current/ has switched')]);
});

describe('on a disk that fails', () => {
  afterEach(() => jest.restoreAllMocks());
  const fault = (code: string) => Object.assign(new Error(code), { code });
  const run = (settings) => jobWith(settings, { trips: manyTrips(1200) }).run();

  /** Three runs, on a disk where a call fails until one of them is deleted. */
  async function fullAt(call: 'fsyncSync' | 'mkdirSync') {
    const outputDir = folderWith();
    const runIds = [await run({ outputDir }), await run({ outputDir }), await run({ outputDir })].map(
      ({ runId }) => runId,
    );
    const stored = () => readdirSync(join(outputDir, 'runs'));
    const real = fs[call] as (...args: unknown[]) => never;
    jest.spyOn(fs, call).mockImplementation((...args) => {
      if (stored().includes(runIds[0])) throw fault('ENOSPC');
      return real(...args);
    });
    return { outputDir, runIds, stored };
  }

  test('a run with no room says what makes some, and --keep-runs then does', async () => {
    const { outputDir, runIds, stored } = await fullAt('fsyncSync');
    await expect(run({ outputDir })).rejects.toMatchObject(failure(1, /2 runs not in use.*--keep-runs 1/));
    expect(stored()).toEqual(runIds);
    const { runId } = await run({ outputDir, keepRuns: 2 });
    expect(stored()).toEqual([runIds[2], runId]);
  });

  test('--keep-runs makes room even where the lock has none, and spares the run in use', async () => {
    const { outputDir, runIds, stored } = await fullAt('mkdirSync');
    jest.spyOn(fs, 'statfsSync').mockReturnValue({ blocks: 1, bavail: 0, bsize: 4096 } as never);
    const settings = { ...resolveSettings([]), keepRuns: 1 };
    await makeRoomToStart(new OutputFolder(outputDir), {
      settings,
      logger: silentLogger,
      signal: new AbortController().signal,
    });
    expect([stored(), readdirSync(outputDir)]).toEqual([[runIds[2]], ['current', 'promotions.json', 'runs']]);
  });

  test('a read-only one is called so, though Node says ENOENT when it makes parents too', async () => {
    const job = jobWith({}, { trips });
    jest.spyOn(fs, 'mkdirSync').mockImplementation((_, options) => {
      throw fault(options ? 'ENOENT' : 'EROFS');
    });
    await expect(job.run()).rejects.toMatchObject(failure(1, /EROFS.*read-only/));
  });
});
