// The tables and sentences that several summaries have, so that they say it alike.
import type { Settings } from '../config/schema';
import type { Comparison } from '../quality/comparison';
import type { Finding } from '../quality/health/health';
import { leadingScore, type Measure, type Metrics } from '../quality/metrics';
import type { RuleOfThumb } from '../quality/rule-of-thumb';
import type { Score, Scores } from '../models/score-sums';
import { type Counts, listCounts } from '../pipeline/counts';
import { formatHistory } from '../pipeline/history';
import {
  ABSENT,
  countOf,
  formatCount,
  formatDecimal,
  formatDollars,
  formatToCent,
  formatPercent,
} from '../basics/format';
import { type Table, table } from './blocks';

/** Terms that a newcomer meets in the tables. */
export const TERMS = {
  errors: 'MAE (mean absolute error) is the average miss. RMSE (root mean squared error) weighs large misses more.',
  r2: 'R² is the share of the variation in tips that is explained: 1 is perfect, and 0 is no better than their mean.',
  crossValidated:
    'The test set is too small to trust alone. The cross-validated score is from the training rides, each predicted by a model that did not learn from it.',
  baseline: 'The baseline always predicts the mean tip of the training rides.',
  bias: 'Bias is how far the mean prediction lies above or below the mean tip.',
  coverage: '"In interval" is the share of tips that lie within the 80% interval around their prediction.',
  distribution:
    'The pinball loss says how far the predicted deciles are off, and the Brier score how far the chance of no tip is. Lower is better.',
};

/** The headings of `scoreCells`. */
export const SCORE_HEADINGS = ['RMSE $', 'MAE $', 'R²'];

export function scoreCells(score: Pick<Scores, 'rmse' | 'mae' | 'r2'> | null): string[] {
  return [score?.rmse, score?.mae, score?.r2].map((value) => formatDecimal(value));
}

export function scoreTable(heading: string, scores: readonly [name: string, score: Score][], rides = 'Rides'): Table {
  const rows = scores.map(([name, score]) => [name, formatCount(score.rows), ...scoreCells(score)]);
  return table([heading, rides, ...SCORE_HEADINGS], rows, 'lrrrr');
}

/** The headings of `scoresCells`. */
export const SCORES_HEADINGS = ['Rides', ...SCORE_HEADINGS, 'Bias', 'In interval'];

export function scoresCells(scores: Scores): string[] {
  const { rows, meanTip, meanPrediction, intervalCoverage } = scores;
  return [
    formatCount(rows),
    ...scoreCells(scores),
    meanTip === null || meanPrediction === null ? ABSENT : formatBias({ meanTip, meanPrediction }),
    intervalCoverage === null ? ABSENT : formatPercent(intervalCoverage),
  ];
}

export type RivalRow = [labels: string[], model: Scores, ruleOfThumb?: Scores | null];

/** A model's scores beside the errors of the rule of thumb. `headings` are those of the labels. */
export function rivalTable(headings: readonly string[], rows: readonly RivalRow[]): Table {
  const hasLosses = rows.some(([, model]) => model.pinballLoss !== undefined);
  const lossHeadings = hasLosses ? ['Pinball $', 'Brier'] : [];
  const all = [...headings, ...SCORES_HEADINGS, ...lossHeadings, 'Rule of thumb: RMSE $', 'and MAE $'];
  const cells = rows.map(([labels, model, rule]) => [
    ...labels,
    ...scoresCells(model),
    ...[...(hasLosses ? [model.pinballLoss, model.brierScore] : []), rule?.rmse, rule?.mae].map((figure) =>
      formatDecimal(figure),
    ),
  ]);
  return table(all, cells, 'l'.padEnd(all.length, 'r'));
}

/** The terms in the headings of `scoresCells`. */
const SCORES_TERMS = [TERMS.errors, TERMS.r2, TERMS.bias, TERMS.coverage];

/** Those of `rivalTable`. */
export function explainScores({ pinballLoss }: Scores): string[] {
  return pinballLoss === undefined ? SCORES_TERMS : [...SCORES_TERMS, TERMS.distribution];
}

