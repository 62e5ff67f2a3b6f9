import { loadModel, type SettingsInput } from '../../src';
import { seededRandom } from '../../src/models/random';
import { findCuts } from '../../src/models/tip-share/classes';
import { failure, jobWith } from '../support/job';
import { type Row, trip, withTip } from '../support/trips';
import { billOf, buttonTrips, runOn, zonedTrips } from './support';

const trips = buttonTrips(2000);
const TIP_SHARE = { model: 'tip-share', featureCols: 'bill,payment_type,rate_code,vendor_id' } as const;
const sum = (amounts: number[]) => amounts.reduce((total, amount) => total + amount);
const NO_TIP = { prediction: 0, chanceOfNoTip: 1, deciles: new Array(9).fill(0) };

describe('on riders who press buttons', () => {
  let [mean, median]: Awaited<ReturnType<typeof runOn>>[] = [];
  beforeAll(async () => {
    mean = await runOn(trips, { ...TIP_SHARE });
    median = await runOn(trips, { ...TIP_SHARE, boostingLoss: 'absolute' });
  });

  test('its predictions add up to the tips', () => {
    const { predict } = loadModel(mean.runDir);
    const ratio = sum(trips.map((each) => predict(each)!)) / sum(trips.map((each) => +each.tip_amount));
    expect([mean.metrics.loss, ratio]).toEqual(['squared', expect.closeTo(1, 1)]);
    expect(mean.metrics.test!.rmse).toBeLessThan(0.9 * mean.metrics.ruleOfThumb!.rmse);
  });

  test('its deciles are the buttons, and its chance of no tip is that of such rides', () => {
    const { predictDistribution } = loadModel(mean.runDir);
    // The bill is $13.80. A sixth of these riders give nothing, half of them 20%, and a sixth 25%.
    const { chanceOfNoTip, deciles } = predictDistribution(trip({ vendor_id: 2 }))!;
    expect([chanceOfNoTip, deciles[0], deciles[4], deciles[8]]).toEqual([expect.closeTo(1 / 6, 1), 0, 2.76, 3.45]);
    expect(predictDistribution(trip({ rate_code: 5 }))!.chanceOfNoTip).toBeGreaterThan(0.65);
    expect([{ payment_type: 2 }, { fare_amount: -12 }].map(trip).map(predictDistribution)).toEqual([NO_TIP, NO_TIP]);
    expect([{ fare_amount: '' }, { pickup_location_id: 132 }].map(trip).map(predictDistribution)).toEqual([null, null]);
  });

  test('its deciles rise, and the outer two are its interval', () => {
    const { predictDistribution, predictInterval } = loadModel(mean.runDir);
    for (const each of [...trips.slice(0, 200), trip({ fare_amount: 350_000 }), trip({ fare_amount: -1.29 })]) {
      const forecast = predictDistribution(each);
      if (!forecast) continue;
      const { prediction, deciles } = forecast;
      expect(deciles).toEqual(deciles.toSorted((a, b) => a - b));
      expect(predictInterval(each)).toEqual({ prediction, low: deciles[0], high: deciles[8] });
    }
  });

  test('with absolute loss it is the median of the same model', () => {
    const [ofMean, ofMedian] = [mean, median].map(({ runDir }) => loadModel(runDir));
    const rides = [{}, { fare_amount: 30 }, { rate_code: 5 }, { payment_type: 2 }].map(trip);
    expect(rides.map(ofMedian.predict)).toEqual([2.76, 6.26, 0, 0]);
    for (const each of rides) {
      const forecast = ofMean.predictDistribution(each)!;
      expect(ofMedian.predictDistribution(each)).toEqual({ ...forecast, prediction: forecast.deciles[4] });
    }
    expect(median.metrics).toMatchObject({ loss: 'absolute', distribution: mean.metrics.distribution });
    expect(median.metrics.test!.mae).toBeLessThan(0.9 * median.metrics.ruleOfThumb!.mae);
  });
});

test.each([
  ['buttons of 20%, 25% and 30%', { 10: 200, 20: 400, 25: 200, 30: 100 }, [10, 20, 25]],
  ['buttons of 15% and 18%', { 15: 500, 18: 500 }, [15]],
  ['one button', { 20: 500 }, []],
  ['a share that too few riders give', { 20: 500, 50: 9 }, []],
  ['tips above the bill', { 5: 500, 10: 500, 15: 500, 20: 500, 25: 500, 30: 20, 400: 10 }, [5, 10, 15, 20, 30]],
])('the classes follow %s', (_, rides, cuts) => {
  const percents = Object.entries(rides).flatMap(([percent, count]) => new Array(count).fill(+percent));
  expect(findCuts(Float64Array.from(percents))).toEqual(cuts);
});

