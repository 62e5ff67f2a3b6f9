import { linkSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { guardOutput } from '../../src/cli/outputs/guard';
import { BACKTEST_REPORT, EXPORTED_MODEL, LOG } from '../../src/cli/outputs/kinds';
import { ROWS_ON_SPARK, SCORED_ROWS } from '../../src/cli/outputs/row-kinds';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith, readText } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

const TRIPS = csvOf(manyTrips(600));
const cwd = folderWith({
  ...Object.fromEntries(['a.csv', 'b.csv', 'm/2018-01.csv', 'far/x.csv', 'm (1)/x.csv'].map((name) => [name, TRIPS])),
  'zones.csv': 'zone_id,zone_name,borough\n',
  'c.json': '{}',
  '.env': '# mine\n',
  'mine.sql': 'SELECT 1',
  'theirs.csv': 'id,prediction\n1,2\n',
  'noted.csv': 'fare_amount,prediction,my_note\n1,2,3\n',
  'cut.parquet': 'PAR1 and no more than this',
  'empty.csv': '',
  'shared.log': 'another program\n',
  'other/runs/1/run.json': '{}',
});
const at = (name: string) => (name.includes(':') ? name : join(cwd, name));
const run = (...args: string[]) => runCommand(args, { cwd });

function guard(out: string, trips: string, { kind = SCORED_ROWS, force = false } = {}) {
  const { settings } = jobWith({ trips: at(trips), zones: at('zones.csv'), config: at('c.json'), force });
  return guardOutput(at(out), kind, settings);
}

beforeAll(async () => {
  linkSync(at('a.csv'), at('hard.csv'));
  symlinkSync('a.csv', at('soft.csv'));
  symlinkSync('m', at('to-m'));
  symlinkSync('m/new.csv', at('dangling.csv'));
  mkdirSync(at('linking'));
  symlinkSync('../far', at('linking/far'));
  await writeParquet(at('raw.parquet'), manyTrips(50), {});
  await run('--trips', 'a.csv');
});

test.each([
  ['a.csv', 'a.csv', /also read by --trips/],
  ['hard.csv', 'a.csv', /also read by --trips/],
  ['soft.csv', 'a.csv', /also read by --trips/],
  ['a.csv', 'soft.csv', /also read by --trips/],
  ['zones.csv', 'a.csv', /zone table/],
  ['c.json', 'a.csv', /settings/],
  ['other/runs/1/new.csv', 'a.csv', /run folder/],
  ['m/new/scored.csv', 'm', /would then be read by --trips/],
  ['to-m/scored.csv', 'm', /would then be read/],
  ['m/scored.csv', 'to-m/*.csv', /would then be read/],
  ['dangling.csv', 'm', /would then be read/],
  ['far/scored.csv', 'linking', /would then be read/],
  ['scored.csv', '*.csv', /would then be read/],
  ['m/new/scored.csv', 'm/*', /would then be read/],
  ['m (1)/scored.csv', 'm (1)/*.csv', /would then be read/],
  ['m/2031-12.csv', 'm/{yyyy}-{MM}.csv', /would then be read/],
  ['m', 'a.csv', /must name a file/],
])('--out %s with --trips %s is refused, even with --force', async (out, trips, message) => {
  await expect(guard(out, trips, { force: true })).rejects.toMatchObject(failure(2, message));
});

test.each([
  ['scored.csv', 'a.csv'],
  ['empty.csv', 'a.csv'],
  ['scored.parquet', '*.csv'],
  ['m/deeper/scored.csv', 'm/*.csv'],
  ['m-scored.csv', 'm'],
  ['scored.csv', 'm/**'],
  ['m/2018-01-scored.csv', 'm/{yyyy}-{MM}.csv'],
])('--out %s with --trips %s is allowed', async (out, trips) => {
  await expect(guard(out, trips)).resolves.toBeUndefined();
});

test.each([
  ['b.csv', SCORED_ROWS],
  ['raw.parquet', SCORED_ROWS],
  ['cut.parquet', SCORED_ROWS],
  ['theirs.csv', SCORED_ROWS],
  ['noted.csv', SCORED_ROWS],
  ['mine.sql', EXPORTED_MODEL],
  ['output/../mine.sql', BACKTEST_REPORT],
  ['b.csv', LOG],
])('%s is not an earlier output, so it needs --force: %#', async (out, kind) => {
  await expect(guard(out, 'a.csv', { kind })).rejects.toMatchObject(failure(2, /exists.*--force/));
  await expect(guard(out, 'a.csv', { kind, force: true })).resolves.toBeUndefined();
});

test('a log may be shared with another program', async () => {
  await expect(guard('shared.log', 'a.csv', { kind: LOG })).resolves.toBeUndefined();
});

test('on Spark, --out neither holds an input nor lies in one', async () => {
  const onSpark = (out: string, trips: string) => guard(out, trips, { kind: ROWS_ON_SPARK, force: true });
  await expect(onSpark('.', 's3a://lake/trips')).rejects.toThrow(/zone table/);
  await expect(onSpark(`file://${cwd}/m/scored`, 'm')).rejects.toThrow(/would then be read/);
  await expect(onSpark('s3a://lake/trips/scored', 's3a://lake/trips/')).rejects.toThrow(/would then be read/);
  await expect(onSpark('s3a://lake/scored', 's3a://lake/*/*.parquet')).rejects.toThrow(/would then be read/);
  await expect(onSpark('s3a://lake/scored', 's3a://lake/trips')).resolves.toBeUndefined();
  await expect(onSpark('table:taxi.scored', 'm')).resolves.toBeUndefined();
});

test.each([
  ['predict --trips a.csv --intervals --explain --log-file log.txt --out', 'p.csv.gz'],
  ['predict --trips raw.parquet --log-format json --log-file log.json --out', 'p.parquet'],
  ['export --out', 'model.sql'],
  ['export --out', 'model.onnx'],
  ['search generous --trips a.csv --out', 'found.csv'],
  ['search generous --trips a.csv --out', 'found.parquet'],
  ['search over 900 miles --trips a.csv --out', 'none.csv'],
  ['backtest --trips a.csv --folds 1 --report', 'page.html'],
])('%s %s spares raw trips, and can be run again', async (command, out) => {
  const args = [...command.split(' '), out];
  writeFileSync(at(out), TRIPS);
  expect(await run(...args)).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
  expect(readFileSync(at(out), 'utf8')).toBe(TRIPS);
  expect(await run(...args, '--force')).toMatchObject({ code: 0 });
  expect(await run(...args)).toMatchObject({ code: 0 });
});

test('.env is never replaced', async () => {
  const { code } = await run('predict', '--trips', 'a.csv', '--out', '.env', '--force');
  expect([code, readText(cwd, '.env')]).toEqual([2, '# mine\n']);
});
