import { isDeepStrictEqual } from 'node:util';
import { createContext, type StageContext } from '../../config/context';
import { type Layer, objectLayer, withConfigFile } from '../../config/layers';
import { historyOf, rulesOf, withHistory } from '../../config/resolve';
import type { Settings, SettingsInput } from '../../config/schema';
import { DEFAULT_SAMPLE_RIDES } from '../../config/settings/selection';
import { RIDE_CHECKS, runChecks, SETTINGS_CHECKS } from '../../quality/checks';
import type { BacktestResult } from '../../quality/results';
import { type JobOptions, refuseUnknownOptions } from '../job';
import type { Selected } from '../../select/engine';
import { type OwnRules, ownRulesOf } from '../../select/own-rules';
import type { Trainer } from '../../models/model';
import type { Counts } from '../../pipeline/counts';
import { type History, isInHistory, type SelectionRules } from '../../pipeline/filters';
import { formatHistory } from '../../pipeline/history';
import { CANDIDATE, mainMonthsOf } from '../../trips/month-counts';
import { InputError, UsageError } from '../../basics/errors';
import { silentLogger } from '../../basics/logger';
import { removeTemporaryFiles } from '../../sources/convert/temporary-files';
import { nameTrial } from '../../report/backtest';
import { canReadTwice, readCandidates } from '../select-rides';
import { extract, type Extracted } from '../stages/extract';
import { featuresOf, type Prepared, prepareRides } from '../stages/transform';
import { countOf } from '../../basics/format';
import { addMonths, formatMonth } from '../../basics/calendar';
import { caveatsOf } from './caveats';
import { TRAINING_POLICIES, type Variations } from './combinations';
import { type Fold, foldsOf, type TestedFold, testFold, trainingHistoryOf } from './folds';
import { ranked } from './ranking';
import { Readings } from './readings';
import { settingsWith, type Trial, trialsOf } from './trials';

/** What a backtest takes besides the training settings. */
export interface BacktestOptions extends JobOptions {
  /** How many of the last months to test on. The default is 3. */
  folds?: number;
  /** How many calendar months to leave out between a fold's training months and its test month. The default is 0. */
  gap?: number;
  /** Settings to try several values of. Each combination is one trial. */
  vary?: Variations;
}

const DEFAULT_FOLDS = 3;
const MAX_GAP = 120;

/** A backtest saves no run, so it has no `rejected.csv` to point to. */
const CHECKS: typeof RIDE_CHECKS = {
  ...RIDE_CHECKS,
  manyRejected: { level: 'warning', find: ({ rejected }) => !rejected.isRoutine && describeRejected(rejected.summary) },
  fewRejected: { level: 'note', find: ({ rejected }) => rejected.isRoutine && describeRejected(rejected.summary) },
};

function describeRejected(summary: string): string {
  return summary && `Rejected ${summary}. A training run lists them in its rejected.csv.`;
}

/** What the steps of one backtest share. The context's settings are those that select the test rides. */
interface Study {
  trials: Trial[];
  input: Extracted;
  own: OwnRules;
  readings: Readings;
  context: StageContext;
}

/**
 * Measures how well a model would have predicted each of the last months, had it been trained on the history before
 * that month. No run is saved.
 */
export async function backtest(given: SettingsInput = {}, options: BacktestOptions = {}): Promise<BacktestResult> {
  return backtestLayers(withConfigFile([objectLayer(given, 'the settings')]), options);
}

