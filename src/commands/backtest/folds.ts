import type { StageContext } from '../../config/context';
import { errorsOf } from '../../quality/comparison';
import { score } from '../../quality/fit';
import { aimOf, type Measure } from '../../quality/metrics';
import { countDays, monthsBetween, rowsByMonth } from '../../quality/months';
import type { BacktestFold } from '../../quality/results';
import { learnRuleOfThumb, ruleOfThumbTips } from '../../quality/rule-of-thumb';
import type { Trainer } from '../../models/model';
import { scoresOf, type ScoreSums, sumsOf } from '../../models/score-sums';
import type { ScopeReason } from '../../pipeline/coverage';
import { valuesOf } from '../../pipeline/feature-values';
import { type History, isInHistory } from '../../pipeline/filters';
import { formatHistory } from '../../pipeline/history';
import { checkpointFor } from '../../basics/checkpoint';
import { InputError } from '../../basics/errors';
import { train } from '../stages/train';
import type { Prepared } from '../stages/transform';
import { checkFinite } from '../stages/check-finite';
import { columnOf, everyRow, type RideTable, takeRows } from '../../trips/ride-table';
import { countOf } from '../../basics/format';
import { addMonths, dayOf, formatMonth, startOfMonth } from '../../basics/calendar';

/** What is the same for every trial. */
export interface Fold extends Pick<BacktestFold, 'month' | 'monthsAhead' | 'lastTrainingMonth' | 'days' | 'isPartial'> {
  testRides: RideTable;
  /** The months with rides that it may learn from. */
  trainingMonths: number[];
}

export interface TestedFold {
  fold: BacktestFold;
  sums: ScoreSums;
  ruleOfThumbSums: ScoreSums | null;
  errors: Float64Array;
  /** Why some test rides are outside the model's scope. */
  scopeReasons: ScopeReason[];
  /** The error that the model was chosen or trained to keep small. */
  aim: Measure;
}

const monthsFrom = (first: number, last: number): number => monthsBetween(first, last).length - 1;

/** The last months that have rides, oldest first. `earlier` are months before the history that may be learnt from too. */
export function foldsOf({ selected, kept }: Prepared, earlier: readonly number[], count: number, gap: number): Fold[] {
  const byMonth = rowsByMonth(selected.rides, kept);
  const months = [...earlier, ...byMonth.keys()];
  const testable = [...byMonth].filter(([month]) => monthsFrom(months[0], month) > gap);
  if (testable.length < count) {
    const found = [...byMonth.keys()];
    const widestGap = found.length < count ? -1 : monthsFrom(months[0], found[found.length - count]) - 1;
    const flags = [testable.length > 0 && `--folds ${testable.length}`, widestGap >= 0 && `--gap ${widestGap}`];
    const ways = flags.filter(Boolean).join(' or ') || (found.length > 1 && `--folds ${found.length - 1} --gap 0`);
    const needs =
      gap > 0
        ? `and --gap ${gap} needs ${countOf(count, 'month')} with rides to test on, and one at least ${gap + 1} months before them`
        : `needs ${count + 1} months with rides: ${count} to test on, and one before`;
    throw new InputError(
      `A backtest with ${countOf(count, 'fold')} ${needs} to train on. The history, ${formatHistory(selected.history)}, ` +
        `has ${found.length} (${found.map(formatMonth).join(', ')}). ` +
        `Add trips or widen the history${ways ? `, or pass ${ways}` : ''}.`,
    );
  }
  return testable.slice(-count).map(([month, rows]) => {
    const trainingMonths = months.filter((each) => monthsFrom(each, month) > gap);
    const lastTrainingMonth = trainingMonths[trainingMonths.length - 1];
    const testRides = takeRows(selected.rides, rows);
    const days = countDays(columnOf(testRides, 'pickup_datetime'));
    const isPartial = 2 * days < dayOf(startOfMonth(addMonths(month, 1))) - dayOf(startOfMonth(month));
    const monthsAhead = monthsFrom(lastTrainingMonth, month);
    return { month, monthsAhead, lastTrainingMonth, days, isPartial, testRides, trainingMonths };
  });
}

/** The part of a history that a fold learns from: all of it up to its last training month, or a window that ends there. */
export function trainingHistoryOf({ lastTrainingMonth }: Fold, { startMonth }: History, window?: number): History {
  return {
    startMonth: window ? Math.max(startMonth, addMonths(lastTrainingMonth, -window)) : startMonth,
    endMonth: lastTrainingMonth,
  };
}

/** Trains on the prepared rides, through the same stage as a run with `--test-fraction 0`, and tests on the fold's month. */
export async function testFold(
  prepared: Prepared,
  { testRides, month, monthsAhead, lastTrainingMonth, days, isPartial, trainingMonths }: Fold,
  context: StageContext,
  trainer: Trainer | undefined,
): Promise<TestedFold> {
  const { selected, kept } = prepared;
  const trained = await train(prepared, { ...context, settings: { ...context.settings, testFraction: 0 } }, trainer);
  const testRows = everyRow(testRides.length);
  // The scope is set aside, or a trial could win by declining the rides that are hard to predict.
  const scored = await score(trained, testRides, testRows, checkpointFor(context.signal));
  const rule = learnRuleOfThumb(selected.rides, kept, trained.features);
  const sums = sumsOf(scored);
  const ruleOfThumbSums =
    rule && sumsOf({ tips: scored.tips, predictions: ruleOfThumbTips(rule, testRides, testRows) });
  const errors = errorsOf(scored);
  checkFinite({ sums, total: errors.reduce((sum, error) => sum + error) }, trained, prepared, testRides);
  const unmet = trained.scopeRules.filter(({ isMet }) => valuesOf(isMet, testRides).includes(0));
  return {
    fold: {
      month,
      monthsAhead,
      firstTrainingMonth: Math.min(...trainingMonths.filter((each) => isInHistory(each, selected.history))),
      lastTrainingMonth,
      trainingRides: kept.length,
      days,
      isPartial,
      outsideScope: valuesOf(trained.covers, testRides).filter((isCovered) => !isCovered).length,
      test: scoresOf(sums),
      ruleOfThumb: ruleOfThumbSums && scoresOf(ruleOfThumbSums),
    },
    sums,
    ruleOfThumbSums,
    errors,
    scopeReasons: unmet.map(({ reason }) => reason),
    aim: aimOf({ chosenBy: trained.model.contest?.metric, loss: trained.model.loss }),
  };
}
