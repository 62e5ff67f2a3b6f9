// What a reader must know to trust a backtest's figures.
import { SCOPE_RULES } from '../../pipeline/coverage';
import { nameTrial } from '../../report/backtest';
import { formatMonth } from '../../basics/calendar';
import { countOf, formatCount } from '../../basics/format';
import type { Fold, TestedFold } from './folds';
import type { Trial } from './trials';

export function caveatsOf(trials: readonly Trial[], folds: readonly Fold[], tested: readonly TestedFold[][]): string[] {
  return [
    ...folds.filter(({ isPartial }) => isPartial).map(describePartialMonth),
    ...trials.flatMap(({ window }, index) => findShortWindow(window, folds, tested[index])),
    ...findUncoveredRides(trials, tested),
  ];
}

function describePartialMonth({ month, days }: Fold): string {
  return (
    `${formatMonth(month)} has test rides on only ${countOf(days, 'day')}, so its errors may not be those of a whole month. ` +
    '--history-end-month chooses the last month to test.'
  );
}

/** Two windows that both reach past the first month would otherwise seem equally good. */
function findShortWindow(window: number | undefined, folds: readonly Fold[], tested: readonly TestedFold[]): string[] {
  const lengths = folds.map(
    ({ trainingMonths }, place) =>
      trainingMonths.filter((month) => month >= tested[place].fold.firstTrainingMonth).length,
  );
  const least = Math.min(...lengths);
  if (!window || least >= window) return [];
  return [
    `With history-months=${window}, the fold ${formatMonth(folds[lengths.indexOf(least)].month)} has only ` +
      `${countOf(least, 'month')} with rides to learn from. Add the other months to try the whole window.`,
  ];
}

function findUncoveredRides(trials: readonly Trial[], tested: readonly TestedFold[][]): string[] {
  const total = (folds: readonly TestedFold[], count: (fold: TestedFold['fold']) => number): number =>
    folds.reduce((sum, { fold }) => sum + count(fold), 0);
  const uncovered = tested.map((folds) => total(folds, ({ outsideScope }) => outsideScope));
  const most = Math.max(...uncovered);
  if (most === 0) return [];
  const worst = uncovered.indexOf(most);
  const reasons = new Set(tested[worst].flatMap(({ scopeReasons }) => scopeReasons));
  const others = uncovered.filter(Boolean).length - 1;
  const model = trials.length > 1 ? `The model of ${nameTrial(trials[worst].varied)}` : 'The model';
  const rides = total(tested[worst], ({ test }) => test.rows);
  const kinds = [...reasons].map((reason) => SCOPE_RULES[reason].label).join(', or ');
  return [
    `${model} would give no prediction for ${formatCount(most)} of the ${countOf(rides, 'test ride')}: those ${kinds}. ` +
      `The backtest predicts them anyway${trials.length > 1 ? ', so that every trial is scored on the same rides' : ''}.` +
      (others > 0 ? ` Some rides are outside the scope of ${countOf(others, 'other trial')} too.` : ''),
  ];
}