/** As in "RMSE 3.8% lower, MAE 22.0% higher". A model often wins by one measure and loses by the other, so both are given. */
export function againstBoth(own: Record<Measure, number | null>, other: Record<Measure, number | null>): string {
  const against = (measure: Measure): string => {
    const [error, rival] = [Number(own[measure]), Number(other[measure])];
    if (formatDecimal(error) === formatDecimal(rival)) return `${measure.toUpperCase()} the same`;
    const gap = Math.abs(error - rival);
    const amount = rival > 0 ? `${formatDecimal((100 * gap) / rival, 1)}%` : formatDollars(gap);
    return `${measure.toUpperCase()} ${amount} ${error < rival ? 'lower' : 'higher'}`;
  };
  return `${against('rmse')}, ${against('mae')}`;
}

/** The model's scores and those of its two rivals. The one to trust most comes first. */
export function listScores(metrics: Metrics): [name: string, score: Score][] {
  const { test, crossValidated, training, ruleOfThumb, baseline } = metrics;
  const scores = {
    ...(leadingScore(metrics).set === 'cross-validated' && { 'cross-validated': crossValidated }),
    test,
    'rule of thumb': ruleOfThumb,
    'baseline (mean tip)': baseline,
    training,
  };
  return Object.entries(scores).filter((entry): entry is [string, Score] => Boolean(entry[1]));
}

export function comparisonStatement({ scores, note }: Comparison): string {
  if (!scores) return `The previous model could not be compared: ${note}.`;
  const { candidate, current } = scores;
  return `Against the previous model, on ${countOf(current.rows, 'ride')}: ${againstBoth(candidate, current)}.`;
}

export function lossStatement({ loss }: Metrics): string | undefined {
  if (!loss) return undefined;
  return loss === 'absolute'
    ? 'Trained with absolute loss: it predicts a typical tip, so its predictions must not be summed.'
    : 'Trained with squared loss: it predicts the mean tip of such rides.';
}

export function ruleOfThumbStatement({ share, basis }: RuleOfThumb): string {
  const guess =
    basis === 'fare'
      ? 'of the fare, since the model does not know the payment type either'
      : 'of the bill if paid by card, else nothing';
  return `The rule of thumb is a guess that needs no model: ${formatPercent(share)} ${guess}.`;
}

export function distributionStatement({ pinballLoss, brierScore }: NonNullable<Metrics['distribution']>): string {
  return `Pinball loss of the deciles: ${formatDollars(pinballLoss)}. Brier score of the chance of no tip: ${formatDecimal(brierScore)}.`;
}

/** How the mean prediction compares with the mean tip, as in "+1.2%". */
export function formatBias({ meanTip, meanPrediction }: NonNullable<Metrics['bias']>): string {
  const gap = meanPrediction - meanTip;
  const size = meanTip > 0 ? `${formatDecimal((100 * gap) / meanTip, 1)}%` : formatToCent(gap);
  return gap > 0 ? `+${size}` : size;
}

export type HistorySettings = Pick<Settings, 'historyStartMonth' | 'historyEndMonth'>;

export function formatRunHistory({ historyStartMonth, historyEndMonth }: HistorySettings): string {
  return formatHistory({ startMonth: historyStartMonth, endMonth: historyEndMonth });
}

/** A run's counts, each with its row of a table. */
export function listOutcomes(counts: Counts): { name: string; label: string; rows: number; cells: string[] }[] {
  return listCounts(counts).map(({ name, label, rows }) => ({
    name,
    label,
    rows,
    cells: [label, formatCount(rows), formatPercent(rows / counts.read)],
  }));
}

/** A finding is among the warnings too, and may be among the refusal reasons. It is shown once. */
export function withoutFindings(messages: readonly string[], findings: readonly Finding[] = []): string[] {
  const shown = new Set(findings.map(({ message }) => message));
  return messages.filter((message) => !shown.has(message));
}

/** The way out of a refusal for health findings, if that is what it was. */
export function allowStatement(reasons: readonly string[], findings: readonly Finding[] = []): string | undefined {
  const checks = new Set(findings.filter(({ message }) => reasons.includes(message)).map(({ check }) => check));
  return checks.size > 0 ? `If this is expected, run again with --allow ${[...checks].join(',')}.` : undefined;
}

/** The reasons for a refusal, of which the findings are one. */
export function refusalStatements(reasons: readonly string[], findings: readonly Finding[] = []): string[] {
  const allow = allowStatement(reasons, findings);
  return [...(allow ? [`The health findings refuse it. ${allow}`] : []), ...withoutFindings(reasons, findings)];
}
