import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, manyTrips, type Row, trip } from '../support/trips';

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

  test('airport rides are counted, with the way to a model of them', async () => {
    const log = await logOf((_, index) => ({
      pickup_location_id: index < 45 ? 3 : 4,
      dropoff_location_id: index < 45 ? 138 : 4,
    }));
    expect(log).toMatch(/ 45 are to or from an airport \(.*--all-rides/);
    expect(await logOf(() => ({ pickup_location_id: 4, dropoff_location_id: 4 }))).not.toMatch(/airport/);
  });

  test('swapped codes of card and cash are named as shares', async () => {
    expect(await logOf((row) => ({ payment_type: 3 - Number(row.payment_type) }))).toMatch(
      /payment types differ.* 2 \(cash\) is [67]\d.\d%, against [23]\d.\d% in training/,
    );
  });

  test('an unseen code is named', async () => {
    expect(await logOf((_, index) => (index % 10 ? {} : { payment_type: 0 }))).toMatch(
      /payment_type is 0 in \d+% of them/,
    );
  });
});

test("unknown zones and a missing vendor are named to a model that reads them, and one zone's trips are not", async () => {
  const cwd = folderWith({
    'lost.csv': csvOf(others.map((row) => ({ ...row, vendor_id: 1, dropoff_location_id: 264 }))),
    'one.csv': csvOf(others.map((row) => ({ ...row, dropoff_location_id: 7 }))),
  });
  const featureCols = 'default,vendor_id,dropoff_location_id';
  await jobWith({ outputDir: join(cwd, 'output'), featureCols }, { trips: manyTrips(6000) }).run();
  const logOf = async (file: string) => (await runCommand(['predict', '--trips', file], { cwd })).stderr;
  expect(await logOf('lost.csv')).toMatch(/vendor 2's is 0.0%, against 5\d.\d%.*unknown zones is 100.0%, against 0.0%/);
  expect(await logOf('one.csv')).not.toMatch(/differ/);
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

test("the warnings follow the run's own rules and features", async () => {
  const rows = [trip({ pickup_location_id: 132 }), trip({ payment_type: 2 }), trip({ trip_distance: 0 })];
  const cwd = folderWith({ 'a.csv': csvOf(rows) });
  const rules = { keepAirports: true, cardPaymentsOnly: true, where: 'trip_distance > 0' };
  const features = { feature: 'rate=fare_amount / trip_distance', featureCols: 'rate' };
  const { runDir } = await jobWith({ outputDir: join(cwd, 'output'), ...rules, ...features }, { trips: others }).run();
  const { stderr } = await runCommand(['predict', '--trips', 'a.csv'], { cwd });
  expect(stderr).toMatch(/1 row with no value for the feature rate/);
  expect(stderr).toMatch(/1 is not paid by card \(.*without --card-payments-only/);

  writeFileSync(join(runDir, 'run.json'), '{');
  expect(await runCommand(['predict', '--trips', 'a.csv'], { cwd })).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/cannot be compared with the training rides.*run.json is damaged/),
  });
});

test('daytime rides are counted only if the model reads the hour', async () => {
  const morning = trip({ pickup_datetime: '2018-03-05T08:00:00', dropoff_datetime: '2018-03-05T08:10:00' });
  const cwd = folderWith({ 'a.csv': csvOf([morning, trip(), trip(), trip()]) });
  async function logWith(features) {
    await jobWith({ outputDir: join(cwd, 'output'), ...features }, { trips: others }).run();
    return (await runCommand(['predict', '--run', 'latest', '--trips', 'a.csv'], { cwd })).stderr;
  }
  const warning = /1 is outside the run's hours .*--all-rides/;
  expect(await logWith({ featureCols: 'extended' })).toMatch(warning);
  expect(await logWith({ feature: 'late=pickup_hour - 17', featureCols: 'fare_amount,late' })).toMatch(warning);
  expect(await logWith({ featureCols: 'default' })).toMatch(/^info: Scored 4 rows[^\n]*\n$/);
});
