// The parts of a pass that `predict` itself does not use: a condition, sums and examples.
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { createContext } from '../../src/config/context';
import { rule } from '../../src/trips/rule';
import type { Pass } from '../../src/score/pass';
import { runPass } from '../../src/commands/run-pass';
import { sourceAt } from '../../src/sources/local-sources';
import { writeParquet } from '../select/contract/data';
import { folderWith, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips } from '../support/trips';
import { numbersIn, query } from './support';

const rows = manyTrips(5000);
const folder = folderWith({ 'a.csv': `${csvOf(rows)}1,cut off\n` });
const context = createContext(jobWith().settings);
const fares = rows.map(({ fare_amount }) => Number(fare_amount)).filter((fare) => fare > 20);
const pass: Pass = {
  requiredColumns: [],
  where: rule`fare_amount > 20 OR fare_amount IS NULL`,
  sums: { fares: rule`fare_amount` },
  examples: { rows: 2, values: { fare: rule`fare_amount` } },
};

beforeAll(() => writeParquet(join(folder, 'a.parquet'), rows));

test.each([
  ['a.csv', 'out.csv', {}],
  ['a.csv', 'out.parquet', { twice: rule`2 * fare_amount` }],
  ['a.parquet', 'out.csv', { twice: rule`2 * fare_amount` }],
  ['a.parquet', 'out.parquet', {}],
  ['a.parquet', 'out.parquet', { twice: rule`2 * fare_amount` }],
])('from %s to %s, only the rows that meet the condition are written and counted: %#', async (from, to, added) => {
  const out = join(folder, to);
  expect(await runPass([sourceAt(join(folder, from))], { ...pass, added }, context, { out })).toMatchObject({
    matched: fares.length,
    sums: { fares: { rows: fares.length, sum: expect.closeTo(fares.reduce((a, b) => a + b)) } },
    examples: fares.slice(0, 2).map((fare) => ({ fare })),
  });
  const written: Record<string, unknown>[] =
    to === 'out.csv' ? parse(readText(out), { columns: true }) : await query(`FROM '${out}'`);
  expect(Object.keys(written[0])).toEqual([...Object.keys(rows[0]), ...Object.keys(added)]);
  expect(numbersIn(written, 'fare_amount')).toEqual(fares);
  if ('twice' in added) expect(numbersIn(written, 'twice')).toEqual(fares.map((fare) => 2 * fare));
});

test('a pass that reads no column still counts the rows', async () => {
  const totals = await runPass([sourceAt(join(folder, 'a.parquet'))], { requiredColumns: [] }, context);
  expect(totals.matched).toBe(rows.length);
});
