// What a user's expression needs beyond parsing, so that every engine can run it and gives the same answer.
import { ExpressionError } from './tokens';
import { ARITHMETIC, type Expression, fold, isOperation, operation } from './tree';

/** Databases plan a query by recursion, which a deeper or larger expression would overwhelm. */
export const MAX_DEPTH = 100;
export const MAX_PARTS = 10_000;
/** For the values of a list, and the rows of the zone table behind a name. */
const VALUES_PER_PART = 10;

/** Makes a result that overflows missing, and refuses an expression that is too large. */
export function checkedUserExpression(expression: Expression): Expression {
  const guarded = guardArithmetic(expression);
  const { depth, parts } = fold<{ depth: number; parts: number }>(guarded, (node, operands) => ({
    depth: 1 + Math.max(0, ...operands.map((operand) => operand.depth)),
    parts: operands.reduce(
      (sum, { parts }) => sum + parts,
      1 + ('values' in node ? node.values.length / VALUES_PER_PART : 0),
    ),
  }));
  if (depth <= MAX_DEPTH && parts <= MAX_PARTS) return guarded;
  throw new ExpressionError(
    `With the features that it uses written out, this expression has ${depth > MAX_DEPTH ? `operations nested more than ${MAX_DEPTH} deep` : 'more than 10,000 parts'}. Simplify it.`,
  );
}

const isArithmetic = (node: Expression): boolean => isOperation(node, ...ARITHMETIC, 'abs', 'floor');

/** A built-in feature, such as `bill`, has no guard of its own. */
const mayOverflow = (node: Expression): boolean => isArithmetic(node.type === 'named' ? node.operands[0] : node);

/**
 * Arithmetic on an infinity gives an infinity or NaN, so one guard on its result is enough. The exception is a divisor,
 * which would give 0.
 */
function guardArithmetic(expression: Expression): Expression {
  const { guarded } = fold<{ bare: Expression; guarded: Expression }>(expression, (node, results) => {
    const passesOn = (index: number): boolean => isArithmetic(node) && !(isOperation(node, '/') && index === 1);
    const operands = results.map(({ bare, guarded }, index) => (passesOn(index) ? bare : guarded));
    // A named value must stay the same object to be computed once.
    const bare = node.type === 'named' || operands.length === 0 ? node : ({ ...node, operands } as Expression);
    return { bare, guarded: mayOverflow(node) ? operation('finite', bare) : bare };
  });
  return guarded;
}
