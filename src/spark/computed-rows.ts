// Expressions as columns on Spark.
import { SPARK } from '../read/sql/dialects';
import { withSums } from './relations';
import type { Session } from './session';
import { formula } from '../expression/parse';
import { inSteps, withSteps } from '../expression/sql-steps';
import { raw, sql, type Sql } from '../expression/sql-template';
import { type Expression, foldAll, named, type NodeOf, nodesOf } from '../expression/tree';
import { UsageError } from '../basics/errors';
import { formatCount } from '../basics/format';

/** Planning time and the driver's memory grow with each. Boosting makes at most 15,000 by default. */
export const MAX_SPLITS = 30_000;

/** Trees outgrow the one method that a whole stage is compiled to, and searching them for common parts is slow. */
const TREE_SETTINGS = {
  'spark.sql.codegen.wholeStage': 'false',
  'spark.sql.subexpressionElimination.enabled': 'false',
};

const isTrees = (node: Expression): node is NodeOf<'trees'> => node.type === 'trees';

export function checkModelSize(expressions: readonly Expression[]): void {
  const trees = nodesOf(expressions).flatMap((node) => (isTrees(node) ? node.ensemble.trees : []));
  const splits = trees.reduce((sum, { value }) => sum + (value.length - 1) / 2, 0);
  if (splits <= MAX_SPLITS) return;
  throw new UsageError(
    `The model has ${formatCount(splits)} splits, and Spark's planner is given at most ${formatCount(MAX_SPLITS)}. ` +
      'Score with --engine auto, or train fewer or shallower trees.',
  );
}

/**
 * Gives the rows a column for each named value and each ensemble in the expressions, so that it is computed once.
 * `valueOf` then writes any of the expressions in terms of the new rows.
 */
export async function computedRows(
  session: Session,
  trips: Sql,
  expressions: readonly Expression[],
): Promise<{ rows: Sql; valueOf: (expression: Expression) => Sql }> {
  const columns = new Map<Expression, Sql>();
  let rows = trips;
  for (const [level, ensembles] of inLevels(expressions).entries())
    rows = await withTrees(session, rows, ensembles, columns, `trees${level}`);
  const { steps, writer } = inSteps(expressions, SPARK, { known: (node) => columns.get(node) });
  return { rows: withSteps(rows, steps), valueOf: (expression) => writer.number(expression) };
}

/** The ensembles, grouped so that each reads only the sums of earlier groups. Spark analyses the plan anew for each group. */
function inLevels(expressions: readonly Expression[]): NodeOf<'trees'>[][] {
  const levels: NodeOf<'trees'>[][] = [];
  foldAll<number>(expressions, (node, operands) => {
    const level = Math.max(0, ...operands);
    if (!isTrees(node)) return level;
    (levels[level] ??= []).push(node);
    return level + 1;
  });
  return levels;
}

/** Adds the ensembles' sums and the named values that they read to the rows, and notes their names in `columns`. */
async function withTrees(
  session: Session,
  rows: Sql,
  ensembles: readonly NodeOf<'trees'>[],
  columns: Map<Expression, Sql>,
  prefix: string,
): Promise<Sql> {
  await session.configure(TREE_SETTINGS);
  // A missing feature goes left, as the lowest number does. That spares every split a test for NULL.
  const filled = new Map(
    ensembles
      .flatMap(({ operands }) => operands)
      .map((feature) => [feature, named('feature', formula`coalesce(${feature}, ${-Number.MAX_VALUE})`)]),
  );
  const { steps, writer } = inSteps([...filled.values()], SPARK, {
    known: (node) => columns.get(node),
    nameOf: (_, count) => raw(`${prefix}_${count}`),
  });
  for (const { node, name } of steps.flat()) columns.set(node, name);
  const sums = ensembles.map((trees, place) => {
    const name = `${prefix}_sum_${place}`;
    columns.set(trees, raw(name));
    const operands = trees.operands.map((feature) => filled.get(feature) as Expression);
    return { name, terms: writer.treeTerms({ ...trees, operands }) };
  });
  // `once` keeps the planner from copying the model into each branch of a union, and the features into each split.
  const input = sql`SELECT *, ${SPARK.once(sql`0`)} AS ${raw(prefix)}_barrier FROM (${withSteps(rows, steps)})`;
  return sql`SELECT * FROM ${await session.createView(withSums(session.relationOf(input), sums))}`;
}
