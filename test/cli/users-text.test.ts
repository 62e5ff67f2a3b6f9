import { execFileSync } from 'node:child_process';
import { commandLine } from '../../src/cli/command-line';
import { objectLayer } from '../../src/config/layers';
import { resolveSettings, shareableSettings } from '../../src/config/resolve';
import { BIN, runCommand } from '../support/command';
import { folderWith, readJson } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const LABEL = 'v2:ann@acme better?r2=0.4';
const resolve = (settings: object) => resolveSettings([objectLayer(settings, 'the settings')]);

test('only locations lose their secrets', () => {
  const texts = {
    label: LABEL,
    where: "pickup_zone <> 'a?b=c'",
    feature: ["odd=pickup_zone = 'https://a:b@c?d'"],
    column: ['tip_amount=a:b@c'],
    mlflowExperiment: 'team:ann@acme',
  };
  const keys = ['zones', 'dataDir', 'outputDir', 'cacheDir', 'logFile', 'mlflowUrl', 'mlflowServerCert'];
  const locations = (url: string) => Object.fromEntries(keys.map((key) => [key, url]));
  const shared = shareableSettings(resolve({ ...texts, ...locations('https://ann:SECRET@host/a?sig=SECRET') }));
  expect(shared).toMatchObject({ ...texts, ...locations('https://host/a') });
  expect(() => resolve({ seed: 'https://ann:SECRET@host/a' })).toThrow('"https://host/a"');
});

const WORDS = [
  '',
  "it's",
  'a  b',
  '$(x) `y` "z" \\ !',
  '~',
  '=a',
  'a\tb\x1b[0m%s',
  'a\n\nb',
  "a\n'",
  'é\u00a0\u2028',
  LABEL,
];

test.each([
  ['sh', WORDS],
  ['bash', [...WORDS, 'a\n']],
])('%s reads each word of a printed command as it was typed', (shell, words) => {
  const { command } = commandLine({ feature: words });
  expect(command).not.toMatch(/\p{C}| {2}/u);
  const output = execFileSync(shell, ['-c', command.replace('tip-model --feature', "printf '%s\\0'")]);
  expect(String(output).split('\0').slice(0, -1)).toEqual(words);
});

test('a printed command says which secrets it leaves out', () => {
  expect(commandLine({ trips: ['https://a:b@host/a.csv?sig=c'], sparkToken: 'd' })).toEqual({
    command: 'tip-model --trips https://host/a.csv',
    incomplete: ['--trips', '--spark-token'],
  });
});

test("backtest's command runs as printed, with odd names", async () => {
  const trips = manyTrips(1500, { days: 90 });
  const names = ['a:b@c?d=1,e.csv', '-b\t  c.csv', "-it's.csv"];
  const files = names.map((name, part) => [name, csvOf(trips.filter((_, row) => row % 3 === part))]);
  const cwd = folderWith(Object.fromEntries(files));
  const flags = [...names.map((name) => `--trips=${name}`), '--label', LABEL, '--where', '-fare_amount\n< 0'];
  const { stdout } = await runCommand(['backtest', '--folds', '1', ...flags], { cwd });
  const command = stdout.trim().split('\n').at(-1).replace('tip-model', `"${process.execPath}" "${BIN}"`);
  const { counts } = JSON.parse(String(execFileSync('sh', ['-c', `${command} --json --quiet`], { cwd })));
  expect(counts.read).toBe(trips.length);
  expect(readJson(cwd, 'output', 'current', 'run.json').settings).toMatchObject({ label: LABEL, where: flags.at(-1) });
});

test('more than 200 features are refused', () => {
  const names = Array.from({ length: 201 }, (_, index) => `f${index}`);
  const feature = names.map((name) => `${name}=extra`);
  const allowed = { feature: feature.slice(1), featureCols: names.slice(1) };
  expect(resolve(allowed).featureCols).toHaveLength(200);
  expect(() => resolve({ feature })).toThrow('--feature defines 201 features, and the limit is 200');
  expect(() => resolve({ ...allowed, featureCols: [...names.slice(1), 'bill'] })).toThrow('--feature-cols names 201');
});
