import { join, relative } from 'node:path';
import type { Settings } from '../config/schema';
import type { FeatureImportance } from '../evaluation/importance';
import { aimOf, type Metrics, type Score } from '../evaluation/metrics';
import { listCounts } from '../pipeline/counts';
import { formatDecimal, formatDollars, scoreCells, SCORE_HEADINGS } from '../report/format';
import {
  againstBoth,
  duplicateOrLaterStatement,
  formatBias,
  type HistorySettings,
  historyStatement,
  importanceStatement,
  leaderboardTitle,
  lossStatement,
  refusalStatements,
  ruleOfThumbStatement,
  TERMS,
  unmeteredStatement,
  UNSEEN_MONTHS_TITLE,
  unseenMonthsTable,
} from '../report/statements';
import { RUN_FILES } from '../runs/run-record';
import type { RunResult } from '../runs/run-result';
import { formatCount, formatPercent, printable } from '../text/format';
import { formatTable, tableLines } from './table';

type SummarySettings = HistorySettings & Pick<Settings, 'nFirstDailyRidesToKeep'>;

const BAR_WIDTH = 20;
const VERDICTS = { accepted: 'In use', refused: 'Refused', experiment: 'Saved, but not put in use' };

/** A run in brief, for a person. What needs their attention comes last, where a terminal leaves it in view. */
export function formatSummary(result: RunResult, settings: SummarySettings): string {
  const sections = [
    rowLines(result, settings),
    leaderboardLines(result.metrics),
    [...scoreLines(result), ...indented(judgementsOf(result.metrics))],
    importanceLines(result.featureImportance),
    titled(
      'Where the model is off',
      result.themes.map(({ description }) => description),
    ),
    unseenMonthsLines(result),
    titled(
      'Health findings',
      result.findings.map(({ message }) => message),
    ),
    verdictLines(result),
  ];
  return `${sections.flatMap((lines) => lines.join('\n') || []).join('\n\n')}\n`;
}

type Statement = string | false | null | undefined;

function indented(statements: readonly Statement[]): string[] {
  return statements.flatMap((text) => (text ? `  ${printable(text)}` : []));
}

function titled(title: string, statements: readonly string[]): string[] {
  return statements.length > 0 ? [title, ...indented(statements)] : [];
}

function rowLines({ counts, unmetered, historyFromFiles }: RunResult, settings: SummarySettings): string[] {
  const shown = listCounts(counts).filter(({ rows }) => rows > 0);
  return [
    'Rows',
    ...formatTable(
      shown.map(({ label, rows }) => [label, formatCount(rows), formatPercent(rows / counts.read)]),
      'lrr',
    ),
    ...indented([
      historyStatement(historyFromFiles, settings),
      duplicateOrLaterStatement(counts, settings.nFirstDailyRidesToKeep),
      unmeteredStatement(unmetered, counts.kept),
    ]),
  ];
}

function leaderboardLines(metrics: Metrics): string[] {
  const rows = metrics.leaderboard?.map(({ model, rmse, mae }, place) => [
    `  ${place + 1}. ${model}`,
    formatDecimal(rmse),
    formatDecimal(mae),
  ]);
  return rows ? formatTable([[leaderboardTitle(metrics), 'RMSE $', 'MAE $'], ...rows], 'lrr', '') : [];
}

function scoreLines({ model, metrics, comparison }: RunResult): string[] {
  const scores: [string, Score | null | undefined][] = [
    ['training', metrics.training],
    ['test', metrics.test],
    ['rule of thumb', metrics.ruleOfThumb],
    ['baseline (mean tip)', metrics.baseline],
    [`previous model${comparison?.fair ? '' : ' (unfair)'}`, comparison?.scores?.current],
    ['test, rides new to both', comparison?.unseen?.candidate],
    ['previous, rides new to both', comparison?.unseen?.current],
  ];
  const rows = scores.flatMap(([name, score]) =>
    score ? [[`  ${name}`, formatCount(score.rows), ...scoreCells(score)]] : [],
  );
  return formatTable([[`Model: ${model}`, 'rides', ...SCORE_HEADINGS], ...rows], 'lrrrr', '');
}

function judgementsOf(metrics: Metrics): Statement[] {
  const { ruleOfThumb: rule, bias, cardTipsWithin5Cents: hits, intervalCoverage: coverage } = metrics;
  const besides = (name: string, share?: number | null): string =>
    typeof share === 'number' ? ` (${name} ${formatPercent(share)})` : '';
  return [
    headlineOf(metrics),
    lossStatement(metrics),
    rule && ruleOfThumbStatement(rule.share),
    rule && metrics.test && `Against the rule of thumb: ${againstBoth(metrics.test, rule)}.`,
    bias &&
      `Bias: ${formatBias(bias)} (mean prediction ${formatDollars(bias.meanPrediction, 2)}, mean tip ${formatDollars(bias.meanTip, 2)}).`,
    typeof hits === 'number' &&
      `Card tips within 5 cents: ${formatPercent(hits)}${besides('rule of thumb', rule?.cardTipsWithin5Cents)}.`,
    coverage && `Tips in their 80% interval: ${formatPercent(coverage.all)}${besides('card tips', coverage.card)}.`,
    TERMS.errors,
    TERMS.r2,
  ];
}

function headlineOf(metrics: Metrics): string {
  if (!metrics.test) return 'There are no test rides.';
  const measure = aimOf(metrics);
  const interval = metrics.testIntervals?.[measure];
  return (
    `Test ${measure.toUpperCase()}${metrics.chosenBy ? ', by which it was chosen' : ''}: ${formatDollars(metrics.test[measure])}` +
    (interval ? ` (95% CI ${formatDollars(interval.low)} to ${formatDollars(interval.high)}).` : '.')
  );
}

function unseenMonthsLines({ unseenMonths }: RunResult): string[] {
  if (!unseenMonths) return [];
  return [UNSEEN_MONTHS_TITLE, ...tableLines(unseenMonthsTable(unseenMonths)), ...indented([unseenMonths.warning])];
}

function importanceLines({ features, method }: FeatureImportance): string[] {
  const bar = (importance: number): string =>
    '█'.repeat(Math.round((importance / (features[0].importance || 1)) * BAR_WIDTH));
  return [
    'Feature importance',
    ...formatTable(
      features.map(({ name, importance }) => [name, formatPercent(importance), bar(importance)]),
      'lrl',
    ),
    ...indented([importanceStatement(method)]),
  ];
}

function verdictLines({ status, runId, runDir, refusalReasons, findings }: RunResult): string[] {
  const nearby = relative('.', runDir);
  const where = nearby.startsWith('..') ? runDir : nearby;
  return [
    `${VERDICTS[status]}: ${where}`,
    ...indented([status === 'experiment' && `To put it in use: tip-model promote ${runId}`]),
    ...indented(refusalStatements(refusalReasons, findings)),
    `Report: ${join(where, RUN_FILES.report)}`,
  ];
}
