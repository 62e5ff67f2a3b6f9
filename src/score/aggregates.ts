// The kinds of total that a pass can ask for. Each is said once, for batches on this machine and for a query on Spark.
import { addRide, emptySums, mergeSums, type Predicted, type ScoreSums } from '../models/score-sums';
import { SPARK_SQL } from '../expression/sql-dialects';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { type Expression, MISSING } from '../expression/tree';
import { binOf } from '../trips/histogram';
import { addToGroups, emptyTable, type GroupTable, mergeTables, tableOf } from './group-table';

/** How one total is made. */
export interface Aggregate<Total> {
  /** `add` and `sql` get the values of these, in this order. */
  inputs: Expression[];
  /** On this machine it sees only a sample of the rows, and on Spark a copy of each, so its groups multiply with no others. */
  isApart?: boolean;
  empty(): Total;
  /** Adds the rows from `start` to before `end`. A sampled row counts as `weight` rows. It may change `total`. */
  add(this: void, total: Total, columns: readonly Float64Array[], start: number, end: number, weight: number): Total;
  merge(this: void, total: Total, part: Total): Total;
  /** Adds what it needs to a query, and says how to read its part of the total from a row of the result. */
  sql(values: readonly Sql[], query: Query): Reader<Total>;
}

export type Reader<T> = (row: readonly number[]) => T;

export interface Query {
  select(aggregate: Sql): Reader<number>;
  groupBy(key: Sql): Reader<number>;
}

/** What predictions are scored on. `low` and `high` are the ends of their interval, and the others a distribution's losses. */
export type Scored = Record<'tip' | 'prediction', Expression> & Partial<Record<(typeof OPTIONAL)[number], Expression>>;

const OPTIONAL = ['low', 'high', 'pinball', 'brier'] as const;

/** A new kind of total is one new entry. Missing values are left out of each. */
export const AGGREGATES = {
  /** Each is added up. A condition is 1 or 0, so its sum is the number of rows for which it is true. */
  sums: sum,
  /** The rows are counted by the value of each, which should have few values. */
  counts: countBy,
  /** The least `value` for each value of `by`, which should have few values. */
  minima: ({ value, by }: { value: Expression; by: Expression }) =>
    groupBy(by, minimum(value), { countRows: (least) => Number(least < Infinity), skipsMissing: true }),
  /** Rows by `binOf`. For large inputs these are estimated from a sample. */
  histograms: histogram,
  /** By the value of `by`, which should have few values. It is NaN where that is missing or not given. */
  scores: ({ by = MISSING, ...scored }: Scored & { by?: Expression }) =>
    groupBy(by, score(scored), { countRows: ({ rows }) => rows }),
  /** The scores of some `rivals` for each combination of the values of `by`. The first must have no `tip` where it has no prediction. */
  groups: scoreGroups,
};

/** A total for each value of `key`. Rows without one are a group too, unless it `skipsMissing`. No group is empty. */
function groupBy<Total>(
  key: Expression,
  each: Aggregate<Total>,
  { countRows, skipsMissing = false }: { countRows: (total: Total) => number; skipsMissing?: boolean },
): Aggregate<Map<number, Total>> {
  const place = each.inputs.length;
  return {
    inputs: [...each.inputs, key],
    empty: () => new Map(),
    add(groups, columns, start, end, weight) {
      const keys = columns[place];
      for (let next = start; next < end;) {
        const first = next++;
        const value = keys[first];
        if (skipsMissing && Number.isNaN(value)) continue;
        if (Number.isNaN(value)) while (next < end && Number.isNaN(keys[next])) next++;
        else while (next < end && keys[next] === value) next++;
        const known = groups.get(value);
        const total = each.add(known ?? each.empty(), columns, first, next, weight);
        if (total !== known && countRows(total) > 0) groups.set(value, total);
      }
      return groups;
    },
    merge(groups, part) {
      part.forEach((total, value) => groups.set(value, each.merge(groups.get(value) ?? each.empty(), total)));
      return groups;
    },
    sql(values, query) {
      const [readKey, readTotal] = [query.groupBy(values[place]), each.sql(values, query)];
      return (row) => {
        const [value, total] = [readKey(row), readTotal(row)];
        return new Map((skipsMissing && Number.isNaN(value)) || countRows(total) === 0 ? [] : [[value, total]]);
      };
    },
  };
}

const COUNT: Aggregate<number> = {
  inputs: [],
  empty: () => 0,
  add: (rows, _, start, end, weight) => rows + (end - start) * weight,
  merge: (rows, more) => rows + more,
  sql: (_, query) => query.select(sql`count(*)`),
};

export function addRows<Key>(counts: Map<Key, number>, key: Key, rows: number): void {
  counts.set(key, (counts.get(key) ?? 0) + rows);
}

function countBy(value: Expression): Aggregate<Map<number, number>> {
  return groupBy(value, COUNT, { countRows: (rows) => rows, skipsMissing: true });
}

