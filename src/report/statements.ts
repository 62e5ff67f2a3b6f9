// What the summary and the report both say of a run, so that they say it alike.
import type { Settings } from '../config/schema';
import type { Comparison } from '../evaluation/comparison';
import type { Finding } from '../evaluation/health/health';
import { aimOf, leadingScore, type Measure, type Metrics, type Score } from '../evaluation/metrics';
import type { Scores } from '../evaluation/score-sums';
import type { UnseenMonths } from '../evaluation/unseen-months';
import type { Counts } from '../pipeline/counts';
import { formatHistory } from '../pipeline/history';
import { countOf, formatCount, formatPercent } from '../text/format';
import { formatMonth } from '../time/calendar';
import { ABSENT, formatDecimal, formatDollars, SCORE_HEADINGS, scoreCells, type Table } from './format';

/** Terms that a newcomer meets in the tables. */
export const TERMS = {
  errors: 'MAE (mean absolute error) is the average miss. RMSE (root mean squared error) weighs large misses more.',
  r2: 'R² is the share of the variation in tips that is explained: 1 is perfect, and 0 is no better than their mean.',
  crossValidated:
    'The test set is too small to trust alone. The cross-validated score is from the training rides, each predicted by a model that did not learn from it.',
  baseline: 'The baseline always predicts the mean tip of the training rides.',
  bias: 'Bias is how far the mean prediction lies above or below the mean tip.',
  coverage: '"In interval" is the share of tips that lie within the 80% interval around their prediction.',
};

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

export function leaderboardTitle(metrics: Metrics): string {
  return `Cross-validation leaderboard, by ${aimOf(metrics).toUpperCase()}`;
}

export function lossStatement({ loss }: Metrics): string | undefined {
  if (!loss) return undefined;
  return loss === 'absolute'
    ? 'Trained with absolute loss: it predicts a typical tip, so its predictions must not be summed.'
    : 'Trained with squared loss: it predicts the mean tip of such rides.';
}

export function ruleOfThumbStatement(share: number): string {
  return `The rule of thumb is a guess that needs no model: ${formatPercent(share)} of the bill if paid by card, else nothing.`;
}

const IMPORTANCE_METHODS = new Map([
  [
    'standardised-coefficients',
    'how far the prediction moves when the feature changes by a typical amount (one standard deviation)',
  ],
  ['gain-per-tree', "how much each tree's splits on the feature lowered its error, averaged over the trees"],
  ['total-gain', 'how much all splits on the feature lowered the error'],
  ['training-permutation', 'how much the training error rises when the feature is shuffled'],
]);

export function importanceStatement(method: string): string {
  const meaning = IMPORTANCE_METHODS.get(method);
  return meaning ? `The method, ${method}, measures ${meaning}.` : `The method is ${method}.`;
}

export const UNSEEN_MONTHS_TITLE = 'The previous model on months that it had never seen';
const MAX_UNSEEN_MONTHS = 12;

export function unseenMonthsTable({ months, overall, reported }: UnseenMonths): Table {
  const { set, rows, rmse, mae, intervalCoverage } = reported;
  const reportedCells = scoresCells({
    rows,
    rmse,
    mae,
    intervalCoverage,
    r2: null,
    meanTip: null,
    meanPrediction: null,
  });
  return {
    headings: ['Month', ...SCORES_HEADINGS],
    rows: [
      ...months.slice(-MAX_UNSEEN_MONTHS).map((each) => [formatMonth(each.month), ...scoresCells(each)]),
      ...(months.length > 1 ? [[`All ${months.length} months`, ...scoresCells(overall)]] : []),
      [`As it had reported (${set} rides)`, ...reportedCells],
    ],
    alignment: 'lrrrrrr',
  };
}

export function duplicateOrLaterStatement({ duplicateOrLater }: Counts, ridesPerDay: unknown): string | undefined {
  if (!duplicateOrLater) return undefined;
  return (
    `"Duplicate or later in the day" rows repeat another row, or are not among the first ${String(ridesPerDay)} rides of their ` +
    'pickup zone and day.'
  );
}

/** How the mean prediction compares with the mean tip, as in "+1.2%". */
export function formatBias({ meanTip, meanPrediction }: NonNullable<Metrics['bias']>): string {
  const gap = meanPrediction - meanTip;
  const size = meanTip > 0 ? `${formatDecimal((100 * gap) / meanTip, 1)}%` : formatDollars(gap, 2);
  return gap > 0 ? `+${size}` : size;
}

export type HistorySettings = Pick<Settings, 'historyStartMonth' | 'historyEndMonth'>;

export function historyStatement(isFromFiles: boolean | undefined, settings: HistorySettings): string | undefined {
  if (!isFromFiles) return undefined;
  const history = formatHistory({ startMonth: settings.historyStartMonth, endMonth: settings.historyEndMonth });
  return `No history was set, so it was taken from the files: ${history}.`;
}

export function unmeteredStatement(unmetered: number | undefined, kept: number): string | undefined {
  if (!unmetered) return undefined;
  return (
    `Unmetered rides (flex fares and app bookings, which have no passenger count or rate code): ${formatCount(unmetered)} of the ` +
    `${countOf(kept, 'kept ride')} (${formatPercent(unmetered / kept)}).`
  );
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
