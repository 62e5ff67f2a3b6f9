// A pass's totals as one aggregate query, so that only sums leave the cluster.
import { isDeepStrictEqual } from 'node:util';
import { needsStreamEngine } from './csv-scan';
import { allRows, rowsIn } from '../read/sql/database';
import { PROBLEMS, QUOTES_PROBLEM } from './csv-fields';
import type { Session } from './session';
import { join, raw, sql, type Sql } from '../expression/sql-template';
import { constant, type Expression } from '../expression/tree';
import type { Query, Reader } from '../score/aggregates';
import {
  addTotals,
  type AnyTotals,
  emptyTotals,
  expressionsOf,
  listAggregates,
  mapValues,
  type Pass,
  type Totals,
} from '../score/pass';
import { checkGroupCount } from '../score/group-table';
import { computedRows } from './computed-rows';
import { markLeftOut } from './left-out';

/** `trips` have a trip's columns by name, and a `problem` as `csvFields` gives it. */
export async function totalsOnSpark(session: Session, trips: Sql, pass: Pass): Promise<Totals> {
  const { where = constant(1), conditions = [], examples } = pass;
  const expressions = [where, ...conditions, ...expressionsOf({ ...pass, added: undefined })];
  const marked = await markLeftOut(session, trips, pass.leftOut);
  await checkFirstGroups(session, marked, pass);
  const { rows: computed, valueOf } = await computedRows(session, marked, expressions);
  const meets = (condition: Expression): Sql => sql`problem = 0 AND ${valueOf(condition)} = 1`;
  const ifMatch = (expression: Expression): Sql => sql`CASE WHEN is_match THEN ${valueOf(expression)} END`;
  const rows = sql`SELECT *, coalesce(${meets(where)}, FALSE) AND NOT is_left_out AS is_match FROM (${computed})`;

  const query = new GroupedQuery();
  const readProblem = query.groupBy(sql`problem`);
  const [readRows, readMatched] = [query.select(sql`count(*)`), query.select(sql`count_if(is_match)`)];
  const readLeftOut = query.select(sql`count_if(${meets(where)} AND is_left_out)`);
  const readConditions = conditions.map((condition) => query.select(sql`count_if(${meets(condition)})`));
  const aggregates = listAggregates(pass).map((each) => ({
    ...each,
    read: each.sql(each.inputs.map(ifMatch), each.isApart ? query.apart : query),
  }));

  const totals = emptyTotals(pass);
  for await (const batch of session.query(query.over(rows))) {
    for (const cells of rowsIn(batch)) {
      const row = cells.map((cell) => Number(cell ?? NaN));
      const [part, isCopy, problem] = [emptyTotals(pass), query.readPlace(row) > 0, readProblem(row)];
      if (problem === QUOTES_PROBLEM)
        throw needsStreamEngine('--trips', 'a field spans lines, or has misplaced quotes');
      if (!isCopy) {
        [part.read, part.matched, part.leftOut] = [readRows(row), readMatched(row), readLeftOut(row)];
        part.conditions = readConditions.map((read) => read(row));
        if (problem > 0) part.misshapen.set(PROBLEMS[problem - 1], part.read);
      }
      for (const { kind, name, read, isApart = false } of aggregates)
        if (isApart === isCopy) (part as AnyTotals)[kind][name] = read(row);
      addTotals(totals, part, pass);
    }
  }
  if (!examples) return totals;
  const values = join(Object.values(examples.values).map(valueOf));
  const found = await allRows(session, sql`SELECT ${values} FROM (${rows}) WHERE is_match LIMIT ${raw(examples.rows)}`);
  return { ...totals, examples: found.map((cells) => mapValues(examples.values, () => Number(cells.shift() ?? NaN))) };
}

const FIRST_ROWS = 200_000;

/** Spark gives no total before it has read every row, so too many groups are first looked for among a few. */
async function checkFirstGroups(
  session: Session,
  trips: Sql,
  { groups = {}, where = constant(1) }: Pass,
): Promise<void> {
  const [first] = Object.values(groups);
  if (!first) return;
  const [{ tip }] = first.rivals;
  const some = sql`SELECT * FROM (${trips}) LIMIT ${raw(FIRST_ROWS)}`;
  const { rows, valueOf } = await computedRows(session, some, [where, tip, ...first.by]);
  const keys = sql`
    SELECT DISTINCT ${join(first.by.map((key, place) => sql`${valueOf(key)} AS key_${raw(place)}`))} FROM (${rows})
    WHERE problem = 0 AND NOT is_left_out AND ${valueOf(where)} = 1 AND ${valueOf(tip)} IS NOT NULL`;
  const [[count]] = await allRows<[number]>(session, sql`SELECT count(*) FROM (${keys})`);
  checkGroupCount(count);
}

/** Each row is counted once at place 0. For each key of `apart` it is copied to a further place, with that key as its bin. */
class GroupedQuery implements Query {
  private readonly columns: Sql[] = [];
  private readonly keyPositions = new Set<number>();
  private readonly bins = [sql`0`];
  readonly readPlace = this.groupBy(sql`place`);
  private readonly readBin = this.groupBy(sql`bin`);

  readonly apart: Query = {
    select: (aggregate) => this.select(aggregate),
    groupBy: (key) => {
      const place = this.bins.push(key) - 1;
      return (row) => (this.readPlace(row) === place ? this.readBin(row) : NaN);
    },
  };

  select(aggregate: Sql): Reader<number> {
    const position = this.addColumn(aggregate);
    return (row) => row[position];
  }

  groupBy(key: Sql): Reader<number> {
    this.keyPositions.add(this.addColumn(key));
    return this.select(key);
  }

  over(rows: Sql): Sql {
    const placed = sql`SELECT *, posexplode(array(${join(this.bins)})) AS (place, bin) FROM (${rows})`;
    const keys = join([...this.keyPositions].map((position) => raw(position + 1)));
    return sql`SELECT ${join(this.columns)} FROM (${placed}) WHERE bin IS NOT NULL GROUP BY ${keys}`;
  }

  /** A column that several totals ask for is computed once. */
  private addColumn(column: Sql): number {
    const known = this.columns.findIndex((other) => isDeepStrictEqual(other, column));
    return known >= 0 ? known : this.columns.push(column) - 1;
  }
}
