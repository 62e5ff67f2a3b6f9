// Scores from running sums, so that any number of rides can be scored in batches, on threads or on a cluster.

/** How well a model predicted a set of rides. Amounts are in dollars. With no rows, every figure is null. */
export interface Scores {
  rows: number;
  /** Root mean squared error, in which large misses weigh most. */
  rmse: number | null;
  /** Mean absolute error: the average miss. */
  mae: number | null;
  /** The share of the tips' variance that the model explains. Null when all tips are equal. */
  r2: number | null;
  meanTip: number | null;
  /** Its difference from `meanTip` is the model's bias. */
  meanPrediction: number | null;
  /** The share of tips that lie within their 80% interval. Null for a model without intervals. */
  intervalCoverage: number | null;
  /** Only for tip-share: how far the deciles are off, on average. Lower is better. */
  pinballLoss?: number;
  /** Only for tip-share: the mean squared error of the chance of no tip. It is 0 at best, and 0.25 for a coin toss. */
  brierScore?: number;
}

/** What a run stores of the `Scores` of a set of rides, which is never empty. */
export type Score = Pick<Scores, 'rows' | 'r2'> & Record<'rmse' | 'mae', number>;

/** Plain data, so that it can cross threads. Each comment gives the SQL that computes the field. */
export interface ScoreSums {
  /** `count(*)` */
  rows: number;
  /** `avg(tip)` */
  meanTip: number;
  /** `var_pop(tip) * count(*)` */
  tipDeviations: number;
  /** `sum(prediction)` */
  predictions: number;
  /** `sum(pow(prediction - tip, 2))` */
  squaredErrors: number;
  /** `sum(abs(prediction - tip))` */
  absoluteErrors: number;
  /** `count(low)` */
  withInterval: number;
  /** `count_if(tip BETWEEN low AND high)` */
  covered: number;
  /** `count(pinball)` */
  withDistribution: number;
  /** `sum(pinball)` */
  pinball: number;
  /** `sum(brier)` */
  brier: number;
}

/** Some rides' tips, with a model's prediction and 80% interval for each. NaN stands for a missing value. */
export interface Predicted {
  tips: Float64Array;
  predictions: Float64Array;
  low?: Float64Array;
  high?: Float64Array;
  /** Each ride's losses, for a model of the whole distribution. */
  pinball?: Float64Array;
  brier?: Float64Array;
}

export function emptySums(): ScoreSums {
  return {
    rows: 0,
    meanTip: 0,
    tipDeviations: 0,
    predictions: 0,
    squaredErrors: 0,
    absoluteErrors: 0,
    withInterval: 0,
    covered: 0,
    withDistribution: 0,
    pinball: 0,
    brier: 0,
  };
}

/** How many numbers `writeSums` writes. */
export const SUMS_LENGTH = Object.keys(emptySums()).length;

/** The fields are spelt out here and in `readSums`, since a loop over their names takes many times as long. */
export function writeSums(sums: ScoreSums, numbers: Float64Array, at: number): void {
  numbers[at++] = sums.rows;
  numbers[at++] = sums.meanTip;
  numbers[at++] = sums.tipDeviations;
  numbers[at++] = sums.predictions;
  numbers[at++] = sums.squaredErrors;
  numbers[at++] = sums.absoluteErrors;
  numbers[at++] = sums.withInterval;
  numbers[at++] = sums.covered;
  numbers[at++] = sums.withDistribution;
  numbers[at++] = sums.pinball;
  numbers[at] = sums.brier;
}

export function readSums(numbers: Float64Array, at: number, sums = emptySums()): ScoreSums {
  sums.rows = numbers[at++];
  sums.meanTip = numbers[at++];
  sums.tipDeviations = numbers[at++];
  sums.predictions = numbers[at++];
  sums.squaredErrors = numbers[at++];
  sums.absoluteErrors = numbers[at++];
  sums.withInterval = numbers[at++];
  sums.covered = numbers[at++];
  sums.withDistribution = numbers[at++];
  sums.pinball = numbers[at++];
  sums.brier = numbers[at];
  return sums;
}

