// Why rows get no prediction.
import { formula } from '../expression/parse';
import { constant, type Expression, firstOf, MISSING, nodesOf, operation } from '../expression/tree';
import type { LinearParameters } from '../models/linear/scorer';
import type { SavedModel } from '../models/saved-model';
import { COLUMN, TRIP_COLUMNS, type TripColumn } from '../trips/columns';
import { SCOPE_RULES, type ScopeReason } from '../pipeline/coverage';
import { columnsUsedBy, unlessOnlyForAirports } from '../pipeline/features';
import { rule } from '../trips/rule';
import { formatTime } from '../basics/calendar';
import { InputError } from '../basics/errors';
import { countOf, formatCount, formatPercent } from '../basics/format';
import type { Pass, Totals } from './pass';

export interface Unscored {
  rows: number;
  /** Those that cannot be scored, with causes such as "3 rows with fare_amount empty or unreadable". */
  faulty: { rows: number; causes: string };
  /** The others, by the first rule of the scope that they fail. */
  outsideScope: Partial<Record<ScopeReason, number>>;
}

/** What to tell the user. A warning needs a person, and a note does not. */
export type Remarks = Record<'notes' | 'warnings', string[]>;

const MAX_CAUSES = 5;

/** The condition that a row gets a prediction. Trees cannot overflow, so Spark need not run them to count rows. */
export function isScored({ prediction, features, covers }: SavedModel): Expression {
  const hasTrees = nodesOf([prediction]).some(({ type }) => type === 'trees');
  const needed = hasTrees ? features.map(({ expression }) => expression) : [prediction];
  return operation('and', covers, ...needed.map((value) => formula`${value} IS NOT NULL`));
}

/** What a file must have for a model, and for some rules beside it. */
export function columnsRequiredBy(
  model: SavedModel,
  others: readonly { uses: readonly string[] }[] = [],
): TripColumn[] {
  const hasAirportRides = !model.scopeRules.some(({ reason }) => reason === 'airport');
  return unlessOnlyForAirports(columnsUsedBy([...model.features, ...others]), hasAirportRides);
}

/** What a pass must count for `unscoredIn` and `remarksOn`. */
export function unscoredCounts(model: SavedModel): Required<Pick<Pass, 'counts' | 'sums' | 'minima'>> {
  const isComplete = operation('and', ...model.features.map(({ expression }) => formula`${expression} IS NOT NULL`));
  const failed = model.scopeRules.map(({ isMet }, index) => [formula`NOT ${isMet}`, constant(index)] as const);
  const gaps = gapsOf(model);
  return {
    counts: { gaps, outsideScope: firstOf([[isComplete, firstOf(failed)]]) },
    minima: mayOverflow(model) ? { pickups: { value: rule`pickup_datetime`, by: gaps } } : {},
    sums: Object.fromEntries(model.scopeRules.map(({ reason, isSkipped }) => [`skipped ${reason}`, isSkipped])),
  };
}

/** Fences keep every other model from overflowing. */
const mayOverflow = ({ kind, parameters }: SavedModel): boolean =>
  kind === 'linear' && !(parameters as LinearParameters).fences;

/** No sum of squares overflows without such a value. */
export const isHuge = (value: Expression): Expression => formula`abs(${value}) > 1e100`;

/**
 * The cause for a row that cannot be scored. It has a bit for each needed column that the row lacks. If it lacks none,
 * it is minus the number of the first feature that is missing all the same. Below those numbers come the features that are too
 * large, and 0 is any other overflow.
 */
function gapsOf(model: SavedModel): Expression {
  const lacks = (name: string): Expression => operation('isMissing', model.scope.feature(name).expression);
  const columns = columnsUsedBy(model.features).map((name) => formula`${lacks(name)} * ${2 ** COLUMN[name]}`);
  const bits = operation('+', constant(0), ...columns);
  const features = model.features.map(({ name }, index) => [lacks(name), constant(-1 - index)] as const);
  const huge = (mayOverflow(model) ? model.features : []).map(
    ({ expression }, index) =>
      [formula`${model.covers} AND ${isHuge(expression)}`, constant(-1 - features.length - index)] as const,
  );
  return firstOf([
    [isScored(model), MISSING],
    [formula`${bits} > 0`, bits],
    ...features,
    ...huge,
    [model.covers, constant(0)],
  ]);
}

