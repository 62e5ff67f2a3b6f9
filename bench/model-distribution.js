// Scores tip-share's whole distribution on the next month, beside a LightGBM model for each figure.
const { execFileSync } = require('node:child_process');
const { basename, join } = require('node:path');
const { TipModelError, TipModelJob } = require('../dist');
const { FEATURE_SETS } = require('../dist/pipeline/features');
const { TLC_ZONES, airportIdsOf } = require('../dist/trips/zones');
const { BIN, peerPython, printTable } = require('./processes');

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const signed = (share) => `${share > 0 ? '+' : ''}${percent(share)}`;

/** Each has its heading, its figure for one month, how to show that, and the target. */
const FIGURES = [
  ["RMSE against LightGBM's", (s) => s.rmse / s.peerRmse - 1, signed, 'at most 1.5% above', (gap) => gap <= 0.015],
  ['Bias', (s) => s.bias, signed, 'within 3%', (bias) => Math.abs(bias) <= 0.03],
  ["Median's MAE against LightGBM's", (s) => s.mae / s.peerMae - 1, signed, 'no higher', (gap) => gap <= 0],
  ["Pinball loss against LightGBM's", (s) => s.pinball / s.peerPinball - 1, signed, 'no higher', (gap) => gap <= 0],
  ['Chance of no tip, off by', (s) => s.noTipGap, signed, 'within a point', (gap) => Math.abs(gap) <= 0.01],
  ['Lowest coverage of a group', (s) => s.lowestCoverage, percent, 'at least 78%', (share) => share >= 0.78],
];

/** Each file is a month. Prints the table, and gives the targets as `[what, figure, whether it is met]`. */
async function measureDistribution(files, scratch) {
  const months = [];
  for (const file of files) months.push(await exportRides(file, scratch));
  const pairs = months.flatMap((month, index) =>
    month.number === months[index - 1]?.number + 1 ? [[months[index - 1], month]] : [],
  );
  if (pairs.length === 0) throw new TipModelError('The folder needs the files of two months in a row.', 2);
  const scores = [];
  for (const [training, test] of pairs) scores.push({ name: test.name, ...(await scorePair(training, test, scratch)) });
  printTable(
    'Tip-share, trained on all the rides of the month before',
    ['File', ...FIGURES.map(([heading]) => heading), 'That group'],
    scores.map((each) => [each.name, ...FIGURES.map(([, figure, show]) => show(figure(each))), each.lowestGroup]),
  );
  return FIGURES.map(([heading, figure, , target, isMet]) => {
    const met = scores.filter((each) => isMet(figure(each))).length;
    return [`${heading}: ${target}`, `${met} of ${scores.length}`, met === scores.length];
  });
}

const everyRide = (trips, outputDir) => ({
  trips,
  outputDir,
  allRides: true,
  featureCols: 'all',
  testFraction: 0,
  promote: false,
});

async function exportRides(file, scratch) {
  const job = new TipModelJob({ ...everyRide(file, scratch), savePredictions: true });
  const { runDir } = await job.run();
  const month = job.settings.historyEndMonth;
  return {
    file,
    name: basename(file),
    number: 12 * Math.floor(month / 100) + (month % 100),
    rides: join(runDir, 'predictions.csv'),
  };
}

async function scorePair(training, test, scratch) {
  console.error(`Scoring ${test.name}`);
  const { runId } = await new TipModelJob({ ...everyRide(training.file, scratch), model: 'tip-share' }).run();
  const scored = join(scratch, `${runId}.csv`);
  const flags = [
    '--trips',
    test.rides,
    '--output-dir',
    scratch,
    '--run',
    runId,
    '--out',
    scored,
    '--log-level',
    'error',
  ];
  execFileSync(process.execPath, [BIN, 'predict', '--distribution', ...flags]);
  const boroughs = Object.fromEntries(TLC_ZONES.map((zone) => [zone.zone_id, zone.borough]));
  const request = { training: training.rides, scored, features: FEATURE_SETS.all, boroughs, airports: airportIdsOf() };
  const peer = join(__dirname, 'peers', 'model_distribution.py');
  return JSON.parse(execFileSync(peerPython(), [peer], { input: JSON.stringify(request) }));
}

module.exports = { measureDistribution };
