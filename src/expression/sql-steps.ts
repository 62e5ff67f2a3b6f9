// Gives each named value a column of its own. Written out in place, a model's trees would be repeated dozens of times.
import type { SqlDialect } from './sql-dialects';
import { join, raw, sql, type Sql } from './sql-template';
import { SqlWriter } from './to-sql';
import { type Expression, type NodeOf, operandsOf } from './tree';

/** Columns that can be computed together, from those of earlier steps. */
export type Step = { name: Sql; value: Sql; node: NodeOf<'named'> }[];

interface StepOptions {
  /** As for `SqlWriter`. */
  known?: (node: Expression) => Sql | undefined;
  /** The column's name. Two nodes may have the same `name`, but never the same `count`. */
  nameOf?: (node: NodeOf<'named'>, count: number) => Sql;
}

/** The steps that some expressions need, and a writer for the expressions themselves over those steps' columns. */
export function inSteps(
  expressions: readonly Expression[],
  dialect: SqlDialect,
  { known = () => undefined, nameOf = (_, count) => raw(`step_value_${count}`) }: StepOptions = {},
): { steps: Step[]; writer: SqlWriter } {
  const [steps, names, depths] = [[] as Step[], new Map<Expression, Sql>(), new Map<Expression, number>()];
  const writer = new SqlWriter(dialect, (node) => known(node) ?? names.get(node));
  const stepsBefore = (node: Expression): number => {
    let depth = known(node) ? 0 : depths.get(node);
    if (depth !== undefined) return depth;
    depth = Math.max(0, ...operandsOf(node).map(stepsBefore));
    if (node.type === 'named') {
      const column = { name: nameOf(node, names.size), value: writer.number(node), node };
      (steps[depth++] ??= []).push(column);
      names.set(node, column.name);
    }
    depths.set(node, depth);
    return depth;
  };
  expressions.forEach(stepsBefore);
  return { steps, writer };
}

/** A query's rows with the steps' columns added. */
export function withSteps(rows: Sql, steps: readonly Step[]): Sql {
  return steps.reduce(
    (earlier, step) =>
      sql`SELECT *, ${join(step.map(({ name, value }) => sql`${value} AS ${name}`))} FROM (${earlier})`,
    rows,
  );
}
