// A pass reads every row once and computes expressions on it. `predict`, `evaluate` and `search` each describe their
// work as a `Pass`. That is plain data, so the same one runs on worker threads and, as SQL, on Spark.
import { mergeSums, type ScoreSums } from '../evaluation/score-sums';
import { columnsReadBy } from '../expression/columns-used';
import type { Expression } from '../expression/tree';
import { TRIP_COLUMNS, type TripColumn } from '../pipeline/columns';
import { UsageError } from '../runtime/errors';
import { formatCount } from '../text/format';

type ByName<T> = Record<string, T>;

/** What predictions are scored on. `low` and `high` are the ends of their interval. */
export type Scored = Record<'tip' | 'prediction', Expression> & Partial<Record<'low' | 'high', Expression>>;

export interface Pass {
  /** A file that lacks one of these is refused. */
  requiredColumns: TripColumn[];
  /** Only the rows for which this is true are written, or count toward anything below. */
  where?: Expression;
  /** Parts of `where`. Each is counted over all the rows, to show which one leaves none. */
  conditions?: Expression[];
  /** The columns that are written after each row's own. */
  added?: ByName<Expression>;
  /** Each is added up. A condition is 1 or 0, so its sum is the number of rows for which it is true. */
  sums?: ByName<Expression>;
  /** The rows are counted by the value of each, which should have few values. */
  counts?: ByName<Expression>;
  /** For large inputs these are estimated from a sample. `binOf` describes the bins. */
  histograms?: ByName<{ value: Expression; edges: number[] }>;
  scores?: ByName<Scored>;
  /** Splits the `scores` into groups, one for each of its values. */
  by?: Expression;
  /** Some values of the first few rows. */
  examples?: { rows: number; values: ByName<Expression> };
}

/** What a pass found, under the names that it gave. Missing values are left out of sums, counts and histograms. */
export interface Totals {
  read: number;
  /** The rows that hold a trip and meet `where`. */
  matched: number;
  /** The rows that meet each of the pass's `conditions`. */
  conditions: number[];
  /** The rows that hold no trip, by their fault, such as "fewer fields than the header". */
  misshapen: Map<string, number>;
  sums: ByName<{ rows: number; sum: number }>;
  counts: ByName<Map<number, number>>;
  /** Rows by bin. */
  histograms: ByName<Map<number, number>>;
  /** By the value of `by`, which is NaN where that is missing or not given. */
  scores: ByName<Map<number, ScoreSums>>;
  examples: ByName<number>[];
}

export const MAX_GROUPS = 1000;

export function mapValues<From, To>(items: ByName<From> = {}, convert: (item: From, name: string) => To): ByName<To> {
  return Object.fromEntries(Object.entries(items).map(([name, item]) => [name, convert(item, name)]));
}

export function emptyTotals({ conditions = [], sums, counts, histograms, scores }: Pass): Totals {
  return {
    read: 0,
    matched: 0,
    conditions: conditions.map(() => 0),
    misshapen: new Map(),
    sums: mapValues(sums, () => ({ rows: 0, sum: 0 })),
    counts: mapValues(counts, () => new Map()),
    histograms: mapValues(histograms, () => new Map()),
    scores: mapValues(scores, () => new Map()),
    examples: [],
  };
}

/** Parts must be added in the order of their rows, so that rounding does not depend on the threads. */
export function addTotals(totals: Totals, part: Totals, pass: Pass): void {
  totals.read += part.read;
  totals.matched += part.matched;
  part.conditions.forEach((rows, index) => (totals.conditions[index] += rows));
  part.misshapen.forEach((rows, problem) => addRows(totals.misshapen, problem, rows));
  for (const [name, { rows, sum }] of Object.entries(part.sums)) {
    totals.sums[name].rows += rows;
    totals.sums[name].sum += sum;
  }
  for (const kind of ['counts', 'histograms'] as const) {
    for (const [name, counts] of Object.entries(part[kind]))
      counts.forEach((rows, value) => addRows(totals[kind][name], value, rows));
  }
  for (const [name, groups] of Object.entries(totals.scores)) {
    part.scores[name].forEach((sums, value) => {
      const earlier = groups.get(value);
      groups.set(value, earlier ? mergeSums(earlier, sums) : sums);
    });
    if (groups.size > MAX_GROUPS) {
      throw new UsageError(
        `--by gives more than ${formatCount(MAX_GROUPS)} groups, which is the limit. ` +
          'Round its value, as in --by "floor(trip_distance)", or choose fewer rows with --where.',
      );
    }
  }
  totals.examples = [...totals.examples, ...part.examples].slice(0, pass.examples?.rows);
}

export function addRows<Key>(counts: Map<Key, number>, key: Key, rows: number): void {
  counts.set(key, (counts.get(key) ?? 0) + rows);
}

/** Bin 0 holds the values below the first edge, bin 1 those at it, bin 2 those between it and the next, and so on. */
export function binOf(edges: readonly number[], value: number): number {
  let below = 0;
  while (below < edges.length && edges[below] < value) below++;
  return 2 * below + Number(edges[below] === value);
}

/** All that a pass computes for a row that meets its `where`. */
export function expressionsOf(pass: Pass): Expression[] {
  const { added, sums, counts, histograms, scores = {}, by, examples } = pass;
  const lists = [added, sums, counts, mapValues(histograms, ({ value }) => value), examples?.values, { by }];
  const all = [...lists, ...Object.values(scores)].flatMap((list = {}) => Object.values(list));
  return [...new Set(all)].filter((expression) => expression !== undefined);
}

/** A batch of trips has these columns, in this order. */
export function columnsReadIn(pass: Pass): TripColumn[] {
  const read = columnsReadBy([...expressionsOf(pass), ...(pass.where ? [pass.where] : [])]);
  return TRIP_COLUMNS.filter((name) => read.includes(name));
}
