// A model of what is known when a ride is offered.
import { join } from 'node:path';
import { evaluate, loadModel, type SettingsInput } from '../../src';
import { copyToParquet } from '../select/contract/data';
import { fileWith, folderWith } from '../support/files';
import { csvOf, manyTrips, type Row, withTip } from '../support/trips';
import { runOn } from './support';

// A vendor that records no tips, which a model must not tell by a column that is no feature.
const withSilentVendor = (rows: Row[]) =>
  rows.map((row, index) => (index % 10 ? row : withTip({ ...row, vendor_id: 6 }, 0)));
const [trips, later] = [1, 2].map((seed) => withSilentVendor(manyTrips(1500, { seed })));
const KNOWN = ['pickup_datetime', 'trip_distance', 'fare_amount', 'pickup_location_id', 'dropoff_location_id'];
const only = (names: string[]) =>
  later.map((row) => Object.fromEntries([...names, 'tip_amount'].map((name) => [name, row[name]])));
const offers = only(KNOWN);
const whole = fileWith(csvOf(later));

async function filesOf(rows: Row[]) {
  const csv = fileWith(csvOf(rows));
  return [csv, await copyToParquet(join(folderWith(), 'trips.parquet'), `FROM read_csv('${csv}')`)];
}

async function evaluateWithNotes(runDir: string, files: string | string[]) {
  const notes: string[] = [];
  const logger = { ...console, debug() {}, warn() {}, info: (note: string) => notes.push(note) };
  return {
    ...(await evaluate({ outputDir: join(runDir, '..', '..'), trips: files }, { logger, run: 'latest' })),
    notes,
  };
}

describe.each(['linear', 'gradient-boosting', 'tip-share'] as const)('%s', (model) => {
  let run: Awaited<ReturnType<typeof runOn>>;
  beforeAll(async () => (run = await runOn(trips, { model, featureCols: 'offer', allRides: true })));

  test('an offer gets the prediction, the interval and the explanation of the whole trip', () => {
    const { predictInterval, explain } = loadModel(run.runDir);
    expect(offers.map(predictInterval)).not.toContain(null);
    expect(offers.map(predictInterval)).toEqual(later.map(predictInterval));
    expect(explain(offers[0])).toEqual(explain(later[0]));
    expect(explain(offers[0])!.contributions).toHaveProperty('fare_amount');
  });

  test('its intervals and its rule of thumb do as well on offers as on whole trips', async () => {
    const { all, ruleOfThumb } = await evaluateWithNotes(run.runDir, fileWith(csvOf(offers)));
    expect(await evaluateWithNotes(run.runDir, whole)).toMatchObject({ all, ruleOfThumb: { all: ruleOfThumb!.all } });
    expect(all.intervalCoverage).toBeGreaterThan(0.74);
    expect([run.metrics.ruleOfThumbBasis, ruleOfThumb!.basis]).toEqual(['fare', 'fare']);
    expect(ruleOfThumb!.all.meanPrediction! / all.meanTip!).toBeCloseTo(1, 0.7);
  });
});

test.each<[SettingsInput, string[]]>([
  [{ featureCols: 'offer' }, KNOWN],
  [{ featureCols: 'offer', cardPaymentsOnly: true, where: 'passenger_count < 3' }, KNOWN],
  [{ featureCols: 'fare_amount', dropImplausibleRides: true }, ['fare_amount']],
])('after %j, evaluate scores files with only %j, and says why it selects no ride', async (settings, names) => {
  const { runDir } = await runOn(trips, settings);
  const rows = only(names);
  const predicted = rows.map(loadModel(runDir).predict).filter((tip) => tip !== null).length;
  const [csv, parquet] = await filesOf(rows);
  const noneSelected = {
    selected: { rows: 0 },
    notes: expect.arrayContaining([expect.stringMatching(/No rides are selected.*lacks.*dropoff_datetime/)]),
  };
  for (const file of [csv, parquet])
    expect(await evaluateWithNotes(runDir, file)).toMatchObject({ all: { rows: predicted }, ...noneSelected });
  const mixed = await evaluateWithNotes(runDir, [whole, csv]);
  expect(mixed).toMatchObject(noneSelected);
  expect(mixed.all.rows).toBeGreaterThan(predicted);
});

test('evaluate says so when the rules keep none of the rows', async () => {
  const { runDir } = await runOn(trips, { featureCols: 'offer', cardPaymentsOnly: true });
  const { selected, notes } = await evaluateWithNotes(runDir, fileWith(csvOf(only([...KNOWN, 'dropoff_datetime']))));
  expect([selected.rows, notes]).toEqual([0, expect.arrayContaining([expect.stringMatching(/rules keep none/)])]);
});
