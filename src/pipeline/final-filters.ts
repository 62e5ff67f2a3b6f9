// The filters that apply after the first rides are chosen. No later ride takes the place of one that they remove.
import { featureColumn, valuesOf } from './feature-values';
import { columnOf, everyRow, partitionRows, type RideTable } from '../trips/ride-table';
import { CARD_PAYMENT, LABEL } from '../trips/columns';
import { BUILT_IN_FEATURES, columnsUsedBy, type Feature, isFunctionFeature } from './features';
import { implausibilitiesIn } from './plausibility';
import { rule } from '../trips/rule';
import type { TripScope } from './scope';

interface FinalRules {
  /** From `gapsIn`. */
  gaps: Map<string, Float64Array>;
  dropImplausibleRides: boolean;
  cardPaymentsOnly: boolean;
}

interface FinalFilter {
  name: string;
  label: string;
  /** The setting that turns it on, unless it always is. */
  onlyWith?: keyof FinalRules;
  removes: (rides: RideTable, rules: FinalRules) => (row: number) => boolean;
  advice: string;
}

export const PAID_BY_CARD = rule`coalesce(payment_type, 0) = ${CARD_PAYMENT}`;

export const FINAL_FILTERS = [
  {
    name: 'incomplete',
    label: 'incomplete',
    removes(_, { gaps }) {
      const columns = [...gaps.values()];
      return (row) => columns.some((values) => Number.isNaN(values[row]));
    },
    advice: 'Leave empty columns out of --feature-cols, or map them with --column.',
  },
  {
    name: 'implausible',
    label: 'implausible',
    onlyWith: 'dropImplausibleRides',
    removes(rides) {
      const found = new Set(implausibilitiesIn(rides).flatMap(({ rows }) => rows));
      return (row) => found.has(row);
    },
    advice: 'Remove --drop-implausible-rides.',
  },
  {
    name: 'notPaidByCard',
    label: 'not paid by card',
    onlyWith: 'cardPaymentsOnly',
    removes(rides) {
      const isPaidByCard = valuesOf(PAID_BY_CARD, rides);
      return (row) => !isPaidByCard[row];
    },
    advice: 'Remove --card-payments-only, or check that payment_type has the code 1 for cards.',
  },
] as const satisfies readonly FinalFilter[];

export type FinalFilterName = (typeof FINAL_FILTERS)[number]['name'];

/** Row numbers by where they end; a filter that is off has none. */
export type FinalRows = Partial<Record<FinalFilterName, Uint32Array>> & Record<'incomplete' | 'kept', Uint32Array>;

export function applyFinalFilters(rides: RideTable, rules: FinalRules): FinalRows {
  const removed: Record<string, Uint32Array> = {};
  let kept = everyRow(rides.length);
  for (const { name, onlyWith, removes } of FINAL_FILTERS as readonly FinalFilter[]) {
    if (!onlyWith || rules[onlyWith]) [removed[name], kept] = partitionRows(kept, removes(rides, rules));
  }
  return { ...removed, kept } as FinalRows;
}

/** The tip and the features, where some ride misses them, under the name of the column or else the feature to blame. */
export function gapsIn(rides: RideTable, features: readonly Feature[], scope: TripScope): Map<string, Float64Array> {
  const tips = columnOf(rides, LABEL);
  const gaps = new Map<string, Float64Array>(tips.includes(NaN) ? [[LABEL, tips]] : []);
  // A built-in feature is missing only where one of its columns is, and looking at those is quicker than computing it.
  const mayHaveGaps = (feature: Feature): boolean =>
    isFunctionFeature(feature) ||
    !BUILT_IN_FEATURES.has(feature.name) ||
    feature.uses.some((name) => columnOf(rides, name).includes(NaN));
  const incomplete = features.filter(mayHaveGaps).flatMap((feature) => {
    const values = featureColumn(feature, rides);
    return values.includes(NaN) ? { ...feature, values } : [];
  });
  for (const name of columnsUsedBy(incomplete)) {
    const users = incomplete.filter(({ uses }) => uses.includes(name));
    const isMissed = (row: number): boolean => users.some(({ values }) => Number.isNaN(values[row]));
    const blamed = featureColumn(scope.feature(name), rides).map((value, row) =>
      Number.isNaN(value) && isMissed(row) ? NaN : 0,
    );
    if (blamed.includes(NaN)) gaps.set(name, blamed);
  }
  // A feature can also fail on a ride that has all its values, as by a division by zero.
  for (const { name, values } of incomplete) if (!gaps.has(name)) gaps.set(name, values);
  return gaps;
}
