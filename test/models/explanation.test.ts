import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel, type SettingsInput } from '../../src';
import { readJson } from '../support/files';
import { failure } from '../support/job';
import { trip } from '../support/trips';
import { billOf, buttonTrips, runOn } from './support';

const trips = buttonTrips(1500);
const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const unmetered = buttonTrips(50, 2).map((each) => ({ ...each, passenger_count: '', rate_code: '' }));
const ODD_TRIPS = [
  {},
  { payment_type: 2 },
  { payment_type: 9, rate_code: 77, pickup_location_id: 999 },
  { passenger_count: '', rate_code: '', payment_type: '' },
  { fare_amount: -50 },
  { fare_amount: -1.29 },
  { fare_amount: 350_000, trip_distance: 1e5 },
].map(trip);

test.each<SettingsInput>([
  { model: 'linear' },
  { model: 'linear', featureCols: 'fare_amount,trip_distance', rawFeatures: true },
  { model: 'random-forest' },
  { model: 'gradient-boosting' },
  { model: 'tip-share' },
  { model: 'tip-share', boostingLoss: 'absolute' },
])('the contributions add up to the prediction of %j', async (settings) => {
  const { explain, predict } = loadModel(
    (await runOn([...trips, ...unmetered], { featureCols: 'all', allRides: true, ...settings })).runDir,
  );
  for (const each of [
    ...ODD_TRIPS.filter(({ rate_code }) => rate_code !== '' || !settings.rawFeatures),
    ...trips.slice(0, 50),
  ]) {
    const { prediction, contributions } = explain(each)!;
    expect(prediction).toBe(predict(each));
    expect(sum(Object.values(contributions))).toBeCloseTo(prediction, 8);
    expect('floor' in contributions).toBe(!settings.rawFeatures);
  }
  expect(explain(trip({ fare_amount: '' }))).toBeNull();
});

test("a linear contribution is the coefficient times the distance from the mean, and cash is the payment type's", async () => {
  const exact = trips.map((each) => ({ ...each, tip_amount: each.payment_type === 1 ? +each.fare_amount / 4 : 0 }));
  const { runDir, saved } = await runOn(exact, { featureCols: 'fare_amount,payment_type' });
  const [{ mean }, { explain }] = [saved.learntFrom![0], loadModel(runDir)];
  const near = (value: number) => expect.closeTo(value, 1);
  expect([trip({ fare_amount: 20 }), trip({ payment_type: 2 })].map((each) => explain(each)!.contributions)).toEqual([
    { base: near(mean / 4), fare_amount: near((20 - mean) / 4), payment_type: 0, floor: 0 },
    { base: near(mean / 4), fare_amount: 0, payment_type: near(-mean / 4), floor: 0 },
  ]);
});

test("the floor has a term of its own, and a user's feature may be called base", async () => {
  const bent = trips.map((each) => ({ ...each, tip_amount: Math.max(0, +each.fare_amount - 12) }));
  const { runDir } = await runOn(bent, { feature: ['base=fare_amount'], featureCols: 'base' });
  const { prediction, contributions } = loadModel(runDir).explain(trip({ fare_amount: 3 }))!;
  expect([prediction, Object.keys(contributions)]).toEqual([0, ['base_', 'base', 'floor']]);
  expect(contributions.floor).toBeGreaterThan(1);
  expect(contributions.floor).toBeCloseTo(-contributions.base_ - contributions.base, 9);
});

test("tip-share has the bill's and the share's parts, and names the features that moved the share", async () => {
  const featureCols = 'bill,payment_type,rate_code,passenger_count';
  const { runDir } = await runOn(trips, { model: 'tip-share', featureCols });
  const { parameters, learntFrom } = readJson(runDir, 'model.json');
  const [s0, b0, { explain }] = [parameters.meanShare, learntFrom[0].mean, loadModel(runDir)];
  expect(s0).toBeGreaterThan(0.08);
  for (const [change, mover] of [
    [{ fare_amount: 30 }, 'payment_type'],
    [{ rate_code: 5 }, 'rate_code'],
  ] as const) {
    const { prediction, contributions, shareEffects = {} } = explain(trip(change))!;
    const b = billOf(trip(change));
    const s = prediction / b;
    expect(sum(Object.values(shareEffects))).toBeCloseTo(s - s0, 1);
    expect(contributions).toEqual({
      base: expect.closeTo(s0 * b0, 9),
      bill: expect.closeTo(((b - b0) * (s + s0)) / 2, 9),
      share: expect.closeTo(((s - s0) * (b + b0)) / 2, 9),
      floor: 0,
    });
    const [largest] = Object.entries(shareEffects).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
    expect([largest[0], Math.sign(largest[1])]).toEqual([mover, Math.sign(s - s0)]);
  }
});

test('where only the payment type matters, it takes the whole share off a cash ride', async () => {
  const plain = trips.map((each) => ({ ...each, tip_amount: each.payment_type === 1 ? billOf(each) / 5 : 0 }));
  const { runDir } = await runOn(plain, { model: 'tip-share', featureCols: 'bill,payment_type' });
  const { shareEffects } = loadModel(runDir).explain(trip({ payment_type: 2 }))!;
  expect(shareEffects).toEqual({
    bill: 0,
    payment_type: expect.closeTo(-readJson(runDir, 'model.json').parameters.meanShare, 9),
  });
});

const STORED = ['format-1', 'format-2'].flatMap((format) => {
  const runs = join(__dirname, '..', '..', 'fixtures', format, 'runs');
  return readdirSync(runs).map((run) => [format, readJson(runs, run, 'model.json').kind, join(runs, run)]);
});

test.each(STORED)(
  'a %s %s model is explained if it is linear, and otherwise asks to be trained again',
  (_, kind, run) => {
    const { explain, predict } = loadModel(run);
    if (kind === 'linear') expect(sum(Object.values(explain(trip())!.contributions))).toBeCloseTo(predict(trip())!, 9);
    else expect(() => explain(trip())).toThrow(expect.objectContaining(failure(3, /older release.*Train it again/)));
  },
);

test.each([
  [
    'linear',
    /The rider tipped 580% of a bill of \$13.80. The model starts from \$\d.*the fare amount \(\$12.50\) adds \$/,
  ],
  ['tip-share', /tipped 580%.*the expected share of the bill adds \$\S+, because of the payment type \(card\)/],
] as const)('the report explains the largest errors of a %s model in words', async (model, words) => {
  const settings = { model, featureCols: 'fare_amount,payment_type,bill', testFraction: 0 };
  const { runDir } = await runOn(
    [...trips, trip({ tip_amount: 80 })],
    model === 'linear' ? { ...settings, featureCols: 'fare_amount' } : settings,
  );
  expect(readFileSync(join(runDir, 'report.html'), 'utf8')).toMatch(words);
});
