// Whether a model does clearly worse than its run reported, by the test that a new run applies to the model in use.
import { monthOf, SECONDS_PER_DAY } from '../../basics/calendar';
import { countOf } from '../../basics/format';
import { column } from '../../expression/tree';
import { emptySums, mergeSums, type ScoreSums } from '../../models/score-sums';
import { formatSpan } from '../../quality/months';
import type { EvaluationVerdict } from '../../quality/results';
import { declineIn, MIN_RIDES_TO_WARN, reportedIn } from '../../quality/unseen-months';
import type { StoredRun } from '../../runs/run-record';
import { withoutStrays } from '../../trips/month-counts';
import { rule } from '../../trips/rule';

/** The first midnight of a ride's month. */
export const MONTH_START = rule`(floor(${column('pickup_datetime', true)} / ${SECONDS_PER_DAY}) - day(pickup_datetime) + 1) * ${SECONDS_PER_DAY}`;

interface Month {
  month: number;
  sums: ScoreSums;
}

/** `selected` has the sums of the selected rides by `MONTH_START`. `aside` follows their name in the message. */
export function verdictOn(
  selected: Map<number, ScoreSums>,
  { record, metrics }: StoredRun,
  aside: string,
): EvaluationVerdict & { hasNewMonth: boolean } {
  const months = monthsToJudge(selected, record.trainingMonths);
  const { rows } = sumOf(months);
  const newest = months.slice(-1).filter(({ month }) => !record.trainingMonths.includes(month));
  const hasNewMonth = newest.length > 0;
  if (rows < MIN_RIDES_TO_WARN) {
    const message =
      `The model cannot be compared with what its run reported: that takes ${MIN_RIDES_TO_WARN} selected rides, and there ` +
      `${rows === 1 ? 'is' : 'are'} ${rows || 'none'}. Pass more trips of the kind that it was trained on.`;
    return { outcome: 'unknown', rows, message, hasNewMonth };
  }
  const name = (some: Month[]): string =>
    `${countOf(sumOf(some).rows, 'selected ride')} of ${formatSpan(some[0].month, some[some.length - 1].month)}${aside}`;
  const declineOf = (some: Month[]): string | undefined =>
    declineIn(sumOf(some), reportedIn(metrics), name(some), `The model of run ${record.runId}`);
  // The newest month is also judged alone, since a fresh change would be diluted by the months before it.
  const decline = declineOf(months) ?? (hasNewMonth ? declineOf(newest) : undefined);
  const message = decline ?? `On ${name(months)}, the model did not do clearly worse than its run reported.`;
  return { outcome: decline ? 'worse' : 'holds', rows, message, hasNewMonth };
}

/** Oldest first. If any follow the training months only those count, so that a folder's past hides nothing and raises no alarm. */
function monthsToJudge(selected: Map<number, ScoreSums>, trainingMonths: readonly number[]): Month[] {
  const dated = [...selected].filter(([start]) => !Number.isNaN(start)).sort(([a], [b]) => a - b);
  const all = dated.map(([start, sums]) => ({ month: monthOf(start), sums }));
  const months = withoutStrays(all, ({ sums }) => sums.rows);
  const later = months.filter(({ month }) => trainingMonths.every((trained) => month > trained));
  return later.length > 0 ? later : months;
}

const sumOf = (months: Month[]): ScoreSums => months.map(({ sums }) => sums).reduce(mergeSums, emptySums());
