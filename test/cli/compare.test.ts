import { filesOf, inputsOf, NO_TEST_SET, score, SETTINGS, storedRun } from '../report/stored-run';
import { runCommand } from '../support/command';
import { folderWith } from '../support/files';

const [FIRST, SECOND, THIRD] = ['20240615T030000000Z', '20240616T030000000Z', '20240617T030000000Z'];

const first = storedRun({ record: { runId: FIRST, inputs: inputsOf('may.csv', 'june.csv') } });
const second = storedRun({
  record: {
    runId: SECOND,
    settings: { ...SETTINGS, seed: 7, featureCols: ['fare_amount', 'extra'], maxRmse: 2 },
    inputs: {
      ...inputsOf(),
      zones: 'zones.csv',
      trips: [{ name: 'june.csv', bytes: 9500, rows: 2100 }, ...inputsOf('july\x1b.csv').trips],
    },
    counts: { ...first.record.counts, read: 4100, kept: 2600 },
  },
  metrics: { test: score(1.25), training: score(1, 2500) },
  featureImportance: {
    features: [
      { name: 'fare_amount', importance: 0.5, coefficient: 1 },
      { name: 'extra', importance: 0.5, coefficient: 1 },
    ],
  },
});
const third = storedRun({ record: { runId: THIRD, inputs: first.record.inputs }, metrics: NO_TEST_SET });

const compare = (files: Record<string, string>, ...args: string[]) =>
  runCommand(['compare', '--output-dir', '.', ...args], { cwd: folderWith(files) });

test('shows what changed', async () => {
  const { code, stdout } = await compare(filesOf(first, second));
  expect(stdout.split('\n').map((line) => line.trim().replace(/ +/g, ' '))).toEqual(
    expect.arrayContaining([
      '--seed: 42 -> 7',
      '--feature-cols: added extra; removed month',
      '--max-rmse: (not set) -> 2',
      'zone table: (not set) -> zones.csv',
      'changed june.csv: 2,000 rows, 9,000 bytes -> 2,100 rows, 9,500 bytes',
      'added july .csv: 2,000 rows, 9,000 bytes',
      'removed may.csv: 2,000 rows, 9,000 bytes',
      'kept 500 2,600 +2,100',
      'test RMSE $ 1.5000 1.2500 -0.2500',
      'The runs were tested on different rides, so a change may come from the data.',
      'fare_amount 75.0% 50.0% -25.0 pt',
      'month 25.0% -',
    ]),
  );
  expect(code).toBe(0);
});

test('--json has the changed settings and inputs, and every figure', async () => {
  const result = JSON.parse((await compare(filesOf(first, second), '--json')).stdout);
  expect(result).toMatchObject({
    before: { runId: FIRST },
    after: { runId: SECOND },
    settings: [{ name: 'featureCols' }, { name: 'seed', before: 42, after: 7 }, { name: 'maxRmse', before: null }],
    inputs: [{ name: 'zones', before: null, after: 'zones.csv' }],
    tripFiles: [{ after: { bytes: 9500, rows: 2100 } }, { before: null }, { name: 'may.csv', after: null }],
    featureImportance: [
      { name: 'fare_amount', before: 0.75, after: 0.5, change: -0.25 },
      { name: 'extra', before: null, after: 0.5, change: null },
      { name: 'month', before: 0.25, after: null, change: null },
    ],
  });
  expect(result.counts).toContainEqual({ name: 'airport', before: 100, after: 100, change: 0 });
  expect(result.metrics).toContainEqual({ name: 'test.rmse', before: 1.5, after: 1.25, change: -0.25 });
});

test.each([
  [[], SECOND, THIRD],
  [['20240615'], FIRST, THIRD],
  [['latest', FIRST], THIRD, FIRST],
])('the arguments %j compare %s with %s', async (args, before, after) => {
  const { stdout } = await compare(filesOf(first, second, third), '--json', ...args);
  expect(JSON.parse(stdout)).toMatchObject({ before: { runId: before }, after: { runId: after } });
});

test('says what did not change, and copes with no test set', async () => {
  const { stdout } = await compare(filesOf(first, third));
  expect(stdout.match(/: no change/g)).toHaveLength(4);
  expect(stdout).toMatch(/test RMSE \$ +1.5000 +-\n/);
});

test('splits the change in the mean tip, if both runs stored their sums', async () => {
  const tipSums = { rides: 100, tips: 200, squaredTips: 900, cardRides: 50, cardTips: 200, cardBills: 1000 };
  const dearer = { ...tipSums, tips: 310, cardTips: 300, cardBills: 1500 };
  const files = filesOf(
    first,
    storedRun({ record: { runId: SECOND, tipSums } }),
    storedRun({ record: { runId: THIRD, tipSums: dearer } }),
  );
  const text = (await compare(files)).stdout.replace(/ +/g, ' ');
  expect(text).toContain('in all $2.00 $3.10 +$1.10');
  expect(text).toContain('from the mean bill of card rides $20.00 $30.00 +$1.00');
  const { meanTip } = JSON.parse((await compare(files, '--json')).stdout);
  expect(meanTip.causes.map(({ change }) => change)).toEqual([0, 1, 0, 0.1].map((each) => expect.closeTo(each)));
  expect((await compare(files, FIRST)).stdout).toContain('mean tip cannot be split');
});

test('a long list of files is cut short', async () => {
  const inputs = inputsOf(...Array.from({ length: 100 }, (_, index) => `${index}.csv`));
  const { stdout } = await compare(filesOf(first, storedRun({ record: { runId: SECOND, inputs } })));
  expect(stdout).toContain('and 82 more, which --json lists');
});

test('a damaged run is skipped, unless it is asked for', async () => {
  const files = { ...filesOf(first, second, third), [`runs/${THIRD}/run.json`]: 'null' };
  const skipped = await compare(files, '--json');
  expect(JSON.parse(skipped.stdout).after.runId).toBe(SECOND);
  expect(skipped.stderr).toContain(`Skipped run ${THIRD}`);
  expect(await compare(files, FIRST, THIRD)).toMatchObject({ code: 3, stderr: expect.stringContaining('is damaged') });
});

test.each([
  [[], 3, 'has 1 readable run, and a comparison needs two'],
  [['1999', FIRST], 3, 'has no run "1999"'],
  [[FIRST, FIRST, FIRST], 2, 'too many arguments'],
])('the arguments %j fail with one run', async (args, code, message) => {
  expect(await compare(filesOf(first), ...args)).toMatchObject({
    code,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
