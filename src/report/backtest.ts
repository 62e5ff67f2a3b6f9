// What a backtest found, for a terminal and as a page.
import { entryFor } from '../config/catalog';
import type { SettingsInput } from '../config/schema';
import type { Measure } from '../quality/metrics';
import { formatSpan } from '../quality/months';
import type { BacktestFold, BacktestResult, BacktestTrial } from '../quality/results';
import { ABSENT, countOf, formatCount, formatDecimal, formatDollars } from '../basics/format';
import { formatMonth } from '../basics/calendar';
import { type Block, note, renderText, type Table, table } from './blocks';
import { COLOR, inColor, lineChart } from './charts';
import { formatDifference, formatSetting } from './format';
import { type Html, html, list, page, section } from './html';
import { againstBoth, type RivalRow, rivalTable, explainScores, formatBias } from './statements';

const OUTSIDE_SCOPE =
  '"Outside scope" counts the test rides that the model would not predict in use. They are scored all the same.';

const RULE_OF_THUMB =
  'The rule of thumb needs no model: card riders tip the median share of the bill, and others nothing. ' +
  'For a model that does not know the payment type, it is one share of every fare.';

export function bestFirst({ trials }: BacktestResult): BacktestTrial[] {
  return trials.toSorted((a, b) => a.rank - b.rank);
}

/** `command` trains the best trial. */
export function formatBacktest(result: BacktestResult, command: string): string {
  const trials = bestFirst(result);
  const [best] = trials;
  const isSweep = trials.length > 1;
  const months = best.settings.historyMonths ? 'the newest months' : 'the whole history';
  return renderText(
    [describeMethod(result)],
    isSweep ? describeRanking(trials, result.rankedBy) : [],
    [isSweep && `The best trial, ${nameTrial(best.settings)}, by month`, monthTable(best)],
    [...explainScores(best.overall), RULE_OF_THUMB].map(note),
    conclude(best),
    [adviseSchedule(result)],
    [`To train ${isSweep ? 'the best trial' : 'this model'} on ${months}:`, note(command)],
  );
}

/** The page that `backtest --report` writes. */
export function renderBacktest(result: BacktestResult, command: string): string {
  const [trials, { warnings, rankedBy }] = [bestFirst(result), result];
  const [best] = trials;
  const isSweep = trials.length > 1;
  const schedule = adviseSchedule(result);
  return page('tip-model backtest', [
    html`<header>
      <span><strong>tip-model</strong> backtest</span>
    </header>`,
    html`<section id="conclusion">
      <h1>Backtest of the last ${countOf(best.folds.length, 'month')}</h1>
      <p>
        ${describeMethod(result)} ${isSweep && `The best of ${trials.length} trials is ${nameTrial(best.settings)}.`}
      </p>
      ${conclude(best).map((sentence) => html`<p><strong>${sentence}</strong></p>`)}
    </section>`,
    section(
      'months',
      'By month',
      monthChart(trials, rankedBy),
      monthTable(best),
      note([...explainScores(best.overall), RULE_OF_THUMB].map((term) => `${term} `)),
    ),
    isSweep && section('trials', `Trials, lowest ${rankedBy.toUpperCase()} first`, describeRanking(trials, rankedBy)),
    // Word by word, since the page cuts any single text that is very long.
    section('command', 'To train this model', html`<code>${command.split(/(?= )/)}</code>`, schedule && note(schedule)),
    warnings.length > 0 && section('warnings', 'Warnings', list(warnings)),
  ]);
}

function describeMethod({ trials: [{ settings }], gap }: BacktestResult): string {
  const history = settings.historyMonths ? "the trial's window of history" : 'all the history';
  const leftOut = gap > 0 ? `, with a gap of ${countOf(gap, 'month')}` : '';
  return `Each month is predicted by a model that was trained on ${history} before it${leftOut}.`;
}

/** A run counts `--history-months` back from today, so the months that are not published yet use up part of it. */
function adviseSchedule(result: BacktestResult): string | false {
  const [{ gap }, { historyMonths }] = [result, bestFirst(result)[0].settings];
  return (
    historyMonths !== undefined &&
    `A scheduled run counts back from the day that it runs. For the same window on trips that come ` +
      `${gap > 0 ? `${countOf(gap, 'month')} late` : 'without delay'}, give it --history-months ${Number(historyMonths) + gap} and no other history flag.`
  );
}

const CHART_TITLES: Record<Measure, string> = {
  rmse: 'Root mean squared error by month',
  mae: 'Mean absolute error by month',
};

