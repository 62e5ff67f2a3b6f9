// How the model in use has done since it was trained: on a new run's rides from months that it never saw.
import { isDeepStrictEqual } from 'node:util';
import { CATALOG } from '../config/catalog';
import { mergeSums, type Scores, scoresOf, type ScoreSums, sumsOf } from '../models/score-sums';
import type { Checkpoint } from '../basics/checkpoint';
import type { RideTable } from '../trips/ride-table';
import { formatDollars, formatPercent } from '../basics/format';
import { formatMonth } from '../basics/calendar';
import type { EarlierRun, InUse } from './comparison';
import { scoreInScope } from './fit';
import { leadingScore, type Metrics, type ScoredSet, Z_95 } from './metrics';
import { formatSpan, rowsByMonth } from './months';

export interface UnseenMonths {
  /** The run that was in use. */
  runId: string;
  /** The score that its own run led with. */
  reported: { set: ScoredSet; rows: number; rmse: number; mae: number; intervalCoverage: number | null };
  /** Oldest first, as in 202004. */
  months: (Scores & { month: number })[];
  overall: Scores;
  /** Null unless the model did clearly worse than it had reported, and than in its own last month. It is among the run's warnings too. */
  warning: string | null;
}

/** A rise in MAE counts from this share on, since calm months move it by up to 15%. An error on training rides is flattering, so it gets more room. */
const NOTABLE_RISE = { test: 0.2, 'cross-validated': 0.2, training: 0.3 };
const NOTABLE_FALL_IN_COVERAGE = 0.05;
/** With fewer rides, the estimate of chance is itself unreliable. */
export const MIN_RIDES_TO_WARN = 30;

interface NewRun {
  rides: RideTable;
  kept: Uint32Array;
  settings: Record<string, unknown>;
  /** What moved the mean tip, which a warning tells too. */
  cause?: string;
}

/** Null if the new run has no such month, or no model in use can be read. */
export async function scoreUnseenMonths(
  inUse: InUse | undefined,
  { rides, kept, settings, cause }: NewRun,
  checkpoint: Checkpoint,
): Promise<UnseenMonths | null> {
  if (!inUse?.run || !inUse.model) return null;
  const { run, model } = inUse;
  const months: { month: number; sums: ScoreSums }[] = [];
  for (const [month, rows] of rowsByMonth(rides, kept)) {
    if (run.record.trainingMonths.includes(month)) continue;
    const sums = sumsOf(await scoreInScope(model, rides, rows, checkpoint));
    if (sums.rows > 0 && Number.isFinite(sums.squaredErrors)) months.push({ month, sums });
  }
  if (months.length === 0) return null;
  const reported = reportedIn(run.metrics);
  const all = months.map(({ sums }) => sums).reduce(mergeSums);
  const [first, last] = [months[0], months[months.length - 1]];
  // The newest month is also judged alone, since a fresh change would be diluted by the months before it.
  const declineFrom = (figures: UnseenMonths['reported']): string | undefined =>
    declineIn(all, figures, formatSpan(first.month, last.month)) ??
    declineIn(last.sums, figures, formatMonth(last.month));
  const decline = declineFrom(recentFigures(run, reported)) && declineFrom(reported);
  return {
    runId: run.record.runId,
    reported,
    months: months.map(({ month, sums }) => ({ month, ...scoresOf(sums) })),
    overall: scoresOf(all),
    warning: decline ? [decline, cause, adviceFor(run.record.settings, settings)].filter(Boolean).join(' ') : null,
  };
}

export function reportedIn(metrics: Metrics): UnseenMonths['reported'] {
  const { set, rows, rmse, mae } = leadingScore(metrics);
  // Coverage is measured on the test set alone.
  return { set, rows, rmse, mae, intervalCoverage: set === 'test' ? (metrics.intervalCoverage?.all ?? null) : null };
}

/**
 * The errors of a run's last month, where those were the worse. After a lasting change, a long history reports the
 * errors of before it for months to come, and the warning must not repeat in each of them.
 */
function recentFigures(
  { record, metrics }: EarlierRun & { record: { unseenMonths?: UnseenMonths | null } },
  reported: UnseenMonths['reported'],
): UnseenMonths['reported'] {
  const lastMonth = formatMonth(record.trainingMonths.at(-1) ?? 0);
  const tested = metrics.testByMonth.find(({ month, rows }) => month === lastMonth && rows >= MIN_RIDES_TO_WARN);
  const { rmse, mae } = tested && tested.mae > reported.mae ? tested : reported;
  // Coverage by month is known only from the model before. Without it, errors that had risen already explain a fall.
  const hadRisen = mae > reported.mae * (1 + NOTABLE_RISE[reported.set] / 2);
  const held = record.unseenMonths?.months.at(-1)?.intervalCoverage ?? (hadRisen ? 0 : 1);
  return {
    ...reported,
    rmse,
    mae,
    intervalCoverage: reported.intervalCoverage && Math.min(reported.intervalCoverage, held),
  };
}

/** A decline must be both notable and beyond the chance in the two figures. */
export function declineIn(
  sums: ScoreSums,
  reported: UnseenMonths['reported'],
  when: string,
  model = 'The model in use',
): string | undefined {
  const { rows, rmse, mae, intervalCoverage: coverage } = scoresOf(sums);
  if (rows < MIN_RIDES_TO_WARN || rmse === null || mae === null) return undefined;
  const chance = (variance: number, reportedVariance: number): number =>
    Z_95 * Math.sqrt(Math.max(0, variance / rows + reportedVariance / reported.rows));
  const lead = `${model} did clearly worse on ${when}, which it had never seen, than on its own ${reported.set} rides:`;
  const noise = chance(rmse ** 2 - mae ** 2, reported.rmse ** 2 - reported.mae ** 2);
  if (mae - reported.mae > Math.max(noise, reported.mae * NOTABLE_RISE[reported.set]))
    return `${lead} its MAE was ${formatDollars(mae)}, against ${formatDollars(reported.mae)}.`;
  const before = reported.intervalCoverage;
  if (coverage === null || before === null) return undefined;
  if (before - coverage <= NOTABLE_FALL_IN_COVERAGE + chance(coverage * (1 - coverage), before * (1 - before)))
    return undefined;
  return `${lead} its 80% intervals held ${formatPercent(coverage)} of the tips, against ${formatPercent(before)}.`;
}

const NOT_CHOOSING_RIDES = /^history|^asOf$|^maxKeptRides$/;

/** The flags by which two runs select other kinds of ride. */
export function changedSelection(before: Record<string, unknown>, now: Record<string, unknown>): string[] {
  return CATALOG.filter(({ key, group }) => group === 'Selection' && !NOT_CHOOSING_RIDES.test(key))
    .filter(({ key, schema }) => !isDeepStrictEqual(before[key] ?? schema.parse(undefined), now[key]))
    .map(({ flag }) => flag);
}

function adviceFor(before: Record<string, unknown>, now: Record<string, unknown>): string {
  const changed = changedSelection(before, now);
  return changed.length > 0
    ? `This run selects other rides (${changed.join(', ')}), which may be the cause.`
    : 'Training on those months is the remedy, so this does not count against the new model.';
}
