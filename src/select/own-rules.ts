// A user's filters and features, checked and turned into entries like the pipeline's own.
import { TAKEN_FEATURE_NAMES } from '../config/expressions';
import { messageOf, UsageError } from '../basics/errors';
import { type Trip, SHOWN_COLUMNS, type TripColumn } from '../trips/columns';
import { COUNT_LABELS } from '../pipeline/counts';
import { type FunctionFeature, LEAKING_COLUMNS } from '../pipeline/features';
import type { FunctionFilter } from '../pipeline/filters';
import { CANDIDATE } from '../trips/month-counts';
import { type PlainTrip, plainTripOf } from '../pipeline/ride-list';

/** A filter of your own. The rows that it removes are counted under its name. */
export interface OwnFilter {
  name: string;
  /** The columns that a file must have for it. */
  uses: readonly TripColumn[];
  keep(trip: PlainTrip): boolean;
}

/** A feature of your own. A ride is incomplete if it misses a column in `uses`, or gets no finite number. */
export interface OwnFeature {
  name: string;
  uses: readonly TripColumn[];
  derive(trip: Omit<PlainTrip, 'tip_amount' | 'total_amount'>): number | boolean | null;
}

export interface OwnRules {
  filters: FunctionFilter[];
  features: FunctionFeature[];
}

export function ownRulesOf({
  filters = [],
  features = [],
}: {
  filters?: readonly OwnFilter[];
  features?: readonly OwnFeature[];
}): OwnRules {
  check('filter', filters, 'keep', [...Object.keys(COUNT_LABELS), CANDIDATE]);
  check('feature', features, 'derive', TAKEN_FEATURE_NAMES);
  return { filters: filters.map(asFilter), features: features.map(asFeature) };
}

const isList = (value: unknown): boolean => Array.isArray(value);

function check(kind: string, rules: readonly (OwnFilter | OwnFeature)[], method: string, builtIn: string[]): void {
  const shape = `{ name, uses, ${method}(trip) }`;
  if (!isList(rules)) throw new UsageError(`The option ${kind}s must be a list of ${shape}.`);
  const taken = new Set(builtIn);
  for (const rule of rules) {
    const { name, uses } = rule ?? {};
    if (!name || typeof name !== 'string' || !isList(uses) || typeof Reflect.get(rule, method) !== 'function')
      throw new UsageError(
        `The ${kind} at index ${rules.indexOf(rule)} must be ${shape}, with uses a list of columns.`,
      );
    if (taken.has(name) || name in {}) throw new UsageError(`The ${kind} name "${name}" is taken. Choose another.`);
    taken.add(name);
    const allowed = SHOWN_COLUMNS.filter((column) => kind === 'filter' || !LEAKING_COLUMNS.includes(column));
    const bad = uses.filter((column) => !allowed.includes(column));
    if (bad.length > 0)
      throw new UsageError(`The ${kind} ${name} cannot use ${bad.join(', ')}. Choose from ${allowed.join(', ')}.`);
  }
}

function asFilter(filter: OwnFilter): FunctionFilter {
  const { name, uses } = filter;
  const keep = (trip: Trip): boolean =>
    Boolean(call(`The filter ${name}`, plainTripOf(trip), (plain) => filter.keep(plain), 'true or false'));
  return { name, uses, keep };
}

function asFeature(feature: OwnFeature): FunctionFeature {
  const { name, uses } = feature;
  const leak = (): never => {
    throw new Error('a feature must not read the tip or the total, which contains it');
  };
  const derive = (trip: Trip): number => {
    const plain = plainTripOf(trip);
    for (const column of LEAKING_COLUMNS) Object.defineProperty(plain, column, { enumerable: false, get: leak });
    const value = Number(call(`The feature ${name}`, plain, () => feature.derive(plain), 'a number or null') ?? NaN);
    return Number.isFinite(value) ? value : NaN;
  };
  return { name, uses, derive };
}

/** A forgotten `return` or an `async` would otherwise remove every ride, or none, without a word. */
function call(who: string, trip: PlainTrip, rule: (trip: PlainTrip) => unknown, wanted: string): unknown {
  try {
    const result = rule(trip);
    if (result === null || typeof result === 'boolean' || typeof result === 'number') return result;
    throw new Error(`it must return ${wanted}, not ${result instanceof Promise ? 'a promise' : typeof result}`);
  } catch (cause) {
    const error = new UsageError(
      `${who} failed on the trip picked up at ${trip.pickup_datetime}: ${messageOf(cause)}.`,
    );
    throw Object.assign(error, { cause });
  }
}
