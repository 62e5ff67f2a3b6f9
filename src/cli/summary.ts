import { join, relative } from 'node:path';
import type { FeatureImportance } from '../evaluation/importance';
import { aimOf, leadingScore, type Metrics } from '../evaluation/metrics';
import { listCounts } from '../pipeline/counts';
import { formatHistory } from '../pipeline/history';
import { formatDecimal, scoreCells, SCORE_HEADINGS } from '../report/format';
import {
  comparisonStatement,
  formatBias,
  type HistorySettings,
  listScores,
  lossStatement,
  refusalStatements,
} from '../report/statements';
import { RUN_FILES } from '../runs/run-record';
import type { RunResult } from '../runs/run-result';
import { formatCount, formatPercent, printable } from '../text/format';
import { formatTable } from './table';

const BAR_WIDTH = 20;
const MAX_FEATURES = 4;
const VERDICTS = { accepted: 'In use', refused: 'Refused', experiment: 'Saved, but not put in use' };

/**
 * A run on one screen, for a person. The report has the rest, and says what the terms mean. What needs their attention
 * comes last, where a terminal leaves it in view.
 */
export function formatSummary(result: RunResult, settings: HistorySettings): string {
  const sections = [
    rowLines(result, settings),
    [...scoreLines(result), ...indented(judge(result))],
    importanceLines(result.featureImportance),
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

function rowLines({ counts, historyFromFiles }: RunResult, settings: HistorySettings): string[] {
  const history = formatHistory({ startMonth: settings.historyStartMonth, endMonth: settings.historyEndMonth });
  const shown = listCounts(counts).filter(({ rows }) => rows > 0);
  return [
    `Rows, for the history ${history}${historyFromFiles ? ' (taken from the files)' : ''}`,
    ...formatTable(
      shown.map(({ label, rows }) => [label, formatCount(rows), formatPercent(rows / counts.read)]),
      'lrr',
    ),
  ];
}

function scoreLines({ model, metrics }: RunResult): string[] {
  const rows = listScores(metrics)
    .filter(([name]) => name !== 'training' || leadingScore(metrics).set === 'training')
    .map(([name, score]) => [`  ${name}`, formatCount(score.rows), ...scoreCells(score)]);
  return formatTable([[`Model: ${model}`, 'rides', ...SCORE_HEADINGS], ...rows], 'lrrrr', '');
}

function judge({ metrics, comparison, themes }: RunResult): Statement[] {
  const { bias, intervalCoverage: coverage } = metrics;
  const isTestSound = leadingScore(metrics).set === 'test';
  return [
    describeContest(metrics),
    metrics.loss === 'absolute' && lossStatement(metrics),
    isTestSound &&
      bias &&
      `Bias: ${formatBias(bias)}.${coverage ? ` Tips in their 80% interval: ${formatPercent(coverage.all)}.` : ''}`,
    comparison && comparisonStatement(comparison),
    themes.length > 0 && `Furthest off: ${themes[0].description}`,
  ];
}

function describeContest(metrics: Metrics): Statement {
  const measure = aimOf(metrics);
  const entries = metrics.leaderboard?.map((entry) => `${entry.model} ${formatDecimal(entry[measure])}`);
  return entries && `Chosen by cross-validated ${measure.toUpperCase()}: ${entries.join(', ')}.`;
}

function importanceLines({ features }: FeatureImportance): string[] {
  const bar = (importance: number): string =>
    '█'.repeat(Math.round((importance / (features[0].importance || 1)) * BAR_WIDTH));
  return [
    `Feature importance${features.length > MAX_FEATURES ? `, the top ${MAX_FEATURES} of ${features.length}` : ''}`,
    ...formatTable(
      features.slice(0, MAX_FEATURES).map(({ name, importance }) => [name, formatPercent(importance), bar(importance)]),
      'lrl',
    ),
  ];
}

function verdictLines({ status, runId, runDir, refusalReasons, experimentReason, findings }: RunResult): string[] {
  const nearby = relative('.', runDir);
  const where = nearby.startsWith('..') ? runDir : nearby;
  return [
    `${VERDICTS[status]}: ${where}`,
    ...indented([experimentReason, experimentReason && `To put it in use: tip-model promote ${runId}`]),
    ...indented(refusalStatements(refusalReasons, findings)),
    `Report: ${join(where, RUN_FILES.report)}`,
  ];
}
