import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { loadModel } from '../../src';
import { buttonTrips, EVERY_RIDE } from '../models/support';
import { runCommand } from '../support/command';
import { FIXTURES, folderWith, readText } from '../support/files';
import { jobWith } from '../support/job';
import { csvOf, type Row, trip } from '../support/trips';

const later = [...buttonTrips(200, 2), trip({ fare_amount: '' })];
const cwd = folderWith({ 'later.csv': csvOf(later) });
const outputDir = join(cwd, 'output');
const job = jobWith({ ...EVERY_RIDE, outputDir, model: 'tip-share' }, { trips: buttonTrips(1500) });
const trained = job.run();
beforeAll(() => trained);

const run = (...args: string[]) => runCommand([...args, '--trips', 'later.csv'], { cwd });
const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
const PERCENTS = [10, 20, 30, 40, 50, 60, 70, 80, 90];

/** The two losses by their textbook definitions, from the library's distributions. */
function expectedLosses(rows: Row[]) {
  const { predictDistribution } = loadModel(join(outputDir, 'current'));
  const scored = rows.flatMap((row) => {
    const forecast = predictDistribution(row);
    return forecast ? { ...forecast, tip: +row.tip_amount } : [];
  });
  const pinball = (miss: number, level: number) => Math.max(level * miss, (level - 1) * miss);
  const losses = scored.flatMap(({ tip, deciles }) =>
    deciles.map((at, place) => pinball(tip - at, PERCENTS[place] / 100)),
  );
  return {
    pinballLoss: expect.closeTo(mean(losses), 9),
    brierScore: expect.closeTo(mean(scored.map(({ tip, chanceOfNoTip }) => (chanceOfNoTip - +(tip === 0)) ** 2)), 9),
  };
}

test("predict --distribution adds the library's distribution, and none without a prediction", async () => {
  const [header, ...rows]: string[][] = parse((await run('predict', '--distribution')).stdout);
  const start = header.indexOf('prediction');
  expect(header.slice(start)).toEqual(['prediction', 'chance_of_no_tip', ...PERCENTS.map((each) => `tip_p${each}`)]);
  const expected = later.map(loadModel(join(outputDir, 'current')).predictDistribution).map((forecast) => {
    if (!forecast) return new Array(11).fill('');
    return [forecast.prediction, forecast.chanceOfNoTip, ...forecast.deciles].map((value) => expect.closeTo(value, 9));
  });
  expect(rows.map((row) => row.slice(start).map((cell) => cell && Number(cell)))).toEqual(expected);
});

test.each([
  ['format-1', /is a [\w-]+ model, .*--model tip-share/],
  ['format-3', /is a tip-share model of an older release, .*--model tip-share/],
])('with the last model of %s, --distribution exits 2', async (format, message) => {
  const outcome = await run('predict', '--distribution', '--output-dir', join(FIXTURES, format), '--run', 'latest');
  expect(outcome).toMatchObject({ code: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('the metrics and evaluate give the pinball loss and the Brier score', async () => {
  const { distribution } = (await trained).metrics;
  expect(distribution).toEqual(expectedLosses([...job.testRides] as unknown as Row[]));
  const { all, test } = JSON.parse((await run('evaluate', '--json')).stdout);
  expect([all, test]).toMatchObject([expectedLosses(later), distribution]);
  expect((await run('evaluate')).stdout).toMatch(/Pinball \$ +Brier/);
});

test('the report counts every test ride by its chance of no tip, and the card rides by borough and bill', async () => {
  const report = readText((await trained).runDir, 'report.html');
  const ridesByTable = (id: string) =>
    report
      .match(new RegExp(`<section id="${id}".*?</section>`, 's'))![0]
      .match(/<tbody>.*?<\/tbody>/gs)!
      .map((body) => body.match(/<tr.*?<\/tr>/gs)!.map((row) => row.split(/(?:\s*<[^>]*>\s*)+/)[2]))
      .map((cells) => cells.reduce((sum, cell) => sum + Number(cell), 0));
  const cardRides = [...job.testRides].filter(({ payment_type }) => payment_type === 1).length;
  expect([ridesByTable('no-tip'), ridesByTable('coverage')]).toEqual([[job.testRides.length], [cardRides, cardRides]]);
});
