// A pass's totals as one aggregate query, so that only sums leave the cluster.
import { needsStreamEngine } from '../../engines/sql/csv-scan';
import { allRows } from '../../engines/sql/database';
import { SPARK } from '../../engines/sql/dialects';
import { PROBLEMS, QUOTES_PROBLEM } from '../../engines/sql/spark/csv-fields';
import type { Session } from '../../engines/sql/spark/session';
import type { ScoreSums } from '../../evaluation/score-sums';
import { join, raw, sql, type Sql } from '../../expression/sql-template';
import { constant, type Expression, MISSING } from '../../expression/tree';
import {
  addRows,
  addTotals,
  emptyTotals,
  expressionsOf,
  mapValues,
  type Pass,
  type Scored,
  type Totals,
} from '../pass';
import { computedRows } from './computed-rows';

type ValueOf = (expression: Expression) => Sql;

/** `trips` have a trip's columns by name, and a `problem` as `csvFields` gives it. */
export async function totalsOnSpark(session: Session, trips: Sql, pass: Pass): Promise<Totals> {
  const { where = constant(1), by = MISSING, sums = {}, counts = {}, histograms = {}, scores = {}, examples } = pass;
  const { conditions = [] } = pass;
  const expressions = [where, ...conditions, ...expressionsOf({ ...pass, added: undefined })];
  const computed = await computedRows(session, trips, expressions);
  const { valueOf } = computed;
  const isMatch = sql`coalesce(problem = 0 AND ${valueOf(where)} = 1, FALSE)`;
  const ifMatch: ValueOf = (expression) => sql`CASE WHEN is_match THEN ${valueOf(expression)} END`;

  // Each row is counted once at place 0, and once more for each histogram, at that histogram's place and under its bin.
  const bins = [sql`0`, ...Object.values(histograms).map(({ value, edges }) => binSql(ifMatch(value), edges))];
  const rows = sql`SELECT *, ${isMatch} AS is_match FROM (${computed.rows})`;
  const placed = sql`SELECT *, posexplode(array(${join(bins)})) AS (place, bin) FROM (${rows})`;
  const keys = [sql`place`, sql`bin`, sql`problem`, ...[by, ...Object.values(counts)].map(ifMatch)];
  const scoreSums = Object.values(scores).map((scored) => scoreSumsSql(scored, ifMatch));
  const aggregates = [
    sql`count(*), count_if(is_match)`,
    ...conditions.map((condition) => sql`count_if(problem = 0 AND ${valueOf(condition)} = 1)`),
    ...Object.values(sums).map((value) => sql`count(${ifMatch(value)}), sum(${ifMatch(value)})`),
    ...scoreSums.flatMap((fields) => Object.values(fields)),
  ];
  const groupBy = join(keys.map((_, place) => raw(place + 1)));
  const statement = sql`SELECT ${join([...keys, ...aggregates])} FROM (${placed}) WHERE bin IS NOT NULL GROUP BY ${groupBy}`;

  const totals = emptyTotals(pass);
  for await (const batch of session.query(statement)) {
    for (let row = 0; row < batch[0].length; row++) {
      const cells = batch.map((column) => Number(column[row] ?? NaN));
      const next = (): number => cells.shift() as number;
      const [place, bin, problem, group] = cells.splice(0, 4);
      const values = mapValues(counts, next);
      const part = { ...emptyTotals(pass), read: next(), matched: next(), conditions: conditions.map(next) };
      if (place > 0) {
        addRows(Object.values(totals.histograms)[place - 1], bin, part.read);
        continue;
      }
      if (problem === QUOTES_PROBLEM)
        throw needsStreamEngine('--trips', 'a field spans lines, or has misplaced quotes');
      if (problem > 0) part.misshapen.set(PROBLEMS[problem - 1], part.read);
      for (const name in counts) if (!Number.isNaN(values[name])) part.counts[name].set(values[name], part.matched);
      part.sums = mapValues(sums, () => ({ rows: next(), sum: next() || 0 }));
      Object.values(part.scores).forEach((groups, index) => {
        const found = mapValues(scoreSums[index], next) as unknown as ScoreSums;
        if (found.rows > 0) groups.set(group, found);
      });
      addTotals(totals, part, pass);
    }
  }
  if (!examples) return totals;
  const values = join(Object.values(examples.values).map(valueOf));
  const found = await allRows(session, sql`SELECT ${values} FROM (${rows}) WHERE is_match LIMIT ${raw(examples.rows)}`);
  return { ...totals, examples: found.map((cells) => mapValues(examples.values, () => Number(cells.shift() ?? NaN))) };
}

/** As `binOf`. */
function binSql(value: Sql, edges: readonly number[]): Sql {
  const cases = edges
    .map((edge) => SPARK.double(edge))
    .map(
      (edge, index) =>
        sql`WHEN ${value} < ${edge} THEN ${raw(2 * index)} WHEN ${value} = ${edge} THEN ${raw(2 * index + 1)}`,
    );
  return sql`CASE ${join(cases, ' ')} WHEN ${value} IS NOT NULL THEN ${raw(2 * edges.length)} END`;
}

function scoreSumsSql(scored: Scored, valueOf: ValueOf): Record<keyof ScoreSums, Sql> {
  const [tip, prediction, low, high] = [scored.tip, scored.prediction, scored.low, scored.high].map((expression) =>
    valueOf(expression ?? MISSING),
  );
  const error = sql`(${prediction} - ${tip})`;
  const ifScored = (aggregate: Sql): Sql => sql`${aggregate} FILTER (WHERE ${error} IS NOT NULL)`;
  return {
    rows: sql`count(${error})`,
    meanTip: ifScored(sql`avg(${tip})`),
    tipDeviations: sql`${ifScored(sql`var_pop(${tip})`)} * count(${error})`,
    predictions: ifScored(sql`sum(${prediction})`),
    squaredErrors: sql`sum(pow(${error}, 2))`,
    absoluteErrors: sql`sum(abs(${error}))`,
    withInterval: ifScored(sql`count(${low})`),
    covered: sql`count_if(${tip} BETWEEN ${low} AND ${high})`,
  };
}