/** The same for settings in layers, weakest first. */
export async function backtestLayers(layers: readonly Layer[], options: BacktestOptions): Promise<BacktestResult> {
  const { folds: foldCount = DEFAULT_FOLDS, gap = 0, vary = {}, ...jobOptions } = options;
  if (!Number.isInteger(foldCount) || foldCount < 1)
    throw new UsageError('--folds must be a whole number of at least 1.');
  if (!Number.isInteger(gap) || gap < 0 || gap > MAX_GAP)
    throw new UsageError(`--gap must be a whole number of months from 0 to ${MAX_GAP}.`);
  refuseUnknownOptions(jobOptions);
  if (jobOptions.trainer && vary.model)
    throw new UsageError('A trainer of your own replaces the model, so do not vary that.');
  const own = ownRulesOf(jobOptions);
  const given = settingsWith(layers, {}, own);
  const trials = trialsOf(layers, vary, own);
  const warnings = new Set<string>();
  const context = warningOnce(createContext(testSettingsOf(given, trials), jobOptions), warnings);
  for (const { settings } of trials.filter(({ hasAddedFeature }) => hasAddedFeature))
    context.warn(`The model ${settings.model} needs the feature bill, so its trials use that as well.`);

  const reach = historyToRead(given, trials, gap);
  const keepAirports = [context, ...trials].every(({ settings }) => settings.keepAirports);
  const reading = { ...context, settings: { ...withHistory(context.settings, reach), keepAirports } };
  const input = await extract(reading, jobOptions);
  try {
    const { features } = featuresOf(input, own, context.settings);
    for (const { settings } of [context, ...trials.filter(({ varied }) => varied.allRides)])
      runChecks(SETTINGS_CHECKS, { features }, { ...context, settings });
    const readings = new Readings(
      {
        read: (rules) => readCandidates({ ...input, completesHistory: true }, rules, features, own, reading),
        canReadTwice: canReadTwice(input),
        comparesPolicies: TRAINING_POLICIES.some((key) => key in vary),
      },
      context,
    );
    const study = { trials, input, own, readings, context };
    const { folds, history, counts } = await selectFolds(study, reach, foldCount, gap);
    const tested = await testTrials(study, folds, history, jobOptions.trainer);
    caveatsOf(trials, folds, tested).forEach((caveat) => context.warn(caveat));
    // Models of the mean and of the median have no aim in common, and then --best-metric decides.
    const [aim, ...otherAims] = new Set(tested.flat().map((fold) => fold.aim));
    const rankedBy = otherAims.length > 0 || layers.some((layer) => layer.bestMetric) ? given.bestMetric : aim;
    return { trials: ranked(trials, tested, rankedBy), rankedBy, gap, counts, warnings: [...warnings] };
  } finally {
    removeTemporaryFiles(input.sources);
  }
}

/** Folds and trials would repeat each other's warnings. */
function warningOnce(context: StageContext, warnings: Set<string>): StageContext {
  const warn = (message: string): void => {
    if (!warnings.has(message)) context.logger.warn(message);
    warnings.add(message);
  };
  return { ...context, warn };
}

/** The test rides have the features of every trial, so that all trials can be scored on them. */
function testSettingsOf(given: Settings, trials: readonly Trial[]): Settings {
  const featureCols = [...new Set(trials.flatMap(({ settings }) => settings.featureCols))];
  // A size of sample that is meant for the trials is no mistake to warn of.
  const isForTrials = !given.allRides && trials.some(({ settings }) => settings.allRides);
  return { ...given, featureCols, ...(isForTrials && { sampleRides: DEFAULT_SAMPLE_RIDES }) };
}

/** A varied window takes the place of a plain `--history-months`, so it may reach further back. A start month holds. */
function historyToRead(given: Settings, trials: readonly Trial[], gap: number): History {
  const history = historyOf(given);
  const longest = Math.max(...trials.map(({ window = 0 }) => window));
  if (!given.historyMonths || !longest) return history;
  return { ...history, startMonth: addMonths(history.startMonth, -gap - longest) };
}

/** The input as a run with these settings has it. */
function inputFor({ input }: Study, { keepAirports }: Settings): Extracted {
  return keepAirports ? { ...input, airportIds: [] } : input;
}

function rulesFor(study: Study, settings: Settings, history: History): SelectionRules {
  const { where } = featuresOf(study.input, study.own, study.context.settings);
  return { ...rulesOf(settings, inputFor(study, settings).airportIds), history, where };
}

