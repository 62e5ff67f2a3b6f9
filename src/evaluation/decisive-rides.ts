// Finds out whether a limit on the test error refused a model because of a few rides, such as a $222 tip on a $6.50 fare.
import { basename } from 'node:path';
import type { Selected } from '../engines/select';
import type { HeldOut } from '../models/cross-validation';
import { type Score, scoreOf } from '../models/statistics';
import { implausibilitiesIn } from '../pipeline/plausibility';
import { columnOf, FILE, LINE, rowsWhere, takeValues } from '../table/ride-table';
import { formatCount } from '../text/format';
import { formatTime } from '../time/calendar';
import { errorsOf } from './paired-difference';

export interface TestRides extends HeldOut {
  selected: Selected;
}

const MAX_RIDES = 5;
/** Of a small test set, five rides are more than a few. */
const MAX_SHARE = 0.02;

/** Names the fewest of the worst predicted rides without which the model `passes`, and the way out. */
export function describeDecisiveRides(test: TestRides, passes: (rest: Score) => boolean): string | undefined {
  const { tips, predictions } = test;
  const most = Math.min(MAX_RIDES, Math.ceil(tips.length * MAX_SHARE), tips.length - 1);
  const worst = largest(errorsOf(test).map(Math.abs), most);
  for (let count = 1; count <= worst.length; count++) {
    const few = worst.slice(0, count);
    const rest = rowsWhere(tips.length, (index) => !few.includes(index));
    if (!passes(scoreOf(takeValues(tips, rest), takeValues(predictions, rest)))) continue;
    const [subject, them] = count === 1 ? ['One', 'it'] : [String(count), 'them'];
    const implausible = new Set(implausibilitiesIn(test.selected.rides).flatMap(({ rows }) => rows));
    const way = few.every((index) => implausible.has(test.rows[index]))
      ? `--drop-implausible-rides leaves ${them} out`
      : `If the data is wrong, correct it or leave ${them} out with --where`;
    return (
      `${subject} of the ${formatCount(tips.length)} test rides ${count === 1 ? 'decides' : 'decide'} this, and without ` +
      `${them} the model would pass: ${few.map((index) => describe(test, index)).join('; ')}. ${way}.`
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
