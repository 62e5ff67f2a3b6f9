import type { Contest, LeaderboardEntry, LossName } from '../models/model';
import { type Score, scoreOf, scoresOf, sumsOf } from '../models/score-sums';
import { meanOf, spreadOf } from '../models/statistics';
import { CARD_PAYMENT } from '../trips/columns';
import type { Split } from '../pipeline/split';
import { columnOf, everyRow, groupRows, type RideTable, rowsWhere, takeValues } from '../trips/ride-table';
import { formatMonth, monthOf } from '../basics/calendar';
import type { Fit, Scored } from './fit';
import { learnRuleOfThumb, type RuleOfThumb, ruleOfThumbTips } from './rule-of-thumb';

export type Measure = 'rmse' | 'mae';
export type ScoredSet = 'test' | 'cross-validated' | 'training';

export interface Interval {
  low: number;
  high: number;
}

/** How well a model predicts. What concerns the test set is null or empty when that set is. Older runs lack some keys. */
export interface Metrics {
  training: Score;
  test: Score | null;
  /** Training rides, each predicted by a model that did not learn from it. Null for a trainer of your own. */
  crossValidated?: Score | null;
  /** On the test set, for always predicting the training mean. */
  baseline: Score | null;
  /** On the test set, for a guess that needs no model: a fixed `share`. Null with no ride to learn that from. */
  ruleOfThumb?: (Score & { share: number; cardTipsWithin5Cents: number | null }) | null;
  /** The rule of thumb's share, from the training rides. It is stored even when there is no test set. */
  ruleOfThumbShare?: number | null;
  /** What that is a share of: the bill of a card ride, or any ride's fare if the model does not know the payment type. */
  ruleOfThumbBasis?: RuleOfThumb['basis'];
  /** Only for tip-share: the `pinballLoss` of its deciles and the `brierScore` of its chance of no tip. */
  distribution?: { pinballLoss: number; brierScore: number };
  bias?: { meanTip: number; meanPrediction: number } | null;
  /** A share from 0 to 1. */
  cardTipsWithin5Cents?: number | null;
  /** The share of the test tips that lie within their 80% interval. Null for a trainer of your own. */
  intervalCoverage?: { all: number; card: number | null } | null;
  /** With `absolute` the model predicts a typical tip, and its predictions must not be summed. */
  loss?: LossName | null;
  /** 95% intervals on the test errors; null with fewer than two test rides. */
  testIntervals: { rmse: Interval; mae: Interval } | null;
  testByPaymentType: (Score & { paymentType: number | null })[];
  testByMonth: (Score & { month: string })[];
  /** With `--model best`: the error by which the winner was chosen. */
  chosenBy?: Contest['metric'];
  /** With `--model best`: the models compared, the winner first. */
  leaderboard?: LeaderboardEntry[];
}

/** The error that the model was chosen or trained to keep small. */
export function aimOf({ chosenBy, loss }: Pick<Metrics, 'chosenBy' | 'loss'>): Measure {
  return chosenBy ?? (loss === 'absolute' ? 'mae' : 'rmse');
}

export function ruleOfThumbIn({ ruleOfThumbShare: share, ruleOfThumbBasis: basis }: Metrics): RuleOfThumb | null {
  return typeof share === 'number' ? { share, basis: basis ?? 'cardBill' } : null;
}

/** A few large tips make most of the RMSE, and a test set with fewer rides than this may hold none of them, or too many. */
export const ENOUGH_TEST_RIDES = 500;

/** On fewer rides, a poor model cannot be told from a sound one. */
export const MIN_RIDES_TO_JUDGE = 200;

/** The score that best tells how the model does on new rides, and which rides it is from. */
export function leadingScore({ training, test, crossValidated }: Metrics): Score & { set: ScoredSet } {
  if (crossValidated && (test?.rows ?? 0) < Math.min(ENOUGH_TEST_RIDES, crossValidated.rows))
    return { ...crossValidated, set: 'cross-validated' };
  return test ? { ...test, set: 'test' } : { ...training, set: 'training' };
}

export const Z_95 = 1.959964;