function sum(value: Expression): Aggregate<{ rows: number; sum: number }> {
  return {
    inputs: [value],
    empty: () => ({ rows: 0, sum: 0 }),
    add({ rows, sum }, [values], start, end) {
      for (let row = start; row < end; row++) {
        if (Number.isNaN(values[row])) continue;
        rows++;
        sum += values[row];
      }
      return { rows, sum };
    },
    merge: (total, part) => ({ rows: total.rows + part.rows, sum: total.sum + part.sum }),
    sql: ([values], query) => selectAll(query, { rows: sql`count(${values})`, sum: sql`sum(${values})` }),
  };
}

function minimum(value: Expression): Aggregate<number> {
  return {
    inputs: [value],
    empty: () => Infinity,
    add: (least, [values], start, end) => values.subarray(start, end).reduce(lesser, least),
    merge: lesser,
    sql: ([values], query) => query.select(sql`min(${values})`),
  };
}

const lesser = (least: number, value: number): number => (value < least ? value : least);

function histogram({ value, edges }: { value: Expression; edges: number[] }): Aggregate<Map<number, number>> {
  const counts = countBy(value);
  return {
    ...counts,
    isApart: true,
    add(bins, [values], start, end, weight) {
      for (let row = start; row < end; row++)
        if (!Number.isNaN(values[row])) addRows(bins, binOf(edges, values[row]), weight);
      return bins;
    },
    sql([values], query) {
      const cases = edges
        .map((edge) => SPARK_SQL.double(edge))
        .map(
          (edge, index) =>
            sql`WHEN ${values} < ${edge} THEN ${raw(2 * index)} WHEN ${values} = ${edge} THEN ${raw(2 * index + 1)}`,
        );
      const bin = sql`CASE ${join(cases, ' ')} WHEN ${values} IS NOT NULL THEN ${raw(2 * edges.length)} END`;
      return counts.sql([bin], query);
    },
  };
}

function score(scored: Scored): Aggregate<ScoreSums> {
  return {
    inputs: [scored.tip, scored.prediction, ...OPTIONAL.map((name) => scored[name] ?? MISSING)],
    empty: emptySums,
    add(sums, columns, start, end) {
      const predicted = predictedIn(columns);
      for (let row = start; row < end; row++) addRide(sums, predicted, row);
      return sums;
    },
    merge: mergeSums,
    sql([tip, prediction, low, high, pinball, brier], query) {
      const error = sql`(${prediction} - ${tip})`;
      const ifScored = (aggregate: Sql): Sql => sql`${aggregate} FILTER (WHERE ${error} IS NOT NULL)`;
      return selectAll(query, {
        rows: sql`count(${error})`,
        meanTip: ifScored(sql`avg(${tip})`),
        tipDeviations: sql`${ifScored(sql`var_pop(${tip})`)} * count(${error})`,
        predictions: ifScored(sql`sum(${prediction})`),
        squaredErrors: sql`sum(pow(${error}, 2))`,
        absoluteErrors: sql`sum(abs(${error}))`,
        withInterval: ifScored(sql`count(${low})`),
        covered: sql`count_if(${tip} BETWEEN ${low} AND ${high})`,
        withDistribution: ifScored(sql`count(${pinball})`),
        pinball: ifScored(sql`sum(${pinball})`),
        brier: ifScored(sql`sum(${brier})`),
      });
    },
  };
}

function scoreGroups({ by, rivals }: { by: Expression[]; rivals: Scored[] }): Aggregate<GroupTable> {
  const scores = rivals.map(score);
  const width = scores[0].inputs.length;
  const partOf = <Value>(values: readonly Value[], rival: number): Value[] =>
    values.slice(by.length + rival * width, by.length + (rival + 1) * width);
  return {
    inputs: [...by, ...scores.flatMap(({ inputs }) => inputs)],
    empty: () => emptyTable(by.length, rivals.length),
    add(table, columns, start, end) {
      const predicted = rivals.map((_, rival) => predictedIn(partOf(columns, rival)));
      return addToGroups(table, columns.slice(0, by.length), predicted, start, end);
    },
    merge: mergeTables,
    sql(values, query) {
      // Rows that are not scored share one key, so that they cannot multiply the rows of the result.
      const [tip] = partOf(values, 0);
      const keys = by.map((_, part) => query.groupBy(sql`CASE WHEN ${tip} IS NOT NULL THEN ${values[part]} END`));
      const sums = scores.map((each, rival) => each.sql(partOf(values, rival), query));
      return (row) => tableOf({ key: keys.map((read) => read(row)), sums: sums.map((read) => read(row)) });
    },
  };
}

function predictedIn([tips, predictions, low, high, pinball, brier]: readonly Float64Array[]): Predicted {
  return { tips, predictions, low, high, pinball, brier };
}

/** The sum of no rows is NULL in SQL, and 0 here. */
function selectAll<Field extends string>(query: Query, fields: Record<Field, Sql>): Reader<Record<Field, number>> {
  const readers = Object.entries<Sql>(fields).map(([field, aggregate]) => [field, query.select(aggregate)] as const);
  return (row) => Object.fromEntries(readers.map(([field, read]) => [field, read(row) || 0])) as Record<Field, number>;
}
