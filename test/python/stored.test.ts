// Delta tables, workbooks, JSON and archives as delta-rs, pandas and Python write them.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { pythonEnvironment } from '../../scripts/lib/python';
import { runCommand } from '../support/command';
import { fileWith, folderWith } from '../support/files';
import { failure, jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';

const PACKAGES = ['deltalake==1.7.0', 'pandas==3.1.2', 'pyarrow==27.0.0', 'openpyxl==3.1.5', 'xlsxwriter==3.3.6'];

const csv = fileWith(csvOf(manyTrips(600)));
const folder = folderWith();

async function selectionOf(trips: string) {
  const job = jobWith({ trips });
  return { counts: await job.transform(), rides: [...job.preparedRides] };
}

beforeAll(() => {
  const python = join(pythonEnvironment('writers', PACKAGES), 'python');
  execFileSync(python, [join(__dirname, 'write_stored.py'), csv, folder], { stdio: 'pipe' });
}, 900_000);

test.each([
  'deletes',
  'partitions',
  'partitions/**/*.parquet',
  'mapped',
  'openpyxl.xlsx',
  '1904.xlsx',
  'pandas.json',
  'lines.jsonl.bz2',
  'zip64.zip',
])('%s gives the rides of the CSV file', async (name) => {
  expect(await selectionOf(join(folder, name))).toEqual(await selectionOf(csv));
});

test('a partition folder with an escaped or a null value gives its own rows', async () => {
  for (const value of ['x%3Ay', '__HIVE_DEFAULT_PARTITION__'])
    expect((await selectionOf(join(folder, 'partitions', `note=${value}`))).counts.read).toBe(200);
});

test('a table with deletion vectors is refused', async () => {
  await expect(selectionOf(join(folder, 'deletion-vectors'))).rejects.toMatchObject(failure(3, /deletion vectors/));
});

test("predict writes a table's columns under their own names, partitions included", async () => {
  const cwd = folderWith();
  const scored = async (trips: string) => {
    const { stdout } = await runCommand(['predict', '--trips', trips], { cwd });
    return parse<Record<string, string>>(stdout, { columns: true });
  };
  const essenceOf = (rows: Record<string, string>[]) =>
    rows.map((row) => [row.pickup_datetime, row.payment_type, Number(row.prediction).toFixed(6)].join()).sort();
  await runCommand(['--trips', csv], { cwd });
  const expected = essenceOf(await scored(csv));
  expect(expected).toHaveLength(600);
  for (const table of ['mapped', 'partitions']) {
    await runCommand(['predict', '--trips', join(folder, table), '--out', 'scored.parquet'], { cwd });
    expect(essenceOf(await scored(join(folder, table)))).toEqual(expected);
    expect(essenceOf(await scored('scored.parquet'))).toEqual(expected);
  }
  expect(new Set((await scored('scored.parquet')).map(({ note }) => note))).toEqual(new Set(['a b/c=%20é', '', 'x:y']));
});
