// Installs the package as users do, outside the checkout. The cases that use git install what is committed.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FIXTURES, folderWith, readText, ROOT } from '../support/files';

const INSTALL_MS = 15 * 60_000;

const USER_FILES = {
  'package.json': '{ "private": true }',
  'data/taxi_trip_data.csv': readText(FIXTURES, 'taxi_trip_data.csv'),
  'script.mjs': "import { TipModelJob } from 'tip-model'; console.log((await new TipModelJob().run()).status);",
  'script.cjs': "console.log(Object.keys(require('tip-model')).sort().join());",
  'typed.mts': `import { loadModel, TipModelJob, type Trainer } from 'tip-model';
    const trainer: Trainer = ({ tips }) => ({ predict: () => tips[0] });
    const rmse: number | undefined = (await new TipModelJob({ testFraction: 0.1 }, { trainer }).run()).metrics.test?.rmse;
    const tip: number | null = loadModel().predict({ fare_amount: rmse });
    const job = new TipModelJob({}, { filters: [{ name: 'free', uses: ['fare_amount'], keep: (trip) => trip.fare_amount !== 0 }] });
    const figures: (number | undefined)[] = [(await job.transform()).free, job.preparedRides.at(0)?.month];
    // @ts-expect-error The settings are typed.
    new TipModelJob({ testFraction: String(tip) });`,
};

const run = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

function packed() {
  const folder = folderWith();
  return join(folder, run(ROOT, 'npm', 'pack', '--silent', '--pack-destination', folder).trim().split('\n').at(-1)!);
}

test.each([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(ROOT)}`],
])(
  'installed from %s, the commands, the import and the types work',
  (_, specifier) => {
    const cwd = folderWith(USER_FILES);
    run(cwd, 'npm', 'install', '--allow-git=all', specifier());
    const command = (...args: string[]) => run(cwd, join(cwd, 'node_modules', '.bin', 'tip-model'), ...args);
    expect(command('--model', 'best')).toContain('In use');
    expect(existsSync(join(cwd, 'output', 'current', 'report.html'))).toBe(true);
    expect(run(cwd, 'node', 'script.mjs')).toBe('accepted\n');
    expect(run(cwd, 'node', 'script.cjs')).toBe(
      'TipModelError,TipModelJob,addFeatures,backtest,evaluate,excludeAirports,keepEveningRides,keepFirstDailyRides,keepHistory,loadModel,splitRides\n',
    );
    expect(command('predict').split('\n')).toHaveLength(3002);
    expect(command('runs') + command('compare')).toContain('linear');
    // The embedding runtime is an optional peer, which a plain install leaves out.
    for (const name of ['onnxruntime-web', '@huggingface'])
      expect(existsSync(join(cwd, 'node_modules', name))).toBe(false);
    expect(command('search', 'cash rides')).toContain('Read as: payment_type = 2');
    expect(() => command('search', 'cheep rides')).toThrow(/npm install onnxruntime-web[^]*"cheap rides"/);
    const compiler = join(ROOT, 'node_modules', '.bin', 'tsc');
    const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2022', 'typed.mts'];
    expect(spawnSync(compiler, flags, { cwd, encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' });
  },
  INSTALL_MS,
);

test(
  'a clone installed with NODE_ENV=production runs, and has no development tools',
  () => {
    const cwd = folderWith();
    run(cwd, 'git', 'clone', '--quiet', ROOT, '.');
    run(cwd, 'env', 'NODE_ENV=production', 'npm', 'ci');
    expect(run(cwd, 'npm', 'run', 'demo')).toContain('In use');
    expect(['dist/scan.wasm', 'node_modules/jest'].map((path) => existsSync(join(cwd, path)))).toEqual([true, false]);
  },
  INSTALL_MS,
);
