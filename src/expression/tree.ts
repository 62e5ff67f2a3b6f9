// Every filter, feature and fitted model is one of these trees. Each target (JavaScript, SQL, ONNX) is a visitor over it.
//
// All values are doubles. A time is a number of seconds since 1970, a condition is 1 or 0, and text has become a code.
// What is computed from a missing value is missing, except where an operator below says otherwise.
import type { Ensemble } from './trees/ensemble';

export const ARITHMETIC = ['+', '-', '*', '/'] as const;
export const COMPARISONS = ['=', '<>', '<', '<=', '>', '>='] as const;
export const DATE_PARTS = ['month', 'day', 'dayofweek', 'hour', 'minute'] as const;

export type Arithmetic = (typeof ARITHMETIC)[number];
export type Comparison = (typeof COMPARISONS)[number];
export type DatePart = (typeof DATE_PARTS)[number];

export type Operator =
  /** `+` takes any number of operands and adds them from the left. A division by zero is missing. */
  | Arithmetic
  | Comparison
  /** `dayofweek` runs from 1 (Sunday) to 7. */
  | DatePart
  /** As in SQL: one false operand makes `and` false and one true operand makes `or` true, even if another is missing. */
  | 'and'
  | 'or'
  | 'not'
  | 'isMissing'
  /** The first operand that is not missing. */
  | 'coalesce'
  /** Pairs of a condition and its value, and last the value for when no condition is true. */
  | 'case'
  | 'abs'
  | 'floor'
  | 'least'
  | 'greatest'
  /** Its operand, or missing if that has overflowed. */
  | 'finite';

export type Expression =
  /** NaN is the missing value. */
  | { type: 'constant'; value: number }
  | { type: 'column'; name: string; isTime: boolean }
  | { type: 'operation'; operator: Operator; operands: Expression[] }
  /** Whether the operand is one of the values. */
  | { type: 'in'; operands: Expression[]; values: readonly number[] }
  /** `values[i]` where the operand equals `codes[i]`, and `otherwise` for any other code. */
  | { type: 'lookup'; operands: Expression[]; codes: readonly number[]; values: readonly number[]; otherwise: number }
  /** The sum of an ensemble whose features are the operands. A missing feature goes left at every split. */
  | { type: 'trees'; operands: Expression[]; ensemble: Ensemble }
  /** One feature's Shapley value in its operand, a `trees` node with counts. Only JavaScript computes it. */
  | { type: 'shapley'; operands: Expression[]; feature: number }
  /** Its operand under a name, so that SQL can compute it once, in a column of its own. */
  | { type: 'named'; operands: Expression[]; name: string };

export type NodeOf<Type extends Expression['type']> = Extract<Expression, { type: Type }>;

export const constant = (value: number): Expression => ({ type: 'constant', value });
export const MISSING = constant(NaN);

export const column = (name: string, isTime = false): Expression => ({ type: 'column', name, isTime });

export const named = (name: string, value: Expression): Expression => ({ type: 'named', name, operands: [value] });

export function operation(operator: Operator, ...operands: Expression[]): Expression {
  return { type: 'operation', operator, operands };
}

export function lookup(
  key: Expression,
  codes: readonly number[],
  values: readonly number[],
  otherwise: number,
): Expression {
  return { type: 'lookup', operands: [key], codes, values, otherwise };
}

/** The value of the first condition that is true. */
export function firstOf(cases: readonly (readonly [Expression, Expression])[], otherwise = MISSING): Expression {
  return cases.length === 0 ? otherwise : operation('case', ...cases.flat(), otherwise);
}

export function isOperation(node: Expression, ...operators: readonly Operator[]): boolean {
  return node.type === 'operation' && operators.includes(node.operator);
}

export const operandsOf = (node: Expression): Expression[] => ('operands' in node ? node.operands : []);

/** Every node once, each after its operands. A node that several others share is the same object. */
export function nodesOf(expressions: readonly Expression[]): Expression[] {
  const nodes = new Set<Expression>();
  const visit = (node: Expression): void => {
    if (nodes.has(node)) return;
    operandsOf(node).forEach(visit);
    nodes.add(node);
  };
  expressions.forEach(visit);
  return [...nodes];
}

/** Computes a result for each node from those of its operands, and returns the root's. */
export function fold<Result>(root: Expression, visit: (node: Expression, operands: Result[]) => Result): Result {
  return foldAll([root], visit)[0];
}

/** The same for several expressions. A node that they share is visited once. */
export function foldAll<Result>(
  roots: readonly Expression[],
  visit: (node: Expression, operands: Result[]) => Result,
): Result[] {
  const results = new Map<Expression, Result>();
  const resultOf = (node: Expression): Result => results.get(node) as Result;
  for (const node of nodesOf(roots)) results.set(node, visit(node, operandsOf(node).map(resultOf)));
  return roots.map(resultOf);
}
