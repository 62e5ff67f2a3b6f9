import { meanOf, scoreOf } from '../models/statistics';
import { CARD_PAYMENT } from '../pipeline/columns';
import type { Split } from '../pipeline/split';
import { columnOf, type RideTable, rowsWhere, takeValues } from '../table/ride-table';
import { formatMonth, monthOf } from '../time/calendar';
import type { Fit } from './fit';
import { intervalsOf, type Metrics, scoresByGroup } from './metrics';
import { ruleOfThumbShare, ruleOfThumbTips } from './rule-of-thumb';
import type { Scored } from './score';
import { scoresOf, sumsOf } from './score-sums';

/** With room for rounding, since tips and buttons both come in steps of exactly 5 cents. */
const FIVE_CENTS = 0.05 + 1e-9;

/** All of `metrics.json`. */
export function metricsOf(
  rides: RideTable,
  { split, training, model, crossValidated }: Fit & { split: Split },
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
  const scoreRuleOfThumb = (share: number): Metrics['ruleOfThumb'] => {
    const guesses = ruleOfThumbTips(share, test);
    return { ...scoreOf(tips, guesses), share, cardTipsWithin5Cents: cardTipsWithin5Cents(guesses) };
  };
  const share = ruleOfThumbShare(rides, split.training);
  const [all, card] = [sumsOf(test), sumsOf(test, cardRows)].map((sums) => scoresOf(sums).intervalCoverage);
  const paymentCodes = takeValues(columnOf(rides, 'payment_type'), split.test);
  const months = takeValues(columnOf(rides, 'pickup_datetime'), split.test).map(monthOf);
  return {
    training: scoreOf(training.tips, trainingPredictions),
    test: ifTested(() => scoreOf(tips, predictions)),
    crossValidated: crossValidated ? scoreOf(crossValidated.tips, crossValidated.predictions) : null,
    baseline: ifTested(() => scoreOf(tips, new Float64Array(tips.length).fill(meanOf(training.tips)))),
    ruleOfThumb: share === null ? null : ifTested(() => scoreRuleOfThumb(share)),
    ruleOfThumbShare: share,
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
