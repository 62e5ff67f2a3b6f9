// Checks that the parts of an expression fit together, and turns text into codes so that none reaches generated code.
import { excerpt } from '../basics/format';
import { nearest } from '../basics/suggest';
import { timeOf } from '../basics/calendar';
import { ExpressionError } from './tokens';
import { type Comparison, constant, type Expression, isOperation, lookup, operandsOf, operation } from './tree';

/** `any` is the type of NULL, and of what a template inserts. */
export type ValueType = 'number' | 'condition' | 'time' | 'text' | 'any';

export interface Typed {
  expression: Expression;
  type: ValueType;
  /** For text: the expression's value is a position in this list. Without the list, any text is accepted. */
  labels?: readonly string[];
}

/** A part of an expression, and where it starts. */
export interface Term extends Typed {
  at: number;
}

const DESCRIPTIONS: Record<ValueType, string> = {
  number: 'a number',
  condition: 'a condition such as trip_distance > 2',
  time: "a time such as pickup_datetime or '2025-01-15 18:00'",
  text: 'text',
  any: 'a value',
};

const literalOf = ({ type, expression, labels }: Term): string | undefined =>
  type === 'text' && expression.type === 'constant' ? labels?.[expression.value] : undefined;

/** The term's expression, if it can stand where that type is needed. A condition can stand for a number. */
export function asType(term: Term, type: ValueType): Expression {
  const literal = literalOf(term);
  if (type === 'time' && literal !== undefined) return constant(timeIn(literal, term.at));
  if (term.type === type || term.type === 'any' || (type === 'number' && term.type === 'condition'))
    return term.expression;
  const isWordForCode = type === 'number' && literal !== undefined;
  throw new ExpressionError(
    `This is ${DESCRIPTIONS[term.type].split(' such')[0]}, but ${DESCRIPTIONS[type]} is needed here.` +
      (isWordForCode ? ' Codes are numbers too: payment_type = 1 is card, and store_and_fwd_flag = 0 is no.' : ''),
    term.at,
  );
}

function timeIn(text: string, at: number): number {
  const parts = /^(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d))?)?$/.exec(text.trim())?.slice(1) ?? [];
  const [year, month, day, hour, minute, second] = parts.map((part) => Number(part ?? 0));
  const time = timeOf(year, month, day, hour, minute, second);
  if (!Number.isNaN(time)) return time;
  throw new ExpressionError(`${excerpt(text)} is not a time. Write '2025-01-15' or '2025-01-15 18:00'.`, at);
}

/** Gives terms one type, as the sides of a comparison and the branches of a CASE need. */
export function unify(terms: readonly Term[]): Omit<Typed, 'expression'> & { expressions: Expression[] } {
  const types = terms.map(({ type }) => type);
  const type = (['time', 'number', 'condition', 'text'] as const).find((each) => types.includes(each)) ?? 'any';
  const expressions = terms.map((term) => asType(term, type));
  if (type !== 'text') return { type, expressions };
  const labels = [...new Set(terms.flatMap((term) => term.labels ?? []))];
  const recoded = terms.map(({ expression, labels: own = [] }) =>
    recode(
      expression,
      own.map((label) => labels.indexOf(label)),
    ),
  );
  const areKnown = terms.every((term) => term.type !== 'text' || term.labels);
  return { type, labels: areKnown ? labels : undefined, expressions: recoded };
}

/** Replaces each code `i` by `codes[i]`. */
function recode(node: Expression, codes: number[]): Expression {
  if (node.type === 'constant') return constant(codes[node.value] ?? NaN);
  if (node.type !== 'lookup') return lookup(node, [...codes.keys()], codes, NaN);
  return { ...node, values: node.values.map((code) => codes[code]), otherwise: codes[node.otherwise] };
}

export function compare(operator: Comparison, left: Term, right: Term): Expression {
  const { type, expressions } = unify([left, right]);
  if (type !== 'text') return operation(operator, ...expressions);
  if (operator !== '=' && operator !== '<>')
    throw new ExpressionError('Text can be compared only with =, <>, IN and LIKE.', left.at);
  const [value, other] = literalOf(left) === undefined ? [left, right] : [right, left];
  if (literalOf(other) === undefined) return operation(operator, ...expressions);
  return operator === '=' ? isAnyOf(value, [other]) : negate(isAnyOf(value, [other]));
}

export function isAnyOf(value: Term, items: readonly Term[]): Expression {
  if (value.type === 'text' && items.every((item) => literalOf(item) !== undefined)) {
    return hasLabel(
      value,
      items.flatMap((item) => codesMatching(value, item, (label, text) => label === text)),
    );
  }
  const [expression, ...others] = unify([value, ...items]).expressions;
  const values = others.map((other) => (other.type === 'constant' ? other.value : NaN));
  if (!values.includes(NaN)) return { type: 'in', operands: [expression], values };
  return operation('or', ...items.map((item) => compare('=', value, item)));
}

export function isLike(value: Term, pattern: Term): Expression {
  if (value.type !== 'text')
    throw new ExpressionError("LIKE works on zone and borough names, as in pickup_zone LIKE '%Harlem%'.", value.at);
  if (literalOf(pattern) === undefined) throw new ExpressionError('LIKE needs a pattern in single quotes.', pattern.at);
  return hasLabel(value, codesMatching(value, pattern, matchesPattern));
}

/** `%` stands for any text and `_` for one character. A regular expression could take ages on a pattern with many `%`. */
function matchesPattern(label: string, pattern: string): boolean {
  let ends = [0];
  for (const sign of pattern) {
    if (sign !== '%')
      ends = ends.filter((end) => end < label.length && (sign === '_' || sign === label[end])).map((end) => end + 1);
    else if (ends.length > 0) ends = Array.from({ length: label.length + 1 - ends[0] }, (_, step) => ends[0] + step);
  }
  return ends.includes(label.length);
}

/** Text that matches no name is a typo far more often than a wish for no rides. */
function codesMatching({ labels }: Term, item: Term, matches: (label: string, text: string) => boolean): number[] {
  if (!labels) return [];
  const text = literalOf(item) ?? '';
  const codes = [...labels.keys()].filter((code) => matches(labels[code].toLowerCase(), text.toLowerCase()));
  if (codes.length > 0) return codes;
  const bare = text.replaceAll('%', '');
  const close = labels.find((label) => label.toLowerCase().includes(bare.toLowerCase())) ?? nearest(bare, labels);
  const advice = close
    ? `Did you mean '${close.replaceAll("'", "''")}'?`
    : `The names include '${labels.slice(0, 6).join("', '")}'.`;
  throw new ExpressionError(`No name matches ${excerpt(text)}. ${advice}`, item.at);
}

/** A test of a zone's name becomes a test of its id. */
function hasLabel({ expression }: Term, codes: number[]): Expression {
  if (expression.type !== 'lookup') return { type: 'in', operands: [expression], values: codes };
  const { operands, codes: ids, values, otherwise } = expression;
  const isInverted = codes.includes(otherwise);
  const listed: Expression = {
    type: 'in',
    operands,
    values: ids.filter((_, index) => codes.includes(values[index]) !== isInverted),
  };
  return isInverted ? negate(listed) : listed;
}

export function negate(condition: Expression): Expression {
  return isOperation(condition, 'not') ? operandsOf(condition)[0] : operation('not', condition);
}
