import { createContext, type StageContext } from '../../config/context';
import { objectLayer, withConfigFile } from '../../config/layers';
import type { Settings, SettingsInput } from '../../config/schema';
import { RIDE_CHECKS } from '../../quality/checks';
import { pairedDifference } from '../../quality/comparison';
import type { Measure } from '../../quality/metrics';
import type { BacktestResult, BacktestTrial } from '../../quality/results';
import { type JobOptions, refuseUnknownOptions, resolveJobSettings } from '../job';
import { type OwnRules, ownRulesOf } from '../../select/own-rules';
import { mergeSums, scoresOf } from '../../models/score-sums';
import { UsageError } from '../../basics/errors';
import { silentLogger } from '../../basics/logger';
import { removeTemporaryFiles } from '../../sources/convert/temporary-files';
import { extract } from '../stages/extract';
import { transform } from '../stages/transform';
import { countOf } from '../../basics/format';
import { formatMonth } from '../../basics/calendar';
import { combinationsOf, type Variations } from './combinations';
import { type TestedFold, testFold, testMonthsOf } from './folds';

/** What a backtest takes besides the training settings. */
export interface BacktestOptions extends JobOptions {
  /** How many of the last months to test on. The default is 3. */
  folds?: number;
  /** Settings to try several values of. Each combination is one trial. */
  vary?: Variations;
}

interface Trial {
  varied: SettingsInput;
  settings: Settings;
  hasAddedFeature: boolean;
}

const DEFAULT_FOLDS = 3;

/** A backtest saves no run, so it has no `rejected.csv` to point to. */
const CHECKS: typeof RIDE_CHECKS = {
  ...RIDE_CHECKS,
  manyRejected: { level: 'warning', find: ({ rejected }) => !rejected.isRoutine && describeRejected(rejected.summary) },
  fewRejected: { level: 'note', find: ({ rejected }) => rejected.isRoutine && describeRejected(rejected.summary) },
};

function describeRejected(summary: string): string {
  return summary && `Rejected ${summary}. A training run lists them in its rejected.csv.`;
}

/**
 * Measures how well a model would have predicted each of the last months, had it been trained on all the history before
 * that month. The trips are read once, and no run is saved.
 */
export async function backtest(given: SettingsInput = {}, options: BacktestOptions = {}): Promise<BacktestResult> {
  const { folds = DEFAULT_FOLDS, vary = {}, ...jobOptions } = options;
  if (!Number.isInteger(folds) || folds < 1) throw new UsageError('--folds must be a whole number of at least 1.');
  refuseUnknownOptions(jobOptions);
  const own = ownRulesOf(jobOptions);
  const settings = resolveJobSettings(given, own);
  const warnings = new Set<string>();
  const context = warningOnce(createContext(settings, jobOptions), warnings);
  const trials = trialsOf(given, vary, { own, hasOwnTrainer: jobOptions.trainer !== undefined }, context);

  // The test rides are those that have the features of every trial, so that all trials are scored on the same ones.
  const featureCols = [...new Set(trials.flatMap((trial) => trial.settings.featureCols))];
  const reading = { ...context, settings: { ...settings, featureCols } };
  const input = await extract(reading, jobOptions);
  const common = await transform(input, own, reading, CHECKS).finally(() => removeTemporaryFiles(input.sources));
  const months = testMonthsOf(common, folds);
  if (common.counts.notSampled) {
    context.warn(
      'One sample is drawn from the whole history, so a fold has fewer rides than a real run on its months would. ' +
        'Raise --sample-rides to use more.',
    );
  }

  const tested: TestedFold[][] = [];
  for (const [index, trial] of trials.entries()) {
    const quiet = { ...context, settings: trial.settings, logger: silentLogger };
    // `input` keeps the selected rides, so this reads nothing.
    const prepared = trials.length > 1 ? await transform(input, own, { ...quiet, warn() {} }) : common;
    if (prepared.kept.length > common.kept.length) {
      context.warn('Some rides lack a feature that only some trials use. No trial is tested on those rides.');
    }
    const ofTrials = trials.length > 1 ? ` (trial ${index + 1} of ${trials.length})` : '';
    tested.push([]);
    for (const [place, month] of months.entries()) {
      const onStep = (step: string, share = 0): void =>
        context.onStep(
          'Backtesting',
          (index * folds + place + (step === 'Training' ? share : 1)) / (trials.length * folds),
        );
      const result = await testFold(prepared, month, { ...quiet, onStep }, jobOptions.trainer);
      const { mae, rows } = result.fold.test;
      context.logger.info(
        `Tested on ${formatMonth(month[0])}${ofTrials}: MAE ${mae?.toFixed(4)} on ${countOf(rows, 'ride')}`,
      );
      tested[index].push(result);
    }
  }
  // Models of the mean and of the median have no aim in common, and then --best-metric decides.
  const [aim, ...otherAims] = new Set(tested.flat().map((fold) => fold.aim));
  const isMetricGiven = withConfigFile([objectLayer(given, 'the settings')]).some((layer) => layer.bestMetric);
  const rankedBy = otherAims.length > 0 || isMetricGiven ? settings.bestMetric : aim;
  return { trials: ranked(trials, tested, rankedBy), rankedBy, counts: common.counts, warnings: [...warnings] };
}

