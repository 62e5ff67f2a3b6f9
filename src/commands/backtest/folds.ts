import type { StageContext } from '../../config/context';
import { errorsOf } from '../../quality/comparison';
import { score } from '../../quality/fit';
import { aimOf, type Measure } from '../../quality/metrics';
import { firstIndexFrom, rowsByMonth } from '../../quality/months';
import type { BacktestFold } from '../../quality/results';
import { learnRuleOfThumb, ruleOfThumbTips } from '../../quality/rule-of-thumb';
import type { Trainer } from '../../models/model';
import { scoresOf, type ScoreSums, sumsOf } from '../../models/score-sums';
import { formatHistory } from '../../pipeline/history';
import { checkpointFor } from '../../basics/checkpoint';
import { InputError } from '../../basics/errors';
import { train } from '../stages/train';
import type { Prepared } from '../stages/transform';
import { checkFinite } from '../stages/validate';
import { columnOf } from '../../trips/ride-table';
import { countOf } from '../../basics/format';
import { formatMonth, startOfMonth } from '../../basics/calendar';

export type TestMonth = [month: number, rows: Uint32Array];

export interface TestedFold {
  fold: BacktestFold;
  sums: ScoreSums;
  ruleOfThumbSums: ScoreSums | null;
  errors: Float64Array;
  /** The error that the model was chosen or trained to keep small. */
  aim: Measure;
}

/** The last months that have rides, oldest first. At least one more must be left to train on. */
export function testMonthsOf({ selected, kept }: Prepared, folds: number): TestMonth[] {
  const months = [...rowsByMonth(selected.rides, kept)];
  if (months.length > folds) return months.slice(-folds);
  const found = months.map(([month]) => formatMonth(month));
  throw new InputError(
    `A backtest with ${countOf(folds, 'fold')} needs ${folds + 1} months with rides: ${folds} to test on, and one ` +
      `before to train on. The history, ${formatHistory(selected.history)}, has ${found.length} (${found.join(', ')}). ` +
      `Add trips or widen the history${found.length > 1 ? `, or pass --folds ${found.length - 1}` : ''}.`,
  );
}

/** Trains on every ride before a month, through the same stage as a run with `--test-fraction 0`, and tests on that month. */
export async function testFold(
  prepared: Prepared,
  [month, testRows]: TestMonth,
  context: StageContext,
  trainer: Trainer | undefined,
): Promise<TestedFold> {
  const { rides } = prepared.selected;
  const earlier = rowsBefore(prepared, month);
  if (earlier.length < 2) {
    throw new InputError(
      `There ${earlier.length === 1 ? 'is' : 'are'} ${countOf(earlier.length, 'ride')} before ${formatMonth(month)}, ` +
        'too few to train on. Add earlier trips, or lower --folds.',
    );
  }
  const settings = { ...context.settings, testFraction: 0 };
  const trained = await train({ ...prepared, kept: earlier }, { ...context, settings }, trainer);
  const scored = await score(trained, rides, testRows, checkpointFor(context.signal));
  const rule = learnRuleOfThumb(rides, earlier, trained.features);
  const sums = sumsOf(scored);
  const ruleOfThumbSums = rule && sumsOf({ tips: scored.tips, predictions: ruleOfThumbTips(rule, rides, testRows) });
  const errors = errorsOf(scored);
  checkFinite({ sums, total: errors.reduce((sum, error) => sum + error) }, trained);
  const ruleOfThumb = ruleOfThumbSums && scoresOf(ruleOfThumbSums);
  const fold = { month, trainingRides: earlier.length, test: scoresOf(sums), ruleOfThumb };
  return {
    fold,
    sums,
    ruleOfThumbSums,
    errors,
    aim: aimOf({ chosenBy: trained.model.contest?.metric, loss: trained.model.loss }),
  };
}

function rowsBefore({ selected, kept }: Prepared, month: number): Uint32Array {
  const firstRow = firstIndexFrom(columnOf(selected.rides, 'pickup_datetime'), startOfMonth(month));
  return kept.subarray(0, firstIndexFrom(kept, firstRow));
}