/** Intervals from the standard errors of the mean squared and the mean absolute error. */
export function intervalsOf(tips: Float64Array, predictions: Float64Array): Metrics['testIntervals'] {
  if (tips.length < 2) return null;
  const [absolute, squares] = [new Float64Array(tips.length), new Float64Array(tips.length)];
  for (let row = 0; row < tips.length; row++) {
    absolute[row] = Math.abs(predictions[row] - tips[row]);
    squares[row] = absolute[row] * absolute[row];
  }
  const squared = intervalOfMean(squares);
  return { rmse: { low: Math.sqrt(squared.low), high: Math.sqrt(squared.high) }, mae: intervalOfMean(absolute) };
}

/** Symmetric on a log scale: errors are positive and skewed, so the truth is more often far above than far below. */
function intervalOfMean(values: Float64Array): Interval {
  const { mean, deviation } = spreadOf(values);
  const factor = mean > 0 ? Math.exp((Z_95 * deviation) / Math.sqrt(values.length - 1) / mean) : 1;
  return { low: mean / factor, high: mean * factor };
}

/** A score for each value of `groups`, in ascending order with NaN last. */
export function scoresByGroup(groups: Float64Array, tips: Float64Array, predictions: Float64Array): [number, Score][] {
  return groupRows(everyRow(groups.length), (row) => groups[row]).map(([group, rows]) => [
    group,
    scoreOf(takeValues(tips, rows), takeValues(predictions, rows)),
  ]);
}

/** With room for rounding, since tips and buttons both come in steps of exactly 5 cents. */
const FIVE_CENTS = 0.05 + 1e-9;

/** All of `metrics.json`. */
export function metricsOf(
  rides: RideTable,
  { split, training, model, features, crossValidated }: Fit & { split: Split },
  trainingPredictions: Float64Array,
  test: Scored,
): Metrics {
  const { tips, predictions } = test;
  const ifTested = <T>(measure: () => T): T | null => (tips.length > 0 ? measure() : null);
  const cardRows = rowsWhere(tips.length, (row) => test.paymentTypes[row] === CARD_PAYMENT);
  const cardTipsWithin5Cents = (guesses: Float64Array): number | null =>
    cardRows.length > 0
      ? cardRows.filter((row) => Math.abs(guesses[row] - tips[row]) <= FIVE_CENTS).length / cardRows.length
      : null;
  const scoreRuleOfThumb = (rule: RuleOfThumb): Metrics['ruleOfThumb'] => {
    const guesses = ruleOfThumbTips(rule, rides, split.test);
    return { ...scoreOf(tips, guesses), share: rule.share, cardTipsWithin5Cents: cardTipsWithin5Cents(guesses) };
  };
  const rule = learnRuleOfThumb(rides, split.training, features);
  const { intervalCoverage: all, pinballLoss, brierScore = NaN } = scoresOf(sumsOf(test));
  const card = scoresOf(sumsOf(test, cardRows)).intervalCoverage;
  const paymentCodes = takeValues(columnOf(rides, 'payment_type'), split.test);
  const months = takeValues(columnOf(rides, 'pickup_datetime'), split.test).map(monthOf);
  return {
    training: scoreOf(training.tips, trainingPredictions),
    test: ifTested(() => scoreOf(tips, predictions)),
    crossValidated: crossValidated ? scoreOf(crossValidated.tips, crossValidated.predictions) : null,
    baseline: ifTested(() => scoreOf(tips, new Float64Array(tips.length).fill(meanOf(training.tips)))),
    ruleOfThumb: rule && ifTested(() => scoreRuleOfThumb(rule)),
    ruleOfThumbShare: rule && rule.share,
    ruleOfThumbBasis: rule?.basis,
    ...(pinballLoss !== undefined && { distribution: { pinballLoss, brierScore } }),
    bias: ifTested(() => ({ meanTip: meanOf(tips), meanPrediction: meanOf(predictions) })),
    cardTipsWithin5Cents: cardTipsWithin5Cents(predictions),
    intervalCoverage: all === null ? null : { all, card },
    loss: model.loss ?? null,
    testIntervals: intervalsOf(tips, predictions),
    testByPaymentType: scoresByGroup(paymentCodes, tips, predictions).map(([code, score]) => ({
      paymentType: Number.isNaN(code) ? null : code,
      ...score,
    })),
    testByMonth: scoresByGroup(months, tips, predictions).map(([month, score]) => ({
      month: formatMonth(month),
      ...score,
    })),
    ...(model.contest && { chosenBy: model.contest.metric, leaderboard: model.contest.leaderboard }),
  };
}
