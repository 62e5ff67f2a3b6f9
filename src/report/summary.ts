import { join, relative } from 'node:path';
import type { FeatureImportance } from '../quality/importance';
import { aimOf, leadingScore, type Metrics } from '../quality/metrics';
import { RUN_FILES, type RunResult } from '../runs/run-record';
import { formatDecimal, formatPercent } from '../basics/format';
import { type Block, note, renderText, table } from './blocks';
import {
  comparisonStatement,
  distributionStatement,
  formatBias,
  formatRunHistory,
  type HistorySettings,
  listOutcomes,
  listScores,
  lossStatement,
  refusalStatements,
  scoreTable,
} from './statements';

const BAR_WIDTH = 20;
const MAX_FEATURES = 4;
const VERDICTS = { accepted: 'In use', refused: 'Refused', experiment: 'Saved, but not put in use' };

/**
 * A run on one screen, for a person. The report has the rest, and says what the terms mean. What needs their attention
 * comes last, where a terminal leaves it in view.
 */
export function formatSummary(result: RunResult, settings: HistorySettings): string {
  const { findings } = result;
  return renderText(
    describeRows(result, settings),
    describeScores(result),
    describeImportance(result.featureImportance),
    [findings.length > 0 && 'Health findings', ...findings.map(({ message }) => note(message))],
    describeVerdict(result),
  );
}

function describeRows({ counts, historyFromFiles }: RunResult, settings: HistorySettings): Block[] {
  const shown = listOutcomes(counts).flatMap(({ rows, cells }) => (rows > 0 ? [cells] : []));
  return [
    `Rows, for the history ${formatRunHistory(settings)}${historyFromFiles ? ' (taken from the files)' : ''}`,
    table([], shown, 'lrr'),
  ];
}

function describeScores({ model, metrics, comparison, themes }: RunResult): Block[] {
  const { bias, intervalCoverage: coverage } = metrics;
  const { set } = leadingScore(metrics);
  const scores = listScores(metrics).filter(([name]) => name !== 'training' || set === 'training');
  const statements = [
    describeContest(metrics),
    metrics.loss === 'absolute' && lossStatement(metrics),
    set === 'test' &&
      bias &&
      `Bias: ${formatBias(bias)}.${coverage ? ` Tips in their 80% interval: ${formatPercent(coverage.all)}.` : ''}`,
    metrics.distribution && distributionStatement(metrics.distribution),
    comparison && comparisonStatement(comparison),
    themes.length > 0 && `Furthest off: ${themes[0].description}`,
  ];
  return [{ ...scoreTable(`Model: ${model}`, scores, 'rides'), flush: 'headings' }, ...statements.map(note)];
}

function describeContest(metrics: Metrics): string | undefined {
  const measure = aimOf(metrics);
  const entries = metrics.leaderboard?.map((entry) => `${entry.model} ${formatDecimal(entry[measure])}`);
  return entries && `Chosen by cross-validated ${measure.toUpperCase()}: ${entries.join(', ')}.`;
}

function describeImportance({ features }: FeatureImportance): Block[] {
  const bar = (importance: number): string =>
    '█'.repeat(Math.round((importance / (features[0].importance || 1)) * BAR_WIDTH));
  return [
    `Feature importance${features.length > MAX_FEATURES ? `, the top ${MAX_FEATURES} of ${features.length}` : ''}`,
    table(
      [],
      features.slice(0, MAX_FEATURES).map(({ name, importance }) => [name, formatPercent(importance), bar(importance)]),
      'lrl',
    ),
  ];
}

function describeVerdict({ status, runId, runDir, refusalReasons, experimentReason, findings }: RunResult): Block[] {
  const nearby = relative('.', runDir);
  const where = nearby.startsWith('..') ? runDir : nearby;
  return [
    `${VERDICTS[status]}: ${where}`,
    note(experimentReason),
    note(experimentReason && `To put it in use: tip-model promote ${runId}`),
    ...refusalStatements(refusalReasons, findings).map(note),
    `Report: ${join(where, RUN_FILES.report)}`,
  ];
}
