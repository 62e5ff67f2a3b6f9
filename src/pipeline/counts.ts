import { type FilterName, FILTERS } from './filters';
import { FINAL_FILTERS, type FinalFilterName } from './final-filters';

/**
 * Where the rows went. Each ends in the first count that applies, so the others add up to `read`. A filter that a
 * setting turns on has a count only then, and each filter of your own has one under its name.
 */
export type Counts = Record<
  'read' | 'unreadable' | Exclude<FilterName, 'outsideWhere'> | 'duplicateOrLater' | 'incomplete' | 'kept',
  number
> &
  Partial<Record<'outsideWhere' | 'notSampled' | FinalFilterName, number>> &
  Record<string, number>;

interface Step {
  name: string;
  label: string;
  advice?: string;
}

function stepsWith(ownFilters: readonly string[]): Step[] {
  return [
    ...['read', 'unreadable'].map((name) => ({ name, label: name })),
    ...FILTERS,
    ...ownFilters.map((name) => ({ name, label: `removed by ${name}` })),
    { name: 'notSampled', label: 'not in the sample' },
    { name: 'duplicateOrLater', label: 'duplicate or later in the day' },
    ...FINAL_FILTERS,
    { name: 'kept', label: 'kept' },
  ];
}

/** The built-in counts in plain words. */
export const COUNT_LABELS = Object.fromEntries(stepsWith([]).map(({ name, label }) => [name, label]));

/** The counts that a run has, in the order of the steps. */
export function listCounts(counts: Counts): (Step & { rows: number })[] {
  return stepsWith(Object.keys(counts).filter((name) => !(name in COUNT_LABELS)))
    .filter(({ name }) => counts[name] !== undefined)
    .map(({ name, label, advice }) => ({ name, label, advice, rows: counts[name] }));
}
