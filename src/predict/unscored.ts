// Why rows get no prediction.
import { formula } from '../expression/parse';
import { constant, type Expression, firstOf, MISSING, nodesOf, operation } from '../expression/tree';
import { COLUMN, TRIP_COLUMNS } from '../pipeline/columns';
import { columnsUsedBy } from '../pipeline/features';
import type { SavedModel } from '../runs/model-file';
import { InputError } from '../runtime/errors';
import { countOf, formatCount } from '../text/format';
import type { Totals } from './pass';

export interface Unscored {
  rows: number;
  /** Such as "3 rows with fare_amount empty or unreadable". */
  causes: string;
}

const MAX_CAUSES = 5;

/** The condition that a row gets a prediction. Trees cannot overflow, so Spark need not run them to count rows. */
export function isScored({ prediction, features }: SavedModel): Expression {
  const hasTrees = nodesOf([prediction]).some(({ type }) => type === 'trees');
  const needed = hasTrees ? features.map(({ expression }) => expression) : [prediction];
  return operation('and', ...needed.map((value) => formula`${value} IS NOT NULL`));
}

/**
 * The cause for a row without a prediction, which a pass counts as `gaps`. It has a bit for each needed column that the
 * row lacks. If it lacks none, it is minus the number of the first feature that is missing all the same, or else 0.
 */
export function gapsOf(model: SavedModel): Expression {
  const lacks = (name: string): Expression => operation('isMissing', model.scope.feature(name).expression);
  const columns = columnsUsedBy(model.features).map((name) => formula`${lacks(name)} * ${2 ** COLUMN[name]}`);
  const bits = operation('+', constant(0), ...columns);
  const features = model.features.map(({ name }, index) => [lacks(name), constant(-1 - index)] as const);
  return firstOf([[isScored(model), MISSING], [formula`${bits} > 0`, bits], ...features], constant(0));
}

export function unscoredIn({ misshapen, counts }: Totals, model: SavedModel): Unscored {
  const causes = [...misshapen, ...[...counts.gaps].map(([gaps, rows]) => [describeGaps(gaps, model), rows] as const)];
  causes.sort(([a, rowsA], [b, rowsB]) => rowsB - rowsA || (a < b ? -1 : 1));
  const rowsOf = (some: typeof causes): number => some.reduce((sum, [, rows]) => sum + rows, 0);
  if (causes.length > MAX_CAUSES) causes.push(['other gaps', rowsOf(causes.splice(MAX_CAUSES))]);
  return {
    rows: rowsOf(causes),
    causes: causes.map(([cause, rows]) => `${countOf(rows, 'row')} with ${cause}`).join('; '),
  };
}

function describeGaps(gaps: number, { features }: SavedModel): string {
  if (gaps === 0) return 'a value too large to compute with';
  if (gaps < 0) return `no value for the feature ${features[-1 - gaps].name}, as after a division by zero`;
  const columns = TRIP_COLUMNS.filter((_, column) => gaps & (1 << column));
  return `${columns.join(', ').replace(/, (?=\w+$)/, ' and ')} empty or unreadable`;
}

export function requireScoredRow(rows: number, unscored: Unscored): void {
  if (rows === 0) throw new InputError('No row could be scored: --trips has no rows. Check the download or export.');
  if (unscored.rows < rows) return;
  throw new InputError(
    `No row could be scored: ${unscored.causes}. If the values are under another header, pass --column NAME=HEADER. ` +
      'Otherwise train a model that does without them, with --feature-cols.',
  );
}

export function describeUnscored(rows: number, unscored: Unscored): string {
  return `${formatCount(unscored.rows)} of ${countOf(rows, 'row')} have no prediction: ${unscored.causes}.`;
}