/** Reads the trips and sets the test rides aside. `history` is what the folds may learn from. */
async function selectFolds(
  study: Study,
  reach: History,
  count: number,
  gap: number,
): Promise<{ folds: Fold[]; history: History; counts: Counts }> {
  const { trials, readings, own, context } = study;
  const { settings } = context;
  const ofTrials = (history: History): SelectionRules[] =>
    trials.map((trial) => rulesFor(study, trial.settings, history));
  const { months, rules } = await readings.start([rulesFor(study, settings, reach), ...ofTrials(reach)]);
  const { history } = rules;
  const ofTests = { ...history, startMonth: Math.max(history.startMonth, settings.historyStartMonth) };
  const selected = await readings.select(rulesFor(study, settings, ofTests), ofTrials(history));
  const prepared = prepareRides(selected, inputFor(study, settings), own, context, CHECKS);

  const featureLists = new Map(trials.map(({ settings: { featureCols } }) => [featureCols.join(), featureCols]));
  const keepsMore = (featureCols: string[]): boolean =>
    prepareQuietly(study, selected, { ...settings, featureCols }).kept.length > prepared.kept.length;
  if (featureLists.size > 1 && [...featureLists.values()].some(keepsMore))
    context.warn('Some rides lack a feature that only some trials use. No trial is tested on those rides.');

  const earlier = mainMonthsOf(months).filter((month) => months[month][CANDIDATE] > 0 && !isInHistory(month, ofTests));
  return { folds: foldsOf(prepared, earlier, count, gap), history, counts: prepared.counts };
}

/** What there is to say of the rows has been said of the test rides' selection. */
function prepareQuietly(study: Study, selected: Selected, settings: Settings): Prepared {
  const quiet = { ...study.context, settings, logger: silentLogger, warn() {} };
  return prepareRides(selected, inputFor(study, settings), study.own, quiet, {});
}

/** Gives the folds of each trial. Those that learn from the same rides share one selection of them. */
async function testTrials(
  study: Study,
  folds: readonly Fold[],
  history: History,
  trainer: Trainer | undefined,
): Promise<TestedFold[][]> {
  const { trials, readings, context } = study;
  const sets: SelectionRules[] = [];
  const tasks = trials.flatMap((trial, index) =>
    folds.map((fold, place) => {
      const rules = rulesFor(study, trial.settings, trainingHistoryOf(fold, history, trial.window));
      const same = sets.find((set) => isDeepStrictEqual(set, rules));
      if (!same) sets.push(rules);
      return { index, place, rules: same ?? rules };
    }),
  );
  const tested = trials.map((): TestedFold[] => []);
  let done = 0;
  const onStep = (step: string, share = 0): void =>
    context.onStep('Backtesting', (done + (step === 'Training' ? share : 1)) / tasks.length);
  await readings.forEach(sets, async (rules, selected) => {
    for (const { index, place } of tasks.filter((task) => task.rules === rules)) {
      const [trial, fold] = [trials[index], folds[place]];
      const settings = withHistory(trial.settings, rules.history);
      const prepared = selected.rides.length > 0 && prepareQuietly(study, selected, settings);
      if (!prepared || prepared.kept.length < 2) throw tooFewRides(trial, fold, rules.history);
      const result = await testFold(prepared, fold, { ...context, settings, logger: silentLogger, onStep }, trainer);
      const { mae, rows } = result.fold.test;
      const ofTrials = trials.length > 1 ? ` (trial ${index + 1} of ${trials.length})` : '';
      context.logger.info(
        `Tested on ${formatMonth(fold.month)}${ofTrials}: MAE ${mae?.toFixed(4)} on ${countOf(rows, 'ride')}`,
      );
      tested[index][place] = result;
      done++;
    }
  });
  return tested;
}

function tooFewRides({ varied }: Trial, { month }: Fold, history: History): InputError {
  const name = nameTrial(varied);
  return new InputError(
    `The fold ${formatMonth(month)} has too few rides to train on in ${formatHistory(history)}${name && ` with ${name}`}. ` +
      `Add earlier trips, or lower --folds or --gap${name && ', or leave that trial out'}.`,
  );
}
