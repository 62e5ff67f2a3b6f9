import { loadModel } from '../../src';
import { failure, jobWith } from '../support/job';
import { trip } from '../support/trips';
import { buttonTrips, runOn, zonedTrips } from './support';

const trips = buttonTrips(2000);
const TIP_SHARE = { model: 'tip-share', featureCols: 'bill,payment_type,rate_code,vendor_id' } as const;

test('it predicts the button that such rides press, and beats the rule of thumb where they differ', async () => {
  const { runDir, metrics } = await runOn(trips, TIP_SHARE);
  const { predict } = loadModel(runDir);
  const rides = [{}, { fare_amount: 30 }, { rate_code: 5 }, { payment_type: 2 }, { fare_amount: -12 }].map(trip);
  expect(rides.map(predict)).toEqual([2.76, 6.26, 0, 0, 0].map((tip) => expect.closeTo(tip, 6)));
  expect(metrics).toMatchObject({ loss: 'absolute', ruleOfThumb: { share: expect.closeTo(0.2, 2) } });
  expect(metrics.test!.mae).toBeLessThan(0.9 * metrics.ruleOfThumb!.mae);
  expect(metrics.cardTipsWithin5Cents).toBeGreaterThan(0.5);
});

test('it learns a fixed amount too', async () => {
  const fixed = trips.map((each) => (each.rate_code === 5 ? { ...each, payment_type: 1, tip_amount: 12 } : each));
  const { predict } = loadModel((await runOn(fixed, TIP_SHARE)).runDir);
  expect([6, 15].map((fare_amount) => predict(trip({ rate_code: 5, fare_amount })))).toEqual([12, 12]);
});

test('with squared loss its predictions add up to the tips', async () => {
  const { runDir, metrics } = await runOn(trips, { ...TIP_SHARE, boostingLoss: 'squared' });
  const { predict } = loadModel(runDir);
  const total = (amounts: number[]) => amounts.reduce((sum, amount) => sum + amount);
  const ratio = total(trips.map((each) => predict(each)!)) / total(trips.map((each) => +each.tip_amount));
  expect([metrics.loss, ratio]).toEqual(['squared', expect.closeTo(1, 1)]);
});

test.each([2, 3, 30])('it trains on %d rides without a tip or a bill', async (rides) => {
  const free = trips
    .slice(0, rides)
    .map((each) => ({ ...each, fare_amount: -5, tip_amount: 0, pickup_location_id: 9 }));
  const { metrics } = await runOn(
    free.map((each) => ({ ...each, dropoff_location_id: 9 })),
    { ...TIP_SHARE, testFraction: 0 },
  );
  expect(metrics.training).toMatchObject({ rows: rides, rmse: 0 });
});

test('it joins best only when the bill is a feature', async () => {
  const contestOn = async (featureCols: string) =>
    (await runOn(trips, { model: 'best', featureCols, bestFolds: 2 })).metrics;
  const [withBill, without] = [await contestOn(TIP_SHARE.featureCols), await contestOn('fare_amount')];
  expect([withBill.chosenBy, withBill.leaderboard![0].model]).toEqual(['mae', 'tip-share']);
  expect([withBill.leaderboard!.length, without.leaderboard!.length]).toEqual([4, 3]);
});

test('without the bill it is refused, with the way out', async () => {
  await expect(jobWith({ model: 'tip-share', featureCols: 'original' }, { trips }).run()).rejects.toMatchObject(
    failure(2, /needs the feature bill/),
  );
});

test('where nothing clearly beats the rule of thumb, it is that rule', async () => {
  const alike = trips.filter(({ rate_code }) => rate_code === 1);
  const { runDir, featureImportance } = await runOn(alike, TIP_SHARE);
  const { predict } = loadModel(runDir);
  expect([0, 1, 2].map((payment_type) => predict(trip({ payment_type })))).toEqual([0, expect.closeTo(2.76, 6), 0]);
  expect(featureImportance.features[0]).toEqual({ name: 'payment_type', importance: 1 });
});

test('it learns which zones tip, whatever their ids, unless its features are raw', async () => {
  const settings = { ...TIP_SHARE, featureCols: 'bill,payment_type,pickup_location_id' };
  const { runDir, saved } = await runOn(zonedTrips(3000), settings);
  const { predict } = loadModel(runDir);
  const zones = Array.from({ length: 60 }, (_, index) => index + 2);
  const tips = zones.map((pickup_location_id) => predict(trip({ pickup_location_id })));
  expect(tips).toEqual(zones.map((zone) => expect.closeTo(zone % 3 === 0 ? 0 : 2.76, 6)));
  expect(saved.parameters).toMatchObject({ encodings: [{ feature: 2, unseen: 0 }] });
  const raw = await runOn(zonedTrips(3000), { ...settings, rawFeatures: true });
  expect(raw.saved.parameters).toMatchObject({ encodings: [] });
});
