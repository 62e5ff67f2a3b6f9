// Parquet files that are large enough for worker threads, against the same files without them.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MIN_BYTES_FOR_WORKERS } from '../../src/read/thread-pool';
import { copyToParquet, writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith } from '../support/files';
import { csvOf, manyTrips } from '../support/trips';
import { numbersIn, predictionsOf, query } from './support';

const COPIES = 80;
const ordinary = manyTrips(2000);
const gaps = [{}, { passenger_count: '', rate_code: '' }, {}, { fare_amount: '' }, { pickup_datetime: '' }, {}, {}];
const rows = ordinary.map((row, index) => ({ ...row, ...gaps[index % gaps.length] }));
const cwd = folderWith({ 'trips.csv': csvOf(ordinary) });
const at = (name: string) => join(cwd, name);

async function writeLarge(name: string, options: string) {
  const noise = `md5(copy || ' ' || file_row_number)`;
  const copies = `
    SELECT small.*, ${noise} || md5(${noise}) AS note FROM range(${COPIES}) AS copies(copy), '${at('small.parquet')}' AS small
    ORDER BY copy, file_row_number`;
  await copyToParquet(at(name), copies, `ROW_GROUP_SIZE 100000, ${options}`);
  expect(statSync(at(name)).size).toBeGreaterThan(MIN_BYTES_FOR_WORKERS / 2);
}

const predict = (name: string, threads: number) =>
  runCommand(['predict', '--trips', name, '--intervals', '--threads', `${threads}`, '--out', `${threads}-${name}`], {
    cwd,
  });

beforeAll(async () => {
  await writeParquet(at('small.parquet'), rows, { vendor_id: 'INTEGER', rate_code: 'BIGINT' });
  await runCommand(['--trips', 'trips.csv', '--feature-cols', 'all'], { cwd });
});

test.each([
  ['zstd', 'COMPRESSION zstd'],
  ['newer', 'COMPRESSION zstd, PARQUET_VERSION v2'],
])('%s pages get the same predictions, intervals and counts with and without threads', async (name, options) => {
  await writeLarge(`${name}.parquet`, options);
  const [quick, plain] = [await predict(`${name}.parquet`, 2), await predict(`${name}.parquet`, 0)];
  expect(quick).toEqual({ ...plain, code: 0 });
  const [scored, expected] = [2, 0].map((threads) => `'${at(`${threads}-${name}.parquet`)}'`);
  const numbered = (file: string) => `SELECT *, file_row_number FROM ${file}`;
  expect(await query(`${numbered(scored)} EXCEPT ${numbered(expected)} LIMIT 1`)).toEqual([]);
  const last = await query(`SELECT prediction FROM ${scored} OFFSET ${(COPIES - 1) * rows.length}`);
  expect(numbersIn(last)).toEqual(predictionsOf(at('output'), rows));
});

test('a file that follows its like is read from its own start', async () => {
  await writeLarge('first.parquet', 'COMPRESSION zstd');
  await copyToParquet(
    at('second.parquet'),
    `SELECT * REPLACE (fare_amount + 1 AS fare_amount) FROM '${at('first.parquet')}'`,
    'ROW_GROUP_SIZE 100000, COMPRESSION zstd',
  );
  const totals = [];
  for (const threads of ['1', '0']) {
    const flags = ['--threads', threads, '--out', 'both.parquet'];
    const { code } = await runCommand(['predict', '--trips', 'first.parquet', 'second.parquet', ...flags], { cwd });
    expect(code).toBe(0);
    totals.push(
      await query(`SELECT count(*), bit_xor(hash(file_row_number, prediction)) FROM '${at('both.parquet')}'`),
    );
  }
  expect(totals[0]).toEqual(totals[1]);
});

test('a damaged page in the second row group is named, and no file appears', async () => {
  await writeLarge('damaged.parquet', 'COMPRESSION zstd');
  const [{ start }] = await query(`
    SELECT data_page_offset AS start FROM parquet_metadata('${at('damaged.parquet')}')
    WHERE row_group_id = 1 AND path_in_schema = 'fare_amount'`);
  writeFileSync(
    at('damaged.parquet'),
    readFileSync(at('damaged.parquet')).fill(0xff, Number(start), Number(start) + 200),
  );
  expect(await predict('damaged.parquet', 2)).toMatchObject({ code: 3, stderr: expect.stringContaining('damaged') });
  expect(statSync(at('2-damaged.parquet'), { throwIfNoEntry: false })).toBeUndefined();
});
