import { join } from 'node:path';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, type Row } from '../support/trips';

const outputDir = folderWith();
const others = manyTrips(1500, { seed: 7, days: 70 });

beforeAll(() => jobWith({ outputDir }, { trips: manyTrips(6000) }).run());

describe.each([
  ['a new model', ['--output-dir', outputDir]],
  ['a model of the first format', ['--output-dir', join(FIXTURES, 'format-1'), '--run', 'latest']],
])('with %s', (_, flags) => {
  async function logOf(change: (row: Row, index: number) => Row) {
    const cwd = folderWith({ 'a.csv': csvOf(others.map((row, index) => ({ ...row, ...change(row, index) }))) });
    const { code, stderr } = await runCommand(['predict', ...flags, '--trips', 'a.csv'], { cwd });
    expect(code).toBe(0);
    return stderr;
  }

  test('like rows give no warning, even with airport rates and one absurd fare', async () => {
    const log = await logOf((_, index) =>
      index === 0 ? { fare_amount: 350_000 } : index % 20 ? {} : { rate_code: 2 },
    );
    expect(log).not.toMatch(/differ/);
  });

  test("another decade's fares and surcharge are named", async () => {
    const log = await logOf((row) => ({ fare_amount: 1.5 * Number(row.fare_amount), imp_surcharge: 1 }));
    expect(log).toMatch(/fare_amount is about [45]\d% higher for the same distance/);
    expect(log).toMatch(/imp_surcharge is above 0.3 in 100% of them, against 0% in training/);
  });

  test('values on both sides of the only one in training are named as such', async () => {
    const log = await logOf((_, index) => ({ imp_surcharge: index % 10 ? 1 : -1 }));
    expect(log).toMatch(/imp_surcharge is other than 0.3 in 100% of them/);
  });

  test('an unseen code is named', async () => {
    expect(await logOf((_, index) => (index % 10 ? {} : { payment_type: 0 }))).toMatch(
      /payment_type is 0 in \d+% of them/,
    );
  });
});

test('a model of a handful of rides is no yardstick', async () => {
  const cwd = folderWith({ 'a.csv': csvOf(others) });
  await jobWith(
    { outputDir: join(cwd, 'output'), featureCols: 'fare_amount,trip_distance' },
    { trips: manyTrips(30) },
  ).run();
  const { code, stderr } = await runCommand(['predict', '--trips', 'a.csv'], { cwd });
  expect([code, stderr]).toEqual([0, expect.not.stringMatching(/differ/)]);
});
