// Finds out whether a gate refused a model because of a few test rides, such as a $222 tip on a $6.50 fare.
import { basename } from 'node:path';
import type { Selected } from '../engines/select';
import { scoreOf } from '../models/statistics';
import { implausibilitiesIn } from '../pipeline/plausibility';
import { type CurrentOnTest, scoreBoth } from '../runs/comparison/score-both';
import type { Comparison } from '../runs/run-record';
import { columnOf, FILE, LINE, rowsWhere, takeValues } from '../table/ride-table';
import { formatCount } from '../text/format';
import { formatTime } from '../time/calendar';
import type { Metrics } from './metrics';

/** What the gates judge by. */
export interface Evidence {
  metrics: Metrics;
  comparison: Comparison | null;
  /** Those that the model in use got in its own run. */
  metricsInUse: Metrics | undefined;
  test: TestRides;
}

interface TestRides {
  selected: Selected;
  rows: Uint32Array;
  tips: Float64Array;
  predictions: Float64Array;
  /** What the baseline predicts. */
  meanTrainingTip: number;
  current: CurrentOnTest | undefined;
}

/** How much a ride counts against the new model, from its error and that of the model in use. */
export type Harm = (error: number, currentError: number) => number;

const MAX_RIDES = 5;
/** Of a small test set, five rides are more than a few. */
const MAX_SHARE = 0.02;

/** Names the fewest of the most harmful rides without which the model `passes`, and the way out. */
export function decisiveRides(
  evidence: Evidence,
  harm: Harm,
  passes: (rest: Evidence) => boolean,
  suggestsMaeGate: boolean,
): string | undefined {
  const { test } = evidence;
  const { tips, predictions, current } = test;
  const harms = tips.map((tip, index) => harm(predictions[index] - tip, (current?.predictions[index] ?? NaN) - tip));
  const worst = largest(harms, Math.min(MAX_RIDES, Math.ceil(tips.length * MAX_SHARE), tips.length - 1));
  for (let count = 1; count <= worst.length; count++) {
    const few = worst.slice(0, count);
    if (!passes(without(few, evidence))) continue;
    const [subject, them] = count === 1 ? ['One', 'it'] : [String(count), 'them'];
    const implausible = new Set(implausibilitiesIn(test.selected.rides).flatMap(({ rows }) => rows));
    const ways = [
      few.every((index) => implausible.has(test.rows[index]))
        ? `--drop-implausible-rides leaves ${them} out`
        : `If the data is wrong, correct it or leave ${them} out with --where`,
      ...(suggestsMaeGate ? ['--max-mae-increase is a gate that single rides hardly move'] : []),
    ];
    return (
      `${subject} of the ${formatCount(tips.length)} test rides ${count === 1 ? 'decides' : 'decide'} this, and without ` +
      `${them} the model would pass: ${few.map((index) => describe(test, index)).join('; ')}. ${ways.join(', and ')}.`
    );
  }
  return undefined;
}

/** The indexes of the largest values, largest first, without sorting them all. NaN is passed over. */
export function largest(values: Float64Array, count: number): number[] {
  const best: number[] = [];
  for (let index = 0; index < values.length && count > 0; index++) {
    if (!(values[index] > (best.length < count ? -Infinity : values[best[count - 1]]))) continue;
    best.splice(best.findLastIndex((other) => values[other] >= values[index]) + 1, 0, index);
    best.length = Math.min(best.length, count);
  }
  return best;
}

function without(few: readonly number[], evidence: Evidence): Evidence {
  const { metrics, comparison, test } = evidence;
  const isLeft = (index: number): boolean => !few.includes(index);
  const left = rowsWhere(test.tips.length, isLeft);
  const tips = takeValues(test.tips, left);
  const baseline = scoreOf(tips, new Float64Array(tips.length).fill(test.meanTrainingTip));
  return {
    ...evidence,
    metrics: { ...metrics, test: scoreOf(tips, takeValues(test.predictions, left)), baseline },
    comparison: comparison && { ...comparison, ...(test.current && scoreBoth(test, test.current, isLeft)) },
  };
}

function describe({ selected: { rides, files }, rows, tips, predictions }: TestRides, index: number): string {
  const row = rows[index];
  const dollars = (amount: number): string => `$${amount.toFixed(2)}`;
  const [fare, line, file] = [columnOf(rides, 'fare_amount'), rides.columns[LINE], rides.columns[FILE]].map(
    (values) => values[row],
  );
  const place = `${basename(files[file].name)}${line > 0 ? ` line ${line}` : ''}`;
  return (
    `a ${dollars(tips[index])} tip${Number.isNaN(fare) ? '' : ` on a ${dollars(fare)} fare`}, predicted ` +
    `${dollars(predictions[index])} (pickup ${formatTime(columnOf(rides, 'pickup_datetime')[row])}, ${place})`
  );
}