describe('the bill', () => {
  test.each([
    ['payment_type', true],
    ['original', true],
    ['offer', false],
    ['offer,vendor_id', false],
  ])('with the features %s, whether it takes the bill by itself is %s', (featureCols, isAdded) => {
    const job = jobWith({ featureCols });
    const asked = job.settings.featureCols;
    expect(job.configure({ model: 'tip-share' }).settings.featureCols).toEqual(isAdded ? [...asked, 'bill'] : asked);
    expect(job.configure({ model: 'linear' }).settings.featureCols).toEqual(asked);
  });

  test('tip-share joins best only if the features give it something to take a share of', async () => {
    const contestOn = async (featureCols: string) =>
      (await runOn(trips.slice(0, 600), { model: 'best', featureCols, bestFolds: 2 })).metrics;
    const [withBill, without] = [await contestOn(TIP_SHARE.featureCols), await contestOn('fare_amount')];
    expect(withBill).toMatchObject({ chosenBy: 'rmse', loss: 'squared' });
    expect([withBill.leaderboard!.length, without.leaderboard!.length]).toEqual([4, 3]);
  });
});

describe('on rides with little to learn from', () => {
  const few = trips.slice(0, 60).map((each) => ({ ...each, pickup_location_id: 9, dropoff_location_id: 9 }));
  const changed = (changes: Row) => few.map((each) => ({ ...each, ...changes }));
  const fifths = changed({ payment_type: 1 }).map((each) => withTip(each, Math.round(20 * billOf(each)) / 100));
  const FIFTH = { prediction: expect.closeTo(2.76, 2), chanceOfNoTip: 0, deciles: new Array(9).fill(2.76) };

  test.each<[string, Row[], object, SettingsInput?]>([
    ['no tips', changed({ tip_amount: 0 }), NO_TIP],
    ['only cash', changed({ tip_amount: 0, payment_type: 2 }), NO_TIP],
    ['only negative bills', changed({ fare_amount: -50 }), NO_TIP],
    ['only negative tips, taken raw', changed({ tip_amount: -1 }), NO_TIP, { rawFeatures: true }],
    ['one share', fifths, FIFTH],
    ['two rides', [trip(), trip({ fare_amount: 20 })].map((each) => withTip(each, billOf(each) / 5)), FIFTH],
  ])('%s', async (_, rows, forecast, settings = {}) => {
    const { runDir } = await runOn(rows, { ...TIP_SHARE, testFraction: 0, ...settings });
    const { predictDistribution, explain } = loadModel(runDir);
    expect(predictDistribution(trip())).toEqual(forecast);
    const { contributions, shareEffects } = explain(trip())!;
    expect(Object.values({ ...contributions, ...shareEffects }).filter((part) => !Number.isFinite(part))).toEqual([]);
  });
});

test('where most riders give nothing, it still predicts what they give on average', async () => {
  const random = seededRandom(3);
  const seldom = trips.map((each) => withTip({ ...each, payment_type: 1 }, random() < 0.2 ? billOf(each) / 5 : 0));
  const { predictDistribution } = loadModel((await runOn(seldom, TIP_SHARE)).runDir);
  expect(predictDistribution(trip())).toMatchObject({
    prediction: expect.closeTo(0.55, 0.5),
    chanceOfNoTip: expect.closeTo(0.8, 1),
    deciles: { 4: 0, 8: 2.76 },
  });
});

test('it predicts no tip for a vendor that records none', async () => {
  const rows = trips.map((row, index) => (index % 10 ? row : withTip({ ...row, vendor_id: 6 }, 0)));
  const { predictDistribution } = loadModel((await runOn(rows, { model: 'tip-share' })).runDir);
  expect(predictDistribution(trip({ vendor_id: 6 }))).toEqual(NO_TIP);
  expect(predictDistribution(trip())!.chanceOfNoTip).toBeLessThan(0.3);
});

test('it learns which zones tip, whatever their ids, unless its features are raw', async () => {
  const settings = { ...TIP_SHARE, featureCols: 'bill,payment_type,pickup_location_id' };
  const { runDir, saved } = await runOn(zonedTrips(3000), settings);
  const { predictDistribution } = loadModel(runDir);
  const zones = Array.from({ length: 60 }, (_, index) => index + 2);
  const medians = zones.map((pickup_location_id) => predictDistribution(trip({ pickup_location_id }))!.deciles[4]);
  expect(medians).toEqual(zones.map((zone) => (zone % 3 === 0 ? 0 : 2.76)));
  expect(saved.parameters).toMatchObject({ encodings: { any: [{ feature: 2, unseen: 0 }] } });
  const raw = await runOn(zonedTrips(600), { ...settings, rawFeatures: true });
  expect(raw.saved.parameters).toMatchObject({ encodings: { any: [], size: [] } });
});

test('another kind of model has no distribution', async () => {
  const { predictDistribution } = loadModel((await runOn(trips.slice(0, 100))).runDir);
  expect(() => predictDistribution(trip())).toThrow(expect.objectContaining(failure(2, /linear.*--model tip-share/)));
});
