// What the terminal and the HTML page both show of a backtest.
import { entryFor } from '../config/catalog';
import type { BacktestFold, BacktestTrial } from '../evaluation/backtest-result';
import { formatCount } from '../text/format';
import { formatMonth } from '../time/calendar';
import { ABSENT, formatDecimal, formatDifference, formatDollars, formatSetting, type Table } from './format';
import { againstBoth, SCORES_HEADINGS, scoresCells, TERMS } from './statements';

export const BACKTEST_METHOD = 'Each month is predicted by a model that was trained on all the history before it.';

export const BACKTEST_TERMS = [
  TERMS.errors,
  TERMS.r2,
  TERMS.bias,
  TERMS.coverage,
  'The rule of thumb needs no model: card riders tip the median share of the bill, and others nothing.',
];

export const RANKING_NOTE =
  'Each trial is set against the best one ride by ride. Where the 95% interval includes 0, the gap may be noise.';

/** As in "model=linear boosting-max-depth=3". */
export function trialName({ settings }: BacktestTrial): string {
  const parts = Object.entries(settings).map(
    ([key, value]) => `${entryFor(key)?.flag.slice(2)}=${formatSetting(value)}`,
  );
  return parts.join(' ');
}

export function monthTable({ folds, overall, ruleOfThumb }: BacktestTrial): Table {
  const cells = ({ test, ruleOfThumb: rule }: Pick<BacktestFold, 'test' | 'ruleOfThumb'>): string[] => [
    ...scoresCells(test),
    formatDecimal(rule?.rmse),
    formatDecimal(rule?.mae),
  ];
  return {
    headings: ['Month', 'Trained on', ...SCORES_HEADINGS, 'Rule of thumb: RMSE $', 'and MAE $'],
    rows: [
      ...folds.map((fold) => [formatMonth(fold.month), formatCount(fold.trainingRides), ...cells(fold)]),
      ['Overall', '', ...cells({ test: overall, ruleOfThumb })],
    ],
    alignment: 'lrrrrrrrrr',
  };
}

export function rankingTable(trials: readonly BacktestTrial[]): Table {
  const rows = trials.map((trial, place) => {
    const gap = trial.differenceFromBest?.mae;
    const verdict =
      place === 0 ? 'best' : !gap ? ABSENT : gap.low > 0 ? 'worse' : gap.high > 0 ? 'within noise' : 'the same';
    const { rmse, mae } = trial.overall;
    return [
      `${place + 1}. ${trialName(trial)}`,
      formatDecimal(rmse),
      formatDecimal(mae),
      gap ? formatDifference(gap) : '',
      verdict,
    ];
  });
  return {
    headings: ['Trial', 'RMSE $', 'MAE $', 'MAE above the best (95% interval)', 'Verdict'],
    rows,
    alignment: 'lrrrl',
  };
}

/** The answer to "how wrong will it be next month?" */
export function backtestConclusion({ folds, overall, ruleOfThumb }: BacktestTrial): string[] {
  const monthly = folds.map(({ test }) => Number(test.mae));
  const [least, most] = [Math.min(...monthly), Math.max(...monthly)].map((mae) => formatDollars(mae));
  const range = folds.length > 1 ? ` (from ${least} to ${most} by month)` : '';
  return [
    `A month ahead, the model missed the tip by ${formatDollars(Number(overall.mae))} on average${range}.`,
    ...(ruleOfThumb ? [`Against the rule of thumb: ${againstBoth(overall, ruleOfThumb)}.`] : []),
  ];
}
