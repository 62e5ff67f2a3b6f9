// Scores the default model and the best one on real trip files, beside plain boosting and the rule of thumb.
const { basename } = require('node:path');
const { TipModelError } = require('../dist');
const { jobOn, mean } = require('./model-jobs');
const { printTable } = require('./processes');

const MIN_RIDES = 1000;
/** With fewer, the test sets are too small to tell good models apart. */
const MIN_CONTEST_RIDES = 3000;
/** The linear model is quick, and its worst seed is what counts. */
const LINEAR_SEEDS = 20;

const LINEAR = { model: 'linear', featureCols: 'default' };
const MODELS = {
  boosting: { model: 'gradient-boosting', featureCols: 'extended', boostingLoss: 'absolute' },
  best: { model: 'best', featureCols: 'all', bestMetric: 'mae' },
  bestByRmse: { model: 'best', featureCols: 'all', bestMetric: 'rmse' },
  rawByRmse: { model: 'best', featureCols: 'extended', bestMetric: 'rmse', rawFeatures: true },
};

const percent = (share) => `${(100 * share).toFixed(0)}%`;
const ratio = (value) => value.toFixed(3);

/** Prints the table, and gives the targets as `[what, figure, whether it is met]`. */
async function measureTips(files, seeds, scratch) {
  const rows = [];
  for (const file of files) {
    const { job, rides } = await jobOn(file, { outputDir: scratch }, MIN_RIDES);
    if (!job) continue;
    const worstR2 = Math.min(...(await metricsBySeed(job, LINEAR, LINEAR_SEEDS)).map(({ test }) => test.r2));
    const contest = rides >= MIN_CONTEST_RIDES && (await compareModels(job, seeds));
    rows.push({ name: basename(file), rides, worstR2, contest });
  }
  const contests = rows.flatMap(({ contest }) => contest || []);
  if (contests.length === 0) throw new TipModelError(`No file gives ${MIN_CONTEST_RIDES} rides or more.`, 2);
  printRows(rows, seeds);
  const all = (figure) => contests.map((contest) => contest[figure]);
  const worstR2 = Math.min(...rows.map((row) => row.worstR2));
  const [toBoosting, within5Cents, toRaw] = ['toBoosting', 'within5Cents', 'toRaw'].map((name) => mean(all(name)));
  const worstToRule = Math.max(...all('toRule'));
  const [least, most] = [Math.min(...all('coverage')), Math.max(...all('coverage'))];
  return [
    ["the default model's test R² is never below 0", ratio(worstR2), worstR2 >= 0],
    ["best's MAE is on average at most 0.95× boosting's", ratio(toBoosting), toBoosting <= 0.95],
    ["best's MAE is on no file above 1.02× the rule's", ratio(worstToRule), worstToRule <= 1.02],
    ['at least 50% of card tips are within 5 cents', percent(within5Cents), within5Cents >= 0.5],
    ['by RMSE, best is no worse than on raw extended features', ratio(toRaw), toRaw <= 1],
    ['intervals cover 72 to 90% of card tips', `${percent(least)} to ${percent(most)}`, least >= 0.72 && most <= 0.9],
  ];
}

async function metricsBySeed(job, settings, seeds) {
  const results = [];
  job.configure({ boostingLoss: undefined, rawFeatures: false, ...settings });
  for (let seed = 1; seed <= seeds; seed++) results.push((await job.configure({ seed }).validate()).metrics);
  return results;
}

/** Raw features lose the unmetered rides, whose payment type is 0 or missing. Without those, the rides are the same. */
function meteredRmse({ testByPaymentType }) {
  const scores = testByPaymentType.filter(({ paymentType }) => paymentType > 0);
  return Math.sqrt(mean(scores.map(({ rows, rmse }) => rows * rmse ** 2)) / mean(scores.map(({ rows }) => rows)));
}

async function compareModels(job, seeds) {
  const results = {};
  for (const [model, settings] of Object.entries(MODELS)) results[model] = await metricsBySeed(job, settings, seeds);
  const errorOf = (model, metric, score = 'test') => mean(results[model].map((metrics) => metrics[score][metric]));
  return {
    mae: errorOf('best', 'mae'),
    toBoosting: errorOf('best', 'mae') / errorOf('boosting', 'mae'),
    toRule: errorOf('best', 'mae') / errorOf('best', 'mae', 'ruleOfThumb'),
    within5Cents: mean(results.best.map((metrics) => metrics.cardTipsWithin5Cents)),
    coverage: mean(results.best.map(({ intervalCoverage }) => intervalCoverage.card)),
    toRaw: mean(results.bestByRmse.map(meteredRmse)) / mean(results.rawByRmse.map(meteredRmse)),
    winners: [...new Set(results.best.map(({ leaderboard }) => leaderboard[0].model))].join(', '),
  };
}

function printRows(rows, seeds) {
  const header = ['File', 'Rides', 'Worst linear R²', 'Best MAE $', 'Best / boosting', 'Best / rule', 'Within 5 cents'];
  printTable(
    `Test errors, averaged over ${seeds} seeds`,
    [...header, 'Coverage', 'RMSE / raw', 'Winners'],
    rows.map(({ name, rides, worstR2, contest }) => [
      name,
      rides.toLocaleString('en-US'),
      ratio(worstR2),
      ...(contest
        ? [
            ...[contest.mae, contest.toBoosting, contest.toRule].map(ratio),
            ...[contest.within5Cents, contest.coverage].map(percent),
            ratio(contest.toRaw),
            contest.winners,
          ]
        : new Array(7).fill('')),
    ]),
  );
}

module.exports = { measureTips };