export function unscoredIn({ misshapen, counts, minima }: Totals, model: SavedModel): Unscored {
  const described = [...counts.gaps].map(
    ([gaps, rows]) => [describeGaps(gaps, model, minima.pickups?.get(gaps)), rows] as const,
  );
  const causes = [...misshapen, ...described];
  causes.sort(([a, rowsA], [b, rowsB]) => rowsB - rowsA || (a < b ? -1 : 1));
  const rowsOf = (some: typeof causes): number => some.reduce((sum, [, rows]) => sum + rows, 0);
  if (causes.length > MAX_CAUSES) causes.push(['other gaps', rowsOf(causes.splice(MAX_CAUSES))]);
  const outside = model.scopeRules.flatMap(({ reason }, index): typeof causes => {
    const rows = counts.outsideScope.get(index);
    return rows ? [[reason, rows]] : [];
  });
  return {
    rows: rowsOf(causes) + rowsOf(outside),
    faulty: {
      rows: rowsOf(causes),
      causes: causes.map(([cause, rows]) => `${countOf(rows, 'row')} with ${cause}`).join('; '),
    },
    outsideScope: Object.fromEntries(outside),
  };
}

function describeGaps(gaps: number, { features }: SavedModel, firstPickup: number | undefined): string {
  if (gaps === 0 || gaps < -features.length) {
    const name = gaps === 0 ? 'a value' : features[-1 - features.length - gaps].name;
    const ride = firstPickup === undefined ? '' : `, as in the ride picked up at ${formatTime(firstPickup)}`;
    return `${name} too large to compute with${ride}`;
  }
  if (gaps < 0) return `no value for the feature ${features[-1 - gaps].name}, as after a division by zero`;
  const columns = TRIP_COLUMNS.filter((_, column) => gaps & (1 << column));
  return `${columns.join(', ').replace(/, (?=\w+$)/, ' and ')} empty or unreadable`;
}

export function requireScoredRow(rows: number, unscored: Unscored): void {
  if (rows === 0) throw new InputError('No row could be scored: --trips has no rows. Check the download or export.');
  if (unscored.rows < rows) return;
  const outside = describeOutsideScope(rows, unscored);
  if (outside)
    throw new InputError(['No row could be scored.', outside, describeFaulty(rows, unscored)].join(' ').trim());
  throw new InputError(
    `No row could be scored: ${unscored.faulty.causes}. If the values are under another header, pass --column NAME=HEADER. ` +
      'Otherwise train a model that does without them, with --feature-cols.',
  );
}

/** A sound file has gaps and rides outside the scope, so those need a person only when they are most of the `rows`. */
export function remarksOn(totals: Totals, model: SavedModel, rows = totals.read): Remarks {
  const unscored = unscoredIn(totals, model);
  const remarks: Remarks = { notes: [], warnings: [] };
  const isMost = unscored.rows > rows / 2;
  const [faulty, outside] = [describeFaulty(rows, unscored), describeOutsideScope(rows, unscored)];
  if (faulty) remarks[isMost || totals.misshapen.size > 0 ? 'warnings' : 'notes'].push(faulty);
  if (outside) remarks[isMost ? 'warnings' : 'notes'].push(outside);
  remarks.notes.push(...describeSkippedRules(totals, model));
  return remarks;
}

/** For the rows that meet a pass's `where`, when their predictions are not the point of it. */
export function scopeNotes(totals: Totals, model: SavedModel): string[] {
  const outside = describeOutsideScope(totals.matched, unscoredIn(totals, model));
  return [...(outside ? [outside] : []), ...describeSkippedRules(totals, model)];
}

function describeSkippedRules({ sums }: Totals, model: SavedModel): string[] {
  return model.scopeRules
    .map((rule) => ({ ...rule, rows: sums[`skipped ${rule.reason}`].sum }))
    .filter((rule) => rule.rows > 0)
    .map(
      (rule) =>
        `The model's scope leaves out rides that are ${SCOPE_RULES[rule.reason].label}. That rule was not applied to ` +
        `${countOf(rule.rows, 'row')}, whose file lacks ${rule.needs.join(' or ')}.`,
    );
}

function describeFaulty(rows: number, { faulty }: Unscored): string | undefined {
  if (faulty.rows === 0) return undefined;
  return `${formatCount(faulty.rows)} of ${countOf(rows, 'row')} have no prediction: ${faulty.causes}.`;
}

function describeOutsideScope(rows: number, { outsideScope }: Unscored): string | undefined {
  const found = Object.entries(outsideScope) as [ScopeReason, number][];
  if (found.length === 0) return undefined;
  const total = found.reduce((sum, [, count]) => sum + count, 0);
  const kinds = found.map(([reason, count]) => {
    const { label, advice } = SCOPE_RULES[reason];
    return `${formatCount(count)} ${count === 1 ? 'is' : 'are'} ${label} (to cover them, train ${advice})`;
  });
  return (
    `The model did not learn from rides like ${formatCount(total)} of the ${countOf(rows, 'row')} ` +
    `(${formatPercent(total / rows)}), so they have no prediction: ${kinds.join('; ')}.`
  );
}
