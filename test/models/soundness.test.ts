// What real files do to a model, on generated trips.
import { loadModel } from '../../src';
import { MODEL_KINDS } from '../../src/models/kinds';
import { readJson } from '../support/files';
import { jobWith } from '../support/job';
import { manyTrips, type Row, trip, withTip } from '../support/trips';
import { billOf, EVERY_RIDE, runOn } from './support';

const trips = manyTrips(1500);
const withChanges = (changes: (trip: Row, index: number) => Row | false) =>
  trips.map((each, index) => ({ ...each, ...changes(each, index) }));
const testR2 = async (rows: Row[], settings = {}) =>
  (await jobWith({ ...EVERY_RIDE, ...settings }, { trips: rows }).validate()).metrics.test!.r2!;

describe.each(MODEL_KINDS)('%s', (model) => {
  const settings = { model, featureCols: model === 'tip-share' ? 'all' : 'default', testFraction: 0 };
  const unseen = manyTrips(200, { seed: 2 });
  const errorOn = (runDir: string) => {
    const { predict } = loadModel(runDir);
    return Math.sqrt(unseen.reduce((sum, each) => sum + (predict(each)! - +each.tip_amount) ** 2, 0) / unseen.length);
  };
  let clean: string;
  beforeAll(async () => ({ runDir: clean } = await runOn(trips, settings)));

  test('absurd fares, distances and tips among the training rides change little', async () => {
    const absurd = [
      { fare_amount: 350_000 },
      { trip_distance: 147_993 },
      { tip_amount: 99_999 },
      { tip_amount: -9999 },
    ];
    const { runDir, metrics } = await runOn([...trips, ...absurd.map((changes) => trip(changes))], settings);
    expect(errorOn(runDir)).toBeLessThan(1.25 * errorOn(clean));
    // The metrics still count every ride as it is.
    expect(metrics.training.rmse).toBeGreaterThan(1000);
  });

  test.each([
    { trip_distance: 147_993 },
    { fare_amount: 334_076 },
    { fare_amount: -70, tolls_amount: -7 },
    { fare_amount: 0, extra: 0, mta_tax: 0, imp_surcharge: 0 },
    { rate_code: 99, payment_type: 7, vendor_id: 6, pickup_location_id: 9999 },
  ])('a ride with %j gets a tip within reason', (changes) => {
    const tip = loadModel(clean).predict(trip(changes));
    expect(tip).toBeGreaterThanOrEqual(0);
    expect(tip).toBeLessThan(20);
  });
});

