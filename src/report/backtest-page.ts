import type { BacktestResult, BacktestTrial } from '../evaluation/backtest-result';
import { countOf } from '../text/format';
import { formatMonth } from '../time/calendar';
import {
  BACKTEST_METHOD,
  BACKTEST_TERMS,
  backtestConclusion,
  monthTable,
  RANKING_NOTE,
  rankingTable,
  trialName,
} from './backtest-tables';
import { COLOR, inColor, lineChart } from './charts';
import { list, note, section, tableOf } from './elements';
import { type Html, html } from './html';
import { page } from './page';

/** The page that `backtest --report` writes. `command` trains the best trial. */
export function renderBacktest({ trials, warnings }: BacktestResult, command: string): string {
  const [best] = trials;
  const isSweep = trials.length > 1;
  return page('tip-model backtest', [
    html`<header>
      <span><strong>tip-model</strong> backtest</span>
    </header>`,
    html`<section id="conclusion">
      <h1>Backtest of the last ${countOf(best.folds.length, 'month')}</h1>
      <p>${BACKTEST_METHOD} ${isSweep && `The best of ${trials.length} trials is ${trialName(best)}.`}</p>
      ${backtestConclusion(best).map((sentence) => html`<p><strong>${sentence}</strong></p>`)}
    </section>`,
    section(
      'months',
      'By month',
      chartOf(trials),
      tableOf(monthTable(best)),
      note(BACKTEST_TERMS.map((term) => `${term} `)),
    ),
    isSweep && section('trials', 'Trials, lowest MAE first', tableOf(rankingTable(trials)), note(RANKING_NOTE)),
    // Word by word, since the page cuts any single text that is very long.
    section('command', 'To train this model', html`<code>${command.split(/(?= )/)}</code>`),
    warnings.length > 0 && section('warnings', 'Warnings', list(warnings)),
  ]);
}

function chartOf([best, ...others]: readonly BacktestTrial[]): Html {
  const maes = ({ folds }: BacktestTrial): (number | null)[] => folds.map(({ test }) => test.mae);
  const rule = best.folds.map(({ ruleOfThumb }) => ruleOfThumb?.mae ?? null);
  return lineChart({
    title: 'Mean absolute error by month',
    x: { title: 'Month predicted' },
    y: { title: 'MAE ($)' },
    labels: best.folds.map(({ month }) => formatMonth(month)),
    series: [
      { label: others.length > 0 ? 'Best trial' : 'Model', data: maes(best), ...inColor(COLOR.accent) },
      ...others.slice(-1).map((last) => ({ label: 'Last-ranked trial', data: maes(last), ...inColor(COLOR.second) })),
      { label: 'Rule of thumb', data: rule, borderDash: [5, 4], ...inColor(COLOR.neutral) },
    ],
  });
}
