// Builds text in the language of --where, with no more brackets than it needs.

/** A comparison as text, or several conditions joined by one operator. */
export type Condition = string | { operator: 'AND' | 'OR'; parts: Condition[] };

const OPPOSITES = [
  ['=', '<>'],
  ['<', '>='],
  ['>', '<='],
  ['IN', 'NOT IN'],
  ['LIKE', 'NOT LIKE'],
  ['BETWEEN', 'NOT BETWEEN'],
];
const FIRST_OPERATOR = new RegExp(`(?<= )(?:${OPPOSITES.flat().join('|')})(?= )`);

/** The conditions that must all hold for this one to hold, or with `OR`, those of which one must. */
export function partsOf(condition: Condition, operator = 'AND'): Condition[] {
  return typeof condition !== 'string' && condition.operator === operator ? condition.parts : [condition];
}

function joined(operator: 'AND' | 'OR', conditions: Condition[]): Condition {
  const parts = [...new Set(conditions.flatMap((condition) => partsOf(condition, operator)))];
  return parts.length === 1 ? parts[0] : { operator, parts };
}

export const allOf = (...conditions: Condition[]): Condition => joined('AND', conditions);
export const anyOf = (...conditions: Condition[]): Condition => joined('OR', conditions);

/** Turns each comparison round, since `a <> 1 AND b <> 1` is easier to read than `NOT (a = 1 OR b = 1)`. */
export function opposite(condition: Condition): Condition {
  if (typeof condition !== 'string')
    return joined(condition.operator === 'AND' ? 'OR' : 'AND', condition.parts.map(opposite));
  return condition.replace(FIRST_OPERATOR, (operator) => {
    const [first, second] = OPPOSITES.find((pair) => pair.includes(operator))!;
    return operator === first ? second : first;
  });
}

export function textOf(condition: Condition): string {
  if (typeof condition === 'string') return condition;
  const texts = condition.parts.map((part) => (typeof part === 'string' ? part : `(${textOf(part)})`));
  return texts.join(` ${condition.operator} `) || '1 = 1';
}

/** A number without floating-point noise, or a quoted text. */
export function literal(value: number | string): string {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(Number(value.toFixed(6)));
}

export function isOneOf(name: string, values: readonly (number | string)[]): string {
  const texts = [...new Set(values.map(literal))];
  return texts.length === 1 ? `${name} = ${texts[0]}` : `${name} IN (${texts.join(', ')})`;
}

/** Includes both ends. If the first is after the last, the range wraps round, as from 22 to 2 o'clock. */
export function isInRange(name: string, first: number, last: number): Condition {
  if (first > last) return anyOf(`${name} >= ${literal(first)}`, `${name} <= ${literal(last)}`);
  return first === last ? isOneOf(name, [first]) : `${name} BETWEEN ${literal(first)} AND ${literal(last)}`;
}
