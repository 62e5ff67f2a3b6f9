import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { writeParquet } from '../select/contract/data';
import { runCommand } from '../support/command';
import { folderWith } from '../support/files';
import { csvOf, manyTrips, trip } from '../support/trips';
import { numbersIn, predictionsOf } from './support';

const cwd = folderWith({ 'trips.csv': csvOf(manyTrips(500)) });
const predict = (...args: string[]) => runCommand(['predict', '--trips', 'bytes.parquet', ...args], { cwd });

beforeAll(async () => {
  await runCommand(['--trips', 'trips.csv'], { cwd });
  await writeParquet(join(cwd, 'bytes.parquet'), [trip()], {
    store_and_fwd_flag: 'BLOB',
    shape: String.raw`'\xFF\x01a'::BLOB AS shape`,
    zeros: String.raw`'\x00'::BLOB AS zeros`,
    word: `encode('café') AS word`,
  });
});

test('binary columns are written to CSV as their text, or with escapes if they are none', async () => {
  const rows = parse<Record<string, string>>((await predict()).stdout, { columns: true });
  expect(rows).toMatchObject([{ shape: '\\xFF\\x01a', zeros: '\\x00', word: 'café', store_and_fwd_flag: 'N' }]);
  expect(numbersIn(rows)).toEqual(predictionsOf(join(cwd, 'output'), [trip()]));
});
