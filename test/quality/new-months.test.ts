import { folderWith } from '../support/files';
import { jobWith } from '../support/job';
import { manyTrips, type Row, withTip } from '../support/trips';

// December 2017 to March 2018, in the evening, with about twice as many trips as the first rides of each zone.
const trips = manyTrips(48_000, { days: 121, zones: 20 })
  .filter((row) => / (1[7-9]|2\d):/.test(String(row.dropoff_datetime)))
  .map((row, index) => (index % 25 ? row : { ...row, vendor_id: 7 }));
const [DECEMBER, JANUARY, FEBRUARY, MARCH] = ['2017-12', '2018-01', '2018-02', '2018-03'].map((month) =>
  trips.filter((row) => String(row.pickup_datetime).startsWith(month)),
);

type Change = (row: Row, index: number) => Row | [];
const untipped = (vendor: number) => (row) => (Number(row.vendor_id) === vendor ? withTip(row, 0) : row);
const without = (vendor: number) => (row) => (Number(row.vendor_id) === vendor ? [] : row);
const generous = (row) => withTip(row, 1.6 * row.tip_amount);
const dayOf = (row: Row) => Number(String(row.pickup_datetime).slice(8, 10));

const run = (months: Row[][], settings = {}) =>
  jobWith({ strict: true, featureCols: 'fare_amount,payment_type', ...settings }, { trips: months.flat() }).run();

const januaryInUse = { outputDir: folderWith() };
beforeAll(() => run([JANUARY], januaryInUse));

describe.each([
  ['the month before it', (rows: Row[], settings = {}) => run([JANUARY, rows], settings)],
  ['the run in use', (rows: Row[], settings = {}) => run([rows], { ...januaryInUse, promote: false, ...settings })],
])('against %s', (_, check) => {
  test.each<[string, Change, string, RegExp]>([
    ["a vendor's tips stop", untipped(1), 'vendorTips', /vendor 1's card rides with a tip is 0.0%, against 9\d/],
    ["a small vendor's tips stop", untipped(7), 'vendorTips', /vendor 7's card rides with a tip is 0.0%/],
    ['the main vendor is absent', without(2), 'missingVendor', /vendor 2's is 0.0%, against 5\d.\d%/],
    [
      'pickups are unknown',
      (row) => ({ ...row, pickup_location_id: 264 }),
      'oddZones',
      /pickups in unknown zones is 100/,
    ],
    [
      'drop-offs are in one zone',
      (row) => ({ ...row, dropoff_location_id: 7 }),
      'oddZones',
      /drop-offs in zone 7 is 100/,
    ],
    [
      'most pickups are in one zone, which the daily cap hides',
      (row, index) => (index % 5 ? { ...row, pickup_location_id: 7 } : row),
      'oddZones',
      /rules by zone leave is [12]\d.\d% \(\d+ rides\), against [34]\d.\d%/,
    ],
  ])('a month is refused when %s', async (_, change, name, message) => {
    const { status, findings } = await check(FEBRUARY.flatMap(change), { strict: false });
    expect([status, findings[0]]).toEqual(['refused', { check: name, message: expect.stringMatching(message) }]);
    expect(findings[0].message).toMatch(/^In 2018-02, .* in 2018-01\. /);
  });

  test.each<[string, Change]>([
    ['nothing changes', (row) => row],
    ['a small vendor leaves', without(7)],
    ['a vendor without tips appears', (row, index) => (index % 10 ? row : { ...withTip(row, 0), vendor_id: 6 })],
    ['it has only a few days', (row) => (dayOf(row) <= 4 ? row : [])],
  ])('a month has no finding when %s', async (_, change) => {
    expect((await check(FEBRUARY.flatMap(change))).findings).toEqual([]);
  });
});

test('swapped codes of card and cash are refused with nothing to compare with', async () => {
  const swapped = FEBRUARY.map((row) => ({ ...row, payment_type: 3 - Number(row.payment_type) }));
  expect((await run([swapped])).refusalReasons).toEqual([expect.stringMatching(/cash is 100.0%.*swapped codes/)]);
});

test('a refused month is still refused when the next one has the same fault, until it is allowed', async () => {
  const outputDir = folderWith();
  await run([DECEMBER, JANUARY], { outputDir });
  const months = [JANUARY, FEBRUARY.map(untipped(7)), MARCH.map(untipped(7))];
  expect((await run(months, { outputDir })).refusalReasons).toEqual([expect.stringMatching(/^In 2018-02, .*vendor 7/)]);
  expect((await run(months, { outputDir, allow: ['vendorTips'] })).status).toBe('accepted');
});

test('a vendor that comes back is not taken for the loss of another', async () => {
  const small = FEBRUARY.map((row, index) => ({ ...row, vendor_id: index % 8 ? 2 : 1 }));
  expect((await run([JANUARY.flatMap(without(2)), small])).findings).toEqual([]);
});

test('a run in use that selected other rides is no yardstick', async () => {
  const { findings } = await run([FEBRUARY], { ...januaryInUse, promote: false, nFirstDailyRidesToKeep: 1 });
  expect(findings).toEqual([]);
});

test('a slump that began in the month before is no missing month', async () => {
  const thin = (row: Row, index: number) => index % 10 === 0;
  const slumping = JANUARY.filter((row, index) => dayOf(row) < 16 || thin(row, index));
  expect(await run([slumping, FEBRUARY.filter(thin)])).toMatchObject({ status: 'accepted', findings: [] });
});

test('a lasting shock gets one warning with its causes, and neither a rerun nor the next month repeats it', async () => {
  const settings = { outputDir: folderWith() };
  const months = [DECEMBER, JANUARY, FEBRUARY.map(generous), MARCH.map(generous)];
  const results = [];
  for (const count of [2, 3, 3, 4]) results.push(await run(months.slice(0, count), settings));
  const warning = expect.stringMatching(
    /clearly worse on 2018-02.*mean tip went from \$\S+ in 2018-01 to \$\S+ in 2018-02.* \+\$0.[89]\d from the rate/,
  );
  expect(results.map(({ warnings }) => warnings)).toEqual([[], [warning], [], []]);
  expect(results.map(({ status }) => status)).toEqual(Array(4).fill('accepted'));
});

test('a first run warns of a shock in its newest month only', async () => {
  const months = [JANUARY, FEBRUARY.map(generous), MARCH.map(generous)];
  expect((await run(months.slice(0, 2))).warnings).toEqual([expect.stringMatching(/^The mean tip went from/)]);
  expect((await run(months)).warnings).toEqual([]);
});
