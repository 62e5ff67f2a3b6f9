// What the rows that meet a condition are like: how many there are, how they tip, and how the model does on them.
import { emptySums, type Scores, scoresOf } from '../models/score-sums';
import { columnsNeededBy } from '../expression/columns-used';
import { type Expression, operation } from '../expression/tree';
import type { SavedModel } from '../models/saved-model';
import { inTripOrder, PAYMENT_NAMES } from '../trips/columns';
import { PAID_BY_CARD } from '../pipeline/final-filters';
import { rule } from '../trips/rule';
import type { TripScope } from '../pipeline/scope';
import { mapValues, type Pass, type Totals } from '../score/pass';
import { unscoredCounts } from '../score/unscored';
import { formatTime } from '../basics/calendar';

const EXAMPLE_ROWS = 5;
const EXAMPLE_NAMES = [
  'pickup_datetime',
  'pickup_zone',
  'dropoff_zone',
  'trip_distance',
  'payment_type',
  'fare_amount',
  'tip_amount',
] as const;

export interface Tips {
  /** The rows that have a tip, even of 0. */
  rows: number;
  meanTip: number | null;
  /** All tips over all fares, of the rows with a fare above 0. */
  tipRate: number | null;
}

export type Example = Record<(typeof EXAMPLE_NAMES)[number] | 'prediction', string | number | null>;

export interface Answer extends Omit<Tips, 'rows'> {
  rows: number;
  rowsRead: number;
  share: number;
  /** The same for the rows paid by card, since cash tips are recorded as 0. */
  card: Tips;
  /** `bias` is the mean prediction less the mean tip. Null without a run. */
  scores: (Scores & { bias: number | null }) | null;
  examples: Example[];
}

function tipSums(prefix: string, isCounted: Expression): Record<string, Expression> {
  const hasRate = rule`${isCounted} AND fare_amount > 0 AND tip_amount IS NOT NULL`;
  return {
    [`${prefix}Tips`]: rule`CASE WHEN ${isCounted} THEN tip_amount END`,
    [`${prefix}RatedTips`]: rule`CASE WHEN ${hasRate} THEN tip_amount END`,
    [`${prefix}RatedFares`]: rule`CASE WHEN ${hasRate} THEN fare_amount END`,
  };
}

function tipsIn({ sums }: Totals, prefix: string): Tips {
  const [tips, ratedTips, fares] = ['Tips', 'RatedTips', 'RatedFares'].map((name) => sums[prefix + name]);
  return {
    rows: tips.rows,
    meanTip: tips.rows > 0 ? tips.sum / tips.rows : null,
    tipRate: fares.rows > 0 ? ratedTips.sum / fares.sum : null,
  };
}

/** A file needs only the columns of the condition. Without the model's, its rows are still counted. */
export function answerPass(conditions: Expression[], scope: TripScope, model?: SavedModel): Pass {
  const where = operation('and', rule`true`, ...conditions);
  const values = Object.fromEntries(EXAMPLE_NAMES.map((name) => [name, scope.value(name).expression]));
  const bounds = model?.intervals && { low: model.intervals.low, high: model.intervals.high };
  const unscored = model && unscoredCounts(model);
  return {
    requiredColumns: inTripOrder(columnsNeededBy(where)),
    where,
    conditions,
    counts: unscored?.counts,
    sums: {
      ...unscored?.sums,
      ...tipSums('all', rule`true`),
      ...tipSums('card', PAID_BY_CARD),
    },
    scores: model && { model: { tip: rule`tip_amount`, prediction: model.prediction, ...bounds } },
    examples: { rows: EXAMPLE_ROWS, values: { ...values, ...(model && { prediction: model.prediction }) } },
  };
}

export function answerOf(totals: Totals, scope: TripScope): Answer {
  const scores = totals.scores.model && scoresOf(totals.scores.model.get(NaN) ?? emptySums());
  const bias = scores?.rows ? Number(scores.meanPrediction) - Number(scores.meanTip) : null;
  const shown = (value: number, name: string): string | number | null => {
    if (Number.isNaN(value)) return null;
    if (name === 'pickup_datetime') return formatTime(value);
    const labels = name === 'payment_type' ? PAYMENT_NAMES : name.endsWith('_zone') ? scope.value(name).labels : [];
    return labels?.[value] ?? value;
  };
  return {
    ...tipsIn(totals, 'all'),
    rows: totals.matched,
    rowsRead: totals.read,
    share: totals.matched / totals.read,
    card: tipsIn(totals, 'card'),
    scores: scores ? { ...scores, bias } : null,
    examples: totals.examples.map((example) => mapValues({ prediction: NaN, ...example }, shown) as Example),
  };
}
