import { execSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { BIN, runCommand } from '../support/command';
import { folderWith, readJson, readText } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';

const FILE = "it's trips.csv";
const csv = csvOf(manyTrips(4000, { days: 120 }));

function newFolder(files = {}) {
  const cwd = folderWith({ [FILE]: csv, ...files });
  return { cwd, run: (...args: string[]) => runCommand([...args, '--trips', FILE], { cwd }) };
}

test('a sweep prints its tables, writes only the page, and ends with a command that trains the winner', async () => {
  const { cwd, run } = newFolder();
  const vary = ['--vary', 'model=linear,tip-share', '--vary', 'feature-cols=month,month+payment_type'];
  const { code, stdout, stderr } = await run('backtest', ...vary, '--folds', '2', '--report', 'page.html');
  expect(code).toBe(0);
  expect(stderr).toContain('Tested on 2018-03 (trial 4 of 4)');
  expect(stdout).toMatch(/1\. model=tip-share feature-cols=month,payment_type .* best\n/);
  expect(stdout).toMatch(/4\. model=.*\(\+0\.\d+ to \+\d\.\d+\) +worse\n[^]*Rule of thumb.*\n +2018-02 /);
  expect(readText(cwd, 'page.html')).toContain('Root mean squared error by month');
  expect(readdirSync(cwd).sort()).toEqual([FILE, 'page.html']);

  const command = stdout.trim().split('\n').at(-1);
  execSync(command.replace('tip-model', `"${process.execPath}" "${BIN}"`), { cwd, stdio: 'ignore' });
  expect(readJson(cwd, 'output', 'current', 'run.json').settings).toMatchObject({
    model: 'tip-share',
    featureCols: ['month', 'payment_type', 'bill'],
  });
});

test.each([
  [[]],
  [['--model', 'gradient-boosting', '--card-payments-only', '--keep-airports', '--where', 'fare_amount > 5']],
  [['--model', 'tip-share', '--feature', 'pace=trip_minutes / trip_distance', '--feature-cols', 'all,pace']],
])('with %j, a fold equals a real run followed by evaluate', async (flags) => {
  const { run } = newFolder();
  const json = async (...args: string[]) => JSON.parse((await run(...args, '--json')).stdout);
  const [fold] = (await json('backtest', '--folds', '2', ...flags)).trials[0].folds;
  const { counts } = await json('--test-fraction', '0', '--history-end-month', '201801', ...flags);
  const { selected } = await json('evaluate', '--history-start-month', '201801', '--history-end-month', '201802');
  const figures = Object.entries<number>(fold.test).map(([key, value]) => [key, expect.closeTo(value, 9)]);
  expect([fold.month, fold.trainingRides]).toEqual([201802, counts.kept]);
  expect(selected).toMatchObject(Object.fromEntries(figures));
});

// A window must end with the newest month. Any other policy must repeat the fold when it is given the fold's months.
test.each([
  [{}, ['--vary', 'history-months=1'], '--history-months 1 --as-of 2018-04-01', [201802, 201803]],
  [{ historyMonths: 2, asOf: '2018-04-09' }, ['--vary', 'history-months=2'], '--as-of 2018-04-01', [201801, 201803]],
  [{ historyStartMonth: 201711 }, ['--vary', 'history-months=2'], '--history-start-month 201801', [201801, 201803]],
  [{ keepAirports: true }, ['--vary', 'keep-airports=false'], '--no-keep-airports', []],
  [{ firstEveningHour: 20 }, ['--vary', 'all-rides=true'], '--all-rides', []],
  [{ nFirstDailyRidesToKeep: 1 }, ['--all-rides', '--vary', 'all-rides=false'], '--no-all-rides', []],
])('with the config %j and %j, the command has %s and trains as the trial did', async (config, flags, part, months) => {
  const { cwd, run } = newFolder({ 'config.json': JSON.stringify(config) });
  const outcome = await run('backtest', '--config', 'config.json', '--folds', '1', '--gap', '1', '--json', ...flags);
  const { command, trials } = JSON.parse(outcome.stdout);
  expect(command).toContain(part);
  const words = command.replace(/ --trips '.*'/, '').split(' ');
  const fold = months.length > 0 ? [] : ['--history-end-month', '201801'];
  const { counts } = JSON.parse((await run(...words.slice(1), ...fold, '--json')).stdout);
  const { historyStartMonth, historyEndMonth } = readJson(cwd, 'output', 'current', 'run.json').settings;
  if (months.length > 0) expect([historyStartMonth, historyEndMonth]).toEqual(months);
  else expect(counts.kept).toBe(trials[0].folds[0].trainingRides);
});

test.each([
  [['--gap', ''], /--gap must be a whole number/],
  [['--report', FILE], /is also read by --trips/],
  [['--report', '.'], /must name a file/],
  [['--report', 'output/current/report.html'], /inside a run folder/],
  [['--vary', 'model'], /must be a setting and its values/],
  [['--vary', 'history-end-month=201802,201803'], /can change the test rides/],
  [['--folds', 'many'], /--folds must be a whole number/],
])('%j exits 2', async (flags, message) => {
  expect(await newFolder().run('backtest', ...flags)).toMatchObject({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
