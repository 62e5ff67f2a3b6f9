// Writes an expression as SQL, over columns that hold numbers or timestamps, with NULL (never NaN) for what is missing.
import { reusing, type SqlDialect } from './sql-dialects';
import { isInt32, join, raw, sql, type Sql } from './sql-template';
import {
  type Arithmetic,
  type Comparison,
  COMPARISONS,
  type Expression,
  isOperation,
  type NodeOf,
  nodesOf,
  operandsOf,
} from './tree';
import { LEAF, type Tree } from './trees/ensemble';

export class SqlWriter {
  /**
   * `known` gives the SQL, as a double, of any node that the query has computed already, such as a named value that has
   * a column of its own. Any other column is read by its name.
   */
  constructor(
    private readonly dialect: SqlDialect,
    private readonly known: (node: Expression) => Sql | undefined = () => undefined,
  ) {}

  /** As a double, in which a condition is 1 or 0. */
  number(node: Expression): Sql {
    return this.value(node, false);
  }

  /** `mayOverflow` holds for the arithmetic inside `finite`. */
  private value(node: Expression, mayOverflow: boolean): Sql {
    const known = this.known(node);
    if (known) return known;
    switch (node.type) {
      case 'constant':
        return this.double(node.value);
      case 'column':
        return this.asDouble(node.isTime ? this.dialect.wholeSeconds(raw(node.name)) : raw(node.name));
      case 'named':
        return this.number(node.operands[0]);
      case 'trees':
        return sumOf(this.treeTerms(node));
      case 'shapley':
        throw new Error('Shapley values cannot be written as SQL.');
      case 'lookup':
        return this.lookup(node);
      case 'in':
        return this.asNumber(node);
      case 'operation':
        return this.operation(node, mayOverflow);
    }
  }

  /** As a boolean, which is NULL where the condition is missing. */
  condition(node: Expression): Sql {
    if (!this.known(node)) {
      if (node.type === 'named') return this.condition(node.operands[0]);
      if (node.type === 'in') return this.isIn(node.operands[0], node.values);
      if (node.type === 'operation') {
        const { operator, operands } = node;
        const conditions = (): Sql[] => operands.map((operand) => this.condition(operand));
        if (isRange(node)) return this.range(operands);
        if (operator === 'and' || operator === 'or') return sql`(${join(conditions(), ` ${operator.toUpperCase()} `)})`;
        if (operator === 'not') return sql`(NOT ${conditions()[0]})`;
        if (operator === 'isMissing') return sql`(${this.stored(operands[0]) ?? this.number(operands[0])} IS NULL)`;
        if (isOperation(node, ...COMPARISONS)) return this.comparison(operator as Comparison, operands[0], operands[1]);
      }
    }
    return sql`(${this.number(node)} <> 0)`;
  }

  /** The base and a term for each tree, so that an engine can spread a large ensemble over several columns. */
  treeTerms({ ensemble, operands }: NodeOf<'trees'>): Sql[] {
    const features = operands.map((operand) => this.number(operand));
    const branch = (tree: Tree, node: number): Sql => {
      const [feature, value] = [tree.feature[node], this.double(tree.value[node])];
      if (feature === LEAF) return value;
      const [left, right] = [0, 1].map((side) => branch(tree, tree.left[node] + side));
      return sql`CASE WHEN ${features[feature]} > ${value} THEN ${right} ELSE ${left} END`;
    };
    return [this.double(ensemble.base), ...ensemble.trees.map((tree) => branch(tree, 0))];
  }

  private operation(node: NodeOf<'operation'>, mayOverflow: boolean): Sql {
    const { operator, operands } = node;
    const numbers = (): Sql[] => operands.map((operand) => this.value(operand, mayOverflow));
    switch (operator) {
      case '+':
      case '-':
      case '*':
        return this.arithmetic(operator, numbers(), mayOverflow);
      case '/': {
        const [dividend, divisor] = numbers();
        const isSafe = operands[1].type === 'constant' && operands[1].value !== 0;
        // DuckDB and Spark turn nullif into a CASE with two copies of its operand.
        const nonZero = isSafe ? divisor : reusing(this.dialect, [divisor], ([value]) => sql`nullif(${value}, 0)`);
        return this.arithmetic(operator, [dividend, nonZero], mayOverflow);
      }
      case 'abs':
      case 'coalesce':
        return sql`${raw(operator)}(${join(numbers())})`;
      case 'floor':
        return this.dialect.floor(numbers()[0]);
      case 'least':
      case 'greatest':
        // SQL's own functions skip a NULL.
        return reusing(this.dialect, numbers(), (values) => {
          const tests = values.filter((_, index) => !isNumber(operands[index])).map((each) => sql`${each} IS NOT NULL`);
          const result = sql`${raw(operator)}(${join(values)})`;
          return tests.length === 0 ? result : sql`CASE WHEN ${join(tests, ' AND ')} THEN ${result} END`;
        });
      case 'finite':
        // All three databases sort NaN above infinity.
        return reusing(
          this.dialect,
          [this.value(operands[0], true)],
          ([value]) => sql`CASE WHEN abs(${value}) < ${this.double(Infinity)} THEN ${value} END`,
        );
      case 'case': {
        const parts = operands.map((operand, index) => {
          if (index === operands.length - 1) return isNull(operand) ? sql`END` : sql`ELSE ${this.number(operand)} END`;
          return index % 2 ? sql`THEN ${this.number(operand)}` : sql`WHEN ${this.condition(operand)}`;
        });
        return sql`CASE ${join(parts, ' ')}`;
      }
      case 'month':
      case 'day':
      case 'dayofweek':
      case 'hour':
      case 'minute':
        return this.asDouble(
          this.dialect.datePart(operator, this.stored(operands[0]) ?? this.dialect.timestamp(numbers()[0])),
        );
      default:
        return this.asNumber(node);
    }
  }