describe('the linear model', () => {
  test('does not let two stray rides decide what the other months are worth', async () => {
    const on = (date: string, changes: Row = {}) =>
      trip({ pickup_datetime: `${date} 18:00:00`, dropoff_datetime: `${date} 18:10:00`, ...changes });
    const december = trips.filter((row) => String(row.pickup_datetime).startsWith('2017-12'));
    const strays = ['2017-11-29', '2017-11-30'].map((date) => on(date, { fare_amount: 30, tip_amount: 0 }));
    const settings = { testFraction: 0, featureCols: 'fare_amount,payment_type,month' };
    const { predict } = loadModel((await runOn([...december, ...strays], settings)).runDir);
    expect(predict(on('2018-03-06'))).toBe(predict(on('2017-12-05')));
  });

  test('takes rate code 99 for a label, not for a quantity', async () => {
    const changed = withChanges(({ payment_type, tip_amount }, index) =>
      index % 20 === 0 && payment_type === 1 ? { rate_code: 5, tip_amount: +tip_amount + 2 } : { rate_code: 1 },
    );
    const tipAt99 = async (rawFeatures: boolean) =>
      loadModel((await runOn(changed, { rawFeatures })).runDir).predict(trip({ rate_code: 99 }));
    expect([await tipAt99(false), await tipAt99(true)]).toEqual([expect.closeTo(2.4, 0), expect.closeTo(55, -1.5)]);
  });

  test('gives each code its own effect, in whatever order they come', async () => {
    const dollars: Record<number, number> = { 1: 0, 2: 3, 3: -1, 99: 0.5 };
    const changed = withChanges(({ fare_amount }, index) => {
      const rate_code = [1, 1, 2, 3, 99][index % 5];
      return { rate_code, payment_type: 1, tip_amount: 2 + +fare_amount / 10 + dollars[rate_code] };
    });
    const { features } = (await runOn(changed, { featureCols: 'original' })).featureImportance;
    const byCode = [2, 3, 99].map((code) => ({ code, dollars: expect.closeTo(dollars[code], 2) }));
    expect(features.slice(0, 2)).toMatchObject([
      { name: 'rate_code', coefficient: 0, byCode },
      { name: 'fare_amount', coefficient: expect.closeTo(0.1, 2) },
    ]);
  });

  const KINDS = {
    'a vendor': { vendor_id: 6 },
    'a rate code': { rate_code: 5 },
    airports: { dropoff_location_id: 132 },
  };

  test.each(Object.entries(KINDS))('gives the bill its own slope for %s', async (_, kind) => {
    const rows = trips.map((row, index) =>
      withTip({ ...row, payment_type: 1, ...(index % 4 === 0 && kind) }, billOf(row) * (index % 4 ? 0.2 : 0.1)),
    );
    const { runDir, featureImportance } = await runOn(rows, { keepAirports: true });
    const { predict } = loadModel(runDir);
    const slope = (changes: Row) =>
      (predict(trip({ ...changes, fare_amount: 20 }))! - predict(trip({ ...changes, fare_amount: 10 }))!) / 10;
    expect([slope({}), slope(kind)]).toEqual([expect.closeTo(0.2, 2), expect.closeTo(0.1, 2)]);
    expect(featureImportance.features[0].name).toBe('bill');
  });

  test('predicts no tip for a vendor that records none, and says so in its explanation', async () => {
    const rows = trips.map((row, index) => (index % 10 ? row : withTip({ ...row, vendor_id: 6 }, 0)));
    const { predict, explain } = loadModel((await runOn(rows)).runDir);
    expect([predict(trip({ vendor_id: 6 })), predict(trip())]).toEqual([0, expect.closeTo(2.4, 0)]);
    const { base, payment_type } = explain(trip({ vendor_id: 6 }))!.contributions;
    expect(payment_type).toBe(-base);
  });

  test('credits the bill with what it shares with the fare', async () => {
    const rows = trips.map((row) => withTip({ ...row, payment_type: 1 }, billOf(row) - 0.8 * +row.fare_amount));
    const [first, second] = (await runOn(rows, { featureCols: 'bill,fare_amount' })).featureImportance.features;
    expect([first.name, first.coefficient, second.coefficient]).toEqual([
      'bill',
      expect.closeTo(1, 1),
      expect.closeTo(-0.8, 1),
    ]);
    expect(first.importance).toBeGreaterThan(0.6);
  });

  test('finds one generous zone among hundreds', async () => {
    const zoned = manyTrips(6000, { zones: 120 }).map((each, index) =>
      index % 15 === 0 && each.payment_type === 1
        ? { ...each, dropoff_location_id: 200, tip_amount: +each.tip_amount + 3 }
        : each,
    );
    const { predict } = loadModel((await runOn(zoned, { featureCols: 'extended' })).runDir);
    const [generous, other] = [200, 199].map((dropoff_location_id) => predict(trip({ dropoff_location_id }))!);
    expect(generous - other).toBeCloseTo(2.5, 0);
  });

  test('scores a test set that holds a giant fare, whatever the seed', async () => {
    const giants = [1, 2, 3, 4].map((day) =>
      trip({ fare_amount: 350_000, pickup_datetime: `2018-03-0${day} 18:00:00` }),
    );
    for (const seed of [1, 2, 3, 4]) expect(await testR2([...trips, ...giants], { seed })).toBeGreaterThan(0.4);
  });

  test('predicts no tip for cash, however large the fare, and little for a payment that seldom records one', async () => {
    const flex = { passenger_count: '', rate_code: '', payment_type: 0 };
    const changed = withChanges((_, index) => index % 3 === 0 && { ...flex, ...(index % 30 > 0 && { tip_amount: 0 }) });
    const { predict } = loadModel((await runOn(changed)).runDir);
    const tips = [{ payment_type: 2 }, flex, {}].map((changes) =>
      predict(trip({ ...changes, fare_amount: 30, trip_distance: 9 })),
    );
    expect(tips).toEqual([0, expect.closeTo(0.3, 0), expect.closeTo(5.4, 0)]);
  });

  test('of 2018 predicts real tips for the surcharges of 2024', async () => {
    // Only disputed rides lack the surcharge, which gives it a steep slope over a range of 30 cents.
    const changed = withChanges(
      (each, index) => index % 50 === 0 && { imp_surcharge: 0, tip_amount: +each.tip_amount + 3 },
    );
    const tipIn2024 = async (rawFeatures: boolean) =>
      loadModel((await runOn(changed, { rawFeatures })).runDir).predict(trip({ imp_surcharge: 1 }));
    expect(await tipIn2024(true)).toBeLessThan(0);
    expect(await tipIn2024(false)).toBeCloseTo(2.4, 0);
  });
});

test.each([false, true])(
  'with rawFeatures %s the model has format 4, and the other files format 1',
  async (rawFeatures) => {
    const { runDir, saved } = await runOn(trips, { rawFeatures });
    expect(['model.json', 'metrics.json'].map((name) => readJson(runDir, name).formatVersion)).toEqual([4, 1]);
    expect(saved.learntFrom![4]).toMatchObject({ low: 1, high: 2, codes: [1, 2] });
  },
);