/** Folds and trials would repeat each other's warnings. */
function warningOnce(context: StageContext, warnings: Set<string>): StageContext {
  const warn = (message: string): void => {
    if (!warnings.has(message)) context.logger.warn(message);
    warnings.add(message);
  };
  return { ...context, warn };
}

/** Every trial's settings are checked before any file is read. */
function trialsOf(
  given: SettingsInput,
  vary: Variations,
  { own, hasOwnTrainer }: { own: OwnRules; hasOwnTrainer: boolean },
  { warn }: StageContext,
): Trial[] {
  if (hasOwnTrainer && vary.model)
    throw new UsageError('A trainer of your own replaces the model, so do not vary that.');
  return combinationsOf(vary).map((varied) => {
    const settings = resolveJobSettings({ ...given, ...varied }, own);
    const asked = resolveJobSettings({ ...given, ...varied, model: undefined }, own).featureCols;
    const hasAddedFeature = vary.model !== undefined && settings.featureCols.length > asked.length;
    if (hasAddedFeature) warn(`The model ${settings.model} needs the feature bill, so its trials use that as well.`);
    // "3" is reported as 3, but a set of features by the short name that it was given.
    const keys = Object.keys(varied) as (keyof Settings)[];
    const values = keys.map((key) => [key, key === 'featureCols' ? varied[key] : settings[key]]);
    return { varied: Object.fromEntries(values) as SettingsInput, settings, hasAddedFeature };
  });
}

function ranked(trials: readonly Trial[], tested: readonly TestedFold[][], measure: Measure): BacktestTrial[] {
  const results = trials.map(({ varied, settings, hasAddedFeature }, index) => {
    const folds = tested[index];
    const ruleSums = folds.flatMap(({ ruleOfThumbSums }) => ruleOfThumbSums ?? []);
    return {
      settings: varied,
      ...(hasAddedFeature && { featureCols: settings.featureCols }),
      overall: scoresOf(folds.map(({ sums }) => sums).reduce(mergeSums)),
      ruleOfThumb: ruleSums.length === folds.length ? scoresOf(ruleSums.reduce(mergeSums)) : null,
      folds: folds.map(({ fold }) => fold),
      errors: joined(folds.map(({ errors }) => errors)),
    };
  });
  const sortedBy = (error: Measure): typeof results =>
    results.toSorted((a, b) => Number(a.overall[error]) - Number(b.overall[error]));
  const ranking = sortedBy(measure);
  return sortedBy('mae').map((result) => {
    const [{ errors, ...trial }, rank] = [result, ranking.indexOf(result) + 1];
    return { ...trial, rank, differenceFromBest: rank === 1 ? null : pairedDifference(errors, ranking[0].errors) };
  });
}

function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}