  private arithmetic(operator: Arithmetic, values: Sql[], mayOverflow: boolean): Sql {
    const { checkedArithmetic } = this.dialect;
    if (mayOverflow && checkedArithmetic) return values.reduce((a, b) => checkedArithmetic(operator, a, b));
    return sql`(${join(values, ` ${operator} `)})`;
  }

  /** Two comparisons would compute the value twice. */
  private range(bounds: Expression[]): Sql {
    const [[value, low], [, high]] = bounds.map(operandsOf);
    return this.expandedTest([value, low, high], ([x, from, to]) => sql`(${x} BETWEEN ${from} AND ${to})`);
  }

  /** A stored column is compared without a cast where possible, which lets a reader skip whole parts of a file. */
  private comparison(operator: Comparison, left: Expression, right: Expression): Sql {
    const stored = this.stored(left);
    if (stored && left.type === 'column' && isNumber(right)) {
      if (!left.isTime && isInt32(right.value)) return sql`(${stored} ${raw(operator)} ${raw(right.value)})`;
      // A fraction of a second is ignored, so "after 18:00:00" starts at 18:00:01.
      if (left.isTime && operator !== '=' && operator !== '<>') {
        const bound = this.dialect.timestamp(raw(right.value + (operator === '>' || operator === '<=' ? 1 : 0)));
        return sql`(${stored} ${raw(operator.startsWith('<') ? '<' : '>=')} ${bound})`;
      }
    }
    return sql`(${this.number(left)} ${raw(operator)} ${this.number(right)})`;
  }

  private isIn(node: Expression, values: readonly number[]): Sql {
    return this.expandedTest([node], ([value]) => this.isAmong(node, value, values));
  }

  /**
   * Planners expand IN and BETWEEN into comparisons, each with a copy of the operand. So one such test inside another is
   * bound even if its SQL is short.
   */
  private expandedTest(operands: Expression[], use: (values: Sql[]) => Sql): Sql {
    const values = operands.map((operand) => this.number(operand));
    const inner = nodesOf(operands.filter((operand) => !this.known(operand)));
    const isNested = inner.some((node) => node.type === 'in' || (node.type === 'operation' && isRange(node)));
    return isNested ? this.dialect.bind(values, use) : reusing(this.dialect, values, use);
  }

  /** `asNumber` is the node's SQL. */
  private isAmong(node: Expression, asNumber: Sql, values: readonly number[]): Sql {
    const stored = node.type === 'column' && !node.isTime && values.every(isInt32) && this.stored(node);
    const value = stored || asNumber;
    if (values.length === 0) return sql`(${value} <> ${value})`;
    return sql`(${value} IN (${join(values.map((each) => (stored ? raw(each) : this.double(each))))}))`;
  }

  private lookup({ operands: [node], codes, values, otherwise }: NodeOf<'lookup'>): Sql {
    return reusing(this.dialect, [this.number(node)], ([key]) => {
      const cases = [...new Set(values)].map((value) => {
        const matching = codes.filter((_, index) => values[index] === value);
        return sql`WHEN ${this.isAmong(node, key, matching)} THEN ${this.double(value)}`;
      });
      return sql`CASE ${join([...cases, sql`WHEN ${key} IS NOT NULL THEN ${this.double(otherwise)}`], ' ')} END`;
    });
  }

  /** A column in its stored type. */
  private stored(node: Expression): Sql | undefined {
    return node.type === 'column' && !this.known(node) ? raw(node.name) : undefined;
  }

  private asNumber(condition: Expression): Sql {
    return this.asDouble(sql`CAST(${this.condition(condition)} AS INTEGER)`);
  }

  private double(value: number): Sql {
    if (Number.isFinite(value)) return this.dialect.double(value);
    return this.asDouble(raw(Number.isNaN(value) ? 'NULL' : `'${value}'`));
  }

  private asDouble(value: Sql): Sql {
    return sql`CAST(${value} AS ${raw(this.dialect.doubleType)})`;
  }
}

const isNull = (node: Expression): boolean => node.type === 'constant' && Number.isNaN(node.value);
const isNumber = (node: Expression): node is NodeOf<'constant'> => node.type === 'constant' && !isNull(node);

/** Whether it is what the parser makes of BETWEEN, for a computed value. */
function isRange({ operator, operands }: NodeOf<'operation'>): boolean {
  if (operator !== 'and' || operands.length !== 2) return false;
  const [[value], [same]] = operands.map(operandsOf);
  return isOperation(operands[0], '>=') && isOperation(operands[1], '<=') && value === same && value.type !== 'column';
}

/** Adds by halves, because planners recurse and a chain of a thousand terms is too deep for them. */
export function sumOf(terms: readonly Sql[]): Sql {
  if (terms.length === 1) return terms[0];
  const half = terms.length >> 1;
  return sql`(${sumOf(terms.slice(0, half))} + ${sumOf(terms.slice(half))})`;
}
