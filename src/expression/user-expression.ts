// What a user's expression needs beyond parsing, so that every engine can run it and gives the same answer.
import { ExpressionError } from './tokens';
import { ARITHMETIC, type Expression, fold, isOperation, operandsOf, operation } from './tree';

/** Databases plan a query by recursion, which a deeper or larger expression would overwhelm. */
export const MAX_DEPTH = 100;
export const MAX_PARTS = 10_000;

/** Makes a result that overflows missing, and refuses an expression that is too large. */
export function checkedUserExpression(expression: Expression): Expression {
  const guarded = guardArithmetic(expression);
  const { depth, parts } = fold<{ depth: number; parts: number }>(guarded, (node, operands) => {
    const copies = (index: number): number => (isRepeatedInSql(node, index) ? 2 : 1);
    return {
      depth: 1 + Math.max(0, ...operands.map((operand) => operand.depth)),
      parts: operands.reduce((sum, operand, index) => sum + copies(index) * operand.parts, 1),
    };
  });
  if (depth <= MAX_DEPTH && parts <= MAX_PARTS) return guarded;
  throw new ExpressionError(
    `With the features that it uses written out, this expression has ${depth > MAX_DEPTH ? `operations nested more than ${MAX_DEPTH} deep` : 'more than 10,000 parts'}. Simplify it.`,
  );
}

const isArithmetic = (node: Expression): boolean => isOperation(node, ...ARITHMETIC, 'abs', 'floor');

/** Infinity less infinity is missing in JavaScript, but in SQL it is a NaN that is larger than every number. */
function guardArithmetic(expression: Expression): Expression {
  const guard = (node: Expression): Expression => (isArithmetic(node) ? operation('finite', node) : node);
  const rebuilt = fold<Expression>(expression, (node, operands) => {
    // A named value was guarded when it was defined, and must stay the same object to be computed once.
    if (node.type === 'named' || operandsOf(node).length === 0) return node;
    return { ...node, operands: isArithmetic(node) ? operands : operands.map(guard) } as Expression;
  });
  return guard(rebuilt);
}

function isRepeatedInSql(node: Expression, operand: number): boolean {
  return (
    node.type === 'lookup' ||
    isOperation(node, 'least', 'greatest', 'finite', 'floor') ||
    (isOperation(node, '/') && operand === 1)
  );
}
