import { join } from 'node:path';
import { addFeatures, loadModel, type SettingsInput } from '../../src';
import { SMALLEST_BILL } from '../../src/models/fences';
import { runOn, zonedTrips } from '../models/support';
import { fileWith, FIXTURES, readJson } from '../support/files';
import { withTip } from '../support/trips';
import { pythonBin, runPython } from './environment';

const INSTALL_MS = 15 * 60_000;
const cardTrips = zonedTrips(200, 2).filter(({ payment_type }) => payment_type === 1);

beforeAll(() => void pythonBin(), INSTALL_MS);

/** Our explanation of each card trip in the model's scope, and what shap makes of the same features. */
function explainBothWays(runDir: string) {
  const { features, explain } = loadModel(runDir);
  const trips = cardTrips.filter((trip) => explain(trip));
  const rows = addFeatures(trips, { featureCols: [...features] }).map((ride) => features.map((name) => ride[name]));
  const files = [join(runDir, 'model.json'), fileWith(JSON.stringify(rows), 'rows.json')];
  const explained = trips.map((trip) => explain(trip)!);
  const ours = explained.map((each) => features.map((name) => (each.shareEffects ?? each.contributions)[name]));
  return { rows, explained, ours, shap: runPython(join(__dirname, 'run_shap.py'), files) };
}

const near = (rows: number[][]) => rows.map((values) => values.map((value) => expect.closeTo(value, 10)));
const countEffects = (values: number[]) => values.filter((value) => value !== 0).length;

test.each<SettingsInput>([
  // shap knows no slope that depends on the kind of ride, as the bill's does.
  { model: 'linear', featureCols: 'original,trip_minutes,pickup_location_id,vendor_id' },
  { model: 'linear', rawFeatures: true },
  { model: 'random-forest', forestMaxDepth: 14, forestTrees: 3 },
  { model: 'gradient-boosting' },
])('explanations equal those of the shap package for %j', async (settings) => {
  const { runDir } = await runOn(zonedTrips(3000), { featureCols: 'all', ...settings });
  const { explained, ours, shap } = explainBothWays(runDir);
  expect(ours).toEqual(near(shap.values));
  for (const { contributions } of explained) expect(contributions.base).toBeCloseTo(shap.base, 10);
  expect(countEffects(ours[0])).toBeGreaterThan(5);
});

test("the share effects of a tip-share model of format 3 are its score's Shapley values", () => {
  const { ours, shap } = explainBothWays(join(FIXTURES, 'format-3', 'runs', '20261224T200450511Z'));
  expect(ours).toEqual(near(shap.values));
  expect(countEffects(ours[0])).toBeGreaterThan(0);
});

test("tip-share's share effects weigh each class's Shapley values by the share that the class adds", async () => {
  const trips = zonedTrips(3000).map((trip) => withTip(trip, +trip.tip_amount * (1 + (+trip.pickup_location_id % 2))));
  const { runDir } = await runOn(trips, { featureCols: 'all', model: 'tip-share' });
  const { rows, ours, shap } = explainBothWays(runDir);
  const { parameters } = readJson(runDir, 'model.json');
  const { classes, records, bill, largestBill, largestTip, meanShare, recordedShare } = parameters;
  const anyTip = classes[0].chance.base;
  const expected = rows.map((values, row) => {
    const size = Math.max(SMALLEST_BILL, Math.min(values[bill], largestBill));
    const shares = classes.map(({ bands }) =>
      Math.min(largestTip / size, (bands.find(({ upTo }) => size <= upTo) ?? bands.at(-1)).meanShare),
    );
    const weightOf = (place: number) =>
      place === 0 ? recordedShare / anyTip : anyTip * (shares[place] - shares[place - 1]);
    return values.map((_, feature) => {
      const ofPayingByCard = feature === records[0].feature ? recordedShare - meanShare : 0;
      return shap.reduce((sum, each, place) => sum + weightOf(place) * each.values[row][feature], ofPayingByCard);
    });
  });
  expect(ours).toEqual(near(expected));
  expect(shap.filter(({ values }) => countEffects(values[0]) > 0).length).toBeGreaterThan(1);
});