/** Adds one ride to the sums, unless its tip or its prediction is missing. */
export function addRide(
  sums: ScoreSums,
  { tips, predictions, low, high, pinball, brier }: Predicted,
  row: number,
): void {
  const tip = tips[row];
  const error = predictions[row] - tip;
  if (Number.isNaN(error)) return;
  // Welford's update. Unlike a sum of squares, it gives exactly 0 when all tips are equal.
  const deviation = tip - sums.meanTip;
  sums.meanTip += deviation / ++sums.rows;
  sums.tipDeviations += deviation * (tip - sums.meanTip);
  sums.predictions += predictions[row];
  sums.squaredErrors += error * error;
  sums.absoluteErrors += Math.abs(error);
  if (low && high && !Number.isNaN(low[row])) {
    sums.withInterval++;
    if (tip >= low[row] && tip <= high[row]) sums.covered++;
  }
  if (pinball && brier && !Number.isNaN(pinball[row])) {
    sums.withDistribution++;
    sums.pinball += pinball[row];
    sums.brier += brier[row];
  }
}

/** The sums of a batch, or of some of its rows. */
export function sumsOf(predicted: Predicted, rows?: Uint32Array): ScoreSums {
  const sums = emptySums();
  for (let index = 0; index < (rows ?? predicted.tips).length; index++)
    addRide(sums, predicted, rows ? rows[index] : index);
  return sums;
}

export function mergeSums(a: ScoreSums, b: ScoreSums): ScoreSums {
  if (a.rows === 0 || b.rows === 0) return { ...(a.rows === 0 ? b : a) };
  const rows = a.rows + b.rows;
  const shift = b.meanTip - a.meanTip;
  return {
    rows,
    meanTip: a.meanTip + (shift * b.rows) / rows,
    tipDeviations: a.tipDeviations + b.tipDeviations + (shift * shift * a.rows * b.rows) / rows,
    predictions: a.predictions + b.predictions,
    squaredErrors: a.squaredErrors + b.squaredErrors,
    absoluteErrors: a.absoluteErrors + b.absoluteErrors,
    withInterval: a.withInterval + b.withInterval,
    covered: a.covered + b.covered,
    withDistribution: a.withDistribution + b.withDistribution,
    pinball: a.pinball + b.pinball,
    brier: a.brier + b.brier,
  };
}

export function scoresOf(sums: ScoreSums): Scores {
  const { rows, squaredErrors, tipDeviations, withInterval, withDistribution } = sums;
  const unlessEmpty = (figure: number): number | null => (rows > 0 ? figure : null);
  return {
    rows,
    rmse: unlessEmpty(Math.sqrt(squaredErrors / rows)),
    mae: unlessEmpty(sums.absoluteErrors / rows),
    r2: tipDeviations > 0 ? 1 - squaredErrors / tipDeviations : null,
    meanTip: unlessEmpty(sums.meanTip),
    meanPrediction: unlessEmpty(sums.predictions / rows),
    intervalCoverage: withInterval > 0 ? sums.covered / withInterval : null,
    ...(withDistribution > 0 && {
      pinballLoss: sums.pinball / withDistribution,
      brierScore: sums.brier / withDistribution,
    }),
  };
}

/** For a model that must predict every ride. If it misses one, its errors are NaN, so that the gap cannot pass unseen. */
export function scoreOf(tips: Float64Array, predictions: Float64Array): Score {
  const { rows, rmse, mae, r2 } = scoresOf(sumsOf({ tips, predictions }));
  const isWhole = rows === tips.length && rmse !== null && mae !== null;
  return isWhole ? { rows, rmse, mae, r2 } : { rows: tips.length, rmse: NaN, mae: NaN, r2: null };
}
