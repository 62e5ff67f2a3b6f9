// What an expression reads, which tells an engine how little of a row it can get away with.
import { type Expression, fold, isOperation, nodesOf, operandsOf } from './tree';

export function columnsReadBy(expressions: readonly Expression[]): string[] {
  return [...new Set(nodesOf(expressions).flatMap((node) => (node.type === 'column' ? node.name : [])))];
}

/**
 * The columns that a file must have. An expression that allows for a gap, as `coalesce(extra, 0)` and `extra IS NULL`
 * do, reads that column but does not need it.
 */
export function columnsNeededBy(expression: Expression): string[] {
  return fold<string[]>(expression, (node, operands) => {
    if (node.type === 'column') return [node.name];
    if (isOperation(node, 'isMissing')) return [];
    if (!isOperation(node, 'coalesce')) return [...new Set(operands.flat())];
    // It needs a column only if a gap there leaves none of its operands.
    const choices = operands.filter((_, index) => !isFillIn(operandsOf(node)[index]));
    return choices[0]?.filter((name) => choices.every((needed) => needed.includes(name))) ?? [];
  });
}

/** Such as `CASE WHEN rate_code IS NULL THEN 0 END`, which fills some gaps and leaves the others. */
function isFillIn(node: Expression): boolean {
  const otherwise = operandsOf(node).at(-1);
  return isOperation(node, 'case') && otherwise?.type === 'constant' && Number.isNaN(otherwise.value);
}
