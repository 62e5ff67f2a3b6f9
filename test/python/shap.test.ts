import { join } from 'node:path';
import { addFeatures, loadModel, type SettingsInput } from '../../src';
import { runOn, zonedTrips } from '../models/support';
import { fileWith } from '../support/files';
import { pythonBin, runPython } from './environment';

const INSTALL_MS = 15 * 60_000;
const cardTrips = zonedTrips(200, 2).filter(({ payment_type }) => payment_type === 1);

beforeAll(() => void pythonBin(), INSTALL_MS);

test.each<SettingsInput>([
  // shap knows no slope that depends on the kind of ride, as the bill's does.
  { model: 'linear', featureCols: 'original,trip_minutes,pickup_location_id,vendor_id' },
  { model: 'linear', rawFeatures: true },
  { model: 'random-forest', forestMaxDepth: 14, forestTrees: 3 },
  { model: 'gradient-boosting' },
  { model: 'tip-share' },
])('explanations equal those of the shap package for %j', async (settings) => {
  const { runDir } = await runOn(zonedTrips(3000), { featureCols: 'all', ...settings });
  const { features, explain } = loadModel(runDir);
  const rows = addFeatures(cardTrips, { featureCols: [...features] }).map((ride) => features.map((name) => ride[name]));
  const files = [join(runDir, 'model.json'), fileWith(JSON.stringify(rows), 'rows.json')];
  const shap = runPython(join(__dirname, 'run_shap.py'), files);

  cardTrips.forEach((trip, row) => {
    const { contributions, shareEffects } = explain(trip)!;
    const values = features.map((name) => (shareEffects ?? contributions)[name]);
    expect(values).toEqual(shap.values[row].map((value) => expect.closeTo(value, 10)));
    if (!shareEffects) expect(contributions.base).toBeCloseTo(shap.base, 10);
  });
  expect(shap.values[0].filter((value) => value !== 0).length).toBeGreaterThan(5);
});
