import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DATABASES } from '../../src/export/sql/databases';
import { checkModelSize } from '../../src/export/sql/sql-file';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readText } from '../support/files';
import { csvOf, trip } from '../support/trips';

const OLD_RUN = ['--output-dir', join(FIXTURES, 'format-1'), '--run', 'latest'];
const OLD_EXPORT = '-- The linear model of run 1, for DuckDB. Exported by tip-model 0.1.0.\n';
const files = {
  'model.sql': OLD_EXPORT,
  'no-fare.csv': csvOf([trip()]).replace('fare_amount', 'price'),
  'dollars.csv': csvOf([trip({ fare_amount: '$12.50', pickup_datetime: '2018-03-27T18:00:00Z', prediction: 1 })]),
};

test.each([
  ['', 2, /needs --out FILE.*\.onnx or \.sql/],
  ['--out model.pmml', 2, /\.onnx or \.sql/],
  ['--out model.sql --dialect oracle', 2, /one of duckdb, postgres, spark/],
  ['--out model.sql --table a..b', 2, /--table/],
  ['--out model.onnx --dialect spark', 2, /--dialect applies only to a \.sql file/],
  ['--out model.onnx --intervals', 3, /has no intervals/],
  ['--out model.sql --trips no-fare.csv', 3, /lacks the column fare_amount.*--column/],
  ['--out model.sql --trips nowhere.csv', 3, /No trip file found/],
])('export %s is refused, and writes nothing', async (flags, code, message) => {
  const cwd = folderWith(files);
  const run = await runCommand(['export', ...OLD_RUN, ...flags.split(' ').filter(Boolean)], { cwd });
  expect(run).toMatchObject({ code, stderr: expect.stringMatching(message) });
  expect([readdirSync(cwd).sort(), readText(cwd, 'model.sql')]).toEqual([Object.keys(files).sort(), OLD_EXPORT]);
});

test('a sample warns of text that SQL cannot read, and its own prediction column is kept', async () => {
  const cwd = folderWith(files);
  const { stderr } = await runCommand(['export', ...OLD_RUN, '--out', 'model.sql', '--trips', 'dollars.csv'], { cwd });
  expect(stderr).toMatch(/warn: .*fare_amount written as "\$12.50"/);
  expect(stderr).toMatch(/warn: .*pickup_datetime .* may convert the time/);
  expect(readText(cwd, 'model.sql')).toContain('AS "prediction_2"');
});

test("a config file's trips are not taken as a sample", async () => {
  const cwd = folderWith({ 'config.json': '{"trips": "nowhere.csv"}' });
  const run = await runCommand(['export', ...OLD_RUN, '--out', 'new/model.sql', '--config', 'config.json'], { cwd });
  expect([run.code, existsSync(join(cwd, 'new', 'model.sql'))]).toEqual([0, true]);
});

test.each(Object.values(DATABASES))('a model too large for $title is pointed to ONNX', (database) => {
  const stump = { feature: [0, -1, -1], value: [0, 0, 0], left: [1, 0, 0] };
  const check = (splits: number) => () => {
    const value = { type: 'trees', operands: [], ensemble: { base: 0, trees: Array(splits).fill(stump) } };
    checkModelSize({ runId: 'r', outputs: [{ value }] } as never, database);
  };
  expect(check(database.maxSplits)).not.toThrow();
  expect(check(database.maxSplits + 1)).toThrow(/too large.*--out model\.onnx/);
});