function monthChart([best, ...others]: readonly BacktestTrial[], measure: Measure): Html {
  const errors = ({ folds }: BacktestTrial): (number | null)[] => folds.map(({ test }) => test[measure]);
  const rule = best.folds.map(({ ruleOfThumb }) => ruleOfThumb?.[measure] ?? null);
  return lineChart({
    title: CHART_TITLES[measure],
    x: { title: 'Month predicted' },
    y: { title: `${measure.toUpperCase()} ($)` },
    labels: best.folds.map(nameFold),
    series: [
      { label: others.length > 0 ? 'Best trial' : 'Model', data: errors(best), ...inColor(COLOR.accent) },
      ...others.slice(-1).map((last) => ({ label: 'Last-ranked trial', data: errors(last), ...inColor(COLOR.second) })),
      { label: 'Rule of thumb', data: rule, borderDash: [5, 4], ...inColor(COLOR.neutral) },
    ],
  });
}

/** As in "model=linear boosting-max-depth=3". */
export function nameTrial(settings: SettingsInput): string {
  const parts = Object.entries(settings).map(
    ([key, value]) => `${entryFor(key)?.flag.slice(2)}=${formatSetting(value)}`,
  );
  return parts.join(' ');
}

function nameFold({ month, days, isPartial }: BacktestFold): string {
  return isPartial ? `${formatMonth(month)} (only ${countOf(days, 'day')})` : formatMonth(month);
}

function monthTable({ folds, overall, ruleOfThumb }: BacktestTrial): Table {
  const months = folds.map((fold): RivalRow => [
    [
      nameFold(fold),
      countOf(fold.monthsAhead, 'month'),
      formatSpan(fold.firstTrainingMonth, fold.lastTrainingMonth),
      formatCount(fold.trainingRides),
    ],
    fold.test,
    fold.ruleOfThumb,
  ]);
  const all: RivalRow = [['Overall', '', '', ''], overall, ruleOfThumb];
  return rivalTable(['Month', 'Ahead', 'History', 'Trained on'], [...months, all]);
}

function outsideScopeOf({ folds }: Pick<BacktestTrial, 'folds'>): number {
  return folds.reduce((rides, { outsideScope }) => rides + outsideScope, 0);
}

const RANKINGS: Record<Measure, string> = {
  rmse: 'The trials are ranked by RMSE, which a model of the mean tip keeps low. --best-metric mae ranks them for the median tip.',
  mae: 'The trials are ranked by MAE, which a model of the median tip keeps low. Its predictions must not be summed.',
};

function describeRanking(trials: readonly BacktestTrial[], measure: Measure): Block[] {
  const showsScope = trials.some(outsideScopeOf);
  const rows = trials.map((trial, place) => {
    const gap = trial.differenceFromBest?.[measure];
    const verdict =
      place === 0 ? 'best' : !gap ? ABSENT : gap.low > 0 ? 'worse' : gap.high > 0 ? 'within noise' : 'the same';
    const { rmse, mae, meanTip, meanPrediction } = trial.overall;
    return [
      `${place + 1}. ${nameTrial(trial.settings)}`,
      formatDecimal(rmse),
      formatDecimal(mae),
      formatBias({ meanTip: Number(meanTip), meanPrediction: Number(meanPrediction) }),
      ...(showsScope ? [formatCount(outsideScopeOf(trial))] : []),
      gap ? formatDifference(gap) : '',
      verdict,
    ];
  });
  const interval = `${measure.toUpperCase()} above the best (95% interval)`;
  const figures = ['RMSE $', 'MAE $', 'Bias', ...(showsScope ? ['Outside scope'] : []), interval];
  return [
    table(['Trial', ...figures, 'Verdict'], rows, `l${'r'.repeat(figures.length)}l`),
    showsScope && note(OUTSIDE_SCOPE),
    note(RANKINGS[measure]),
    note(
      'Each trial is set against the best one ride by ride. Where the 95% interval includes 0, the gap may be noise.',
    ),
  ];
}

/** The answer to "how wrong will it be next month?" */
function conclude({ folds, overall, ruleOfThumb }: BacktestTrial): string[] {
  const monthly = folds.map(({ test }) => Number(test.mae));
  const [least, most] = [Math.min(...monthly), Math.max(...monthly)].map((mae) => formatDollars(mae));
  const range = folds.length > 1 ? ` (from ${least} to ${most} by month)` : '';
  const distances = folds.map(({ monthsAhead }) => monthsAhead);
  const [nearest, furthest] = [Math.min(...distances), Math.max(...distances)];
  const ahead = furthest === 1 ? 'A month' : `${nearest < furthest ? `From ${nearest} to ` : ''}${furthest} months`;
  const uncovered = outsideScopeOf({ folds });
  return [
    `${ahead} ahead, the model missed the tip by ${formatDollars(Number(overall.mae))} on average${range}.`,
    ...(uncovered > 0
      ? [`That includes ${countOf(uncovered, 'ride')} outside its scope, which in use would get no prediction.`]
      : []),
    ...(ruleOfThumb ? [`Against the rule of thumb: ${againstBoth(overall, ruleOfThumb)}.`] : []),
  ];
}
