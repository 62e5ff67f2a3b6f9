// Reads the small part of SQL in which filters and features are written. docs/expressions.md describes it.
import { excerpt } from '../basics/format';
import { nearest } from '../basics/suggest';
import { asType, compare, isAnyOf, isLike, negate, type Term, type Typed, unify, type ValueType } from './terms';
import { ExpressionError, type Insert, type Token, tokensOf } from './tokens';
import { COMPARISONS, constant, DATE_PARTS, type Expression, MISSING, operation, type Operator } from './tree';

/** The names that an expression may use, in lower case. `get` may throw an `ExpressionError` to refuse one. */
export interface Scope {
  names: readonly string[];
  get(name: string, at: number): Typed | undefined;
}

export const MAX_LENGTH = 4000;
export const MAX_NESTING = 32;

/** A function without `takes` accepts any number of values of one type, and gives that type. */
const FUNCTIONS = new Map<string, { takes?: ValueType }>([
  ...(['abs', 'floor'] as const).map((name) => [name, { takes: 'number' }] as const),
  ...(['least', 'greatest', 'coalesce'] as const).map((name) => [name, {}] as const),
  ...DATE_PARTS.map((name) => [name, { takes: 'time' }] as const),
]);

const LITERALS = new Map<string, Typed>([
  ['null', { expression: MISSING, type: 'any' }],
  ['true', { expression: constant(1), type: 'condition' }],
  ['false', { expression: constant(0), type: 'condition' }],
]);

const KEYWORDS = 'and or not in between like is case when then else end'.split(' ');

export const isReservedWord = (word: string): boolean => KEYWORDS.includes(word) || LITERALS.has(word);

export function parse(text: string, scope: Scope): Term {
  if (text.length > MAX_LENGTH)
    throw new ExpressionError(`An expression may have at most ${MAX_LENGTH} characters.`, MAX_LENGTH);
  return new Parser(tokensOf(text), scope, text.length).whole();
}

/** For expressions that were each put in parentheses and then joined, which may together pass the limits of one. */
export function parseJoined(text: string, scope: Scope): Term {
  return new Parser(tokensOf(text), scope, text.length, MAX_NESTING + 1).whole();
}

/** A tag for templates such as formula`least(${fare}, 100)`, which may also use the names of a scope. */
export function templateOver(scope: Scope): (texts: TemplateStringsArray, ...inserts: Insert[]) => Expression {
  return (texts, ...inserts) => {
    const tokens = texts.flatMap((text, index): Token[] => [
      ...(index > 0 ? [{ kind: 'insert', text: '', at: 0, insert: inserts[index - 1] } as const] : []),
      ...tokensOf(text),
    ]);
    return new Parser(tokens, scope, 0).whole().expression;
  };
}

export const formula = templateOver({ names: [], get: () => undefined });

/** Recursive descent, with a method for each level of precedence from the loosest down. */
class Parser {
  private place = 0;
  private nesting = -1;

  constructor(
    private readonly tokens: Token[],
    private readonly scope: Scope,
    length: number,
    private readonly maxNesting = MAX_NESTING,
  ) {
    tokens.push({ kind: 'end', text: '', at: length });
  }

  whole(): Term {
    const term = this.expression();
    if (this.next.kind !== 'end') this.fail('an operator such as AND, or the end');
    return term;
  }

  private expression(): Term {
    return this.nested(() => this.logic('or', () => this.logic('and', () => this.negation())));
  }

  private logic(operator: 'and' | 'or', operand: () => Term): Term {
    const terms = [operand()];
    while (this.take(operator)) terms.push(operand());
    if (terms.length === 1) return terms[0];
    return condition(operation(operator, ...terms.map((term) => asType(term, 'condition'))), terms[0]);
  }

  private negation(): Term {
    const start = this.next;
    if (!this.take('not')) return this.test();
    return condition(
      negate(
        asType(
          this.nested(() => this.negation()),
          'condition',
        ),
      ),
      start,
    );
  }

  private test(): Term {
    const left = this.sum();
    const comparison = this.take(...COMPARISONS);
    if (comparison) return condition(compare(comparison, left, this.sum()), left);
    const isNullTest = this.take('is');
    const isNegated = this.take('not');
    let test: Expression;
    if (isNullTest) {
      this.expect('null');
      test = operation('isMissing', left.expression);
    } else if (this.take('in')) test = isAnyOf(left, this.list());
    else if (this.take('like')) test = isLike(left, this.sum());
    else if (this.take('between')) {
      const low = compare('>=', left, this.sum());
      this.expect('and');
      test = operation('and', low, compare('<=', left, this.sum()));
    } else return isNegated ? this.fail('IN, BETWEEN or LIKE') : left;
    return condition(isNegated ? negate(test) : test, left);
  }

  private sum(): Term {
    return this.arithmetic(['+', '-'], () => this.arithmetic(['*', '/'], () => this.signed()));
  }

  private arithmetic(operators: Operator[], operand: () => Term): Term {
    let left = operand();
    for (let operator; (operator = this.take(...operators));) {
      const right = operand();
      // One time less another is the seconds between them.
      const type = operator === '-' && left.type === 'time' ? 'time' : 'number';
      left = { expression: operation(operator, asType(left, type), asType(right, type)), type: 'number', at: left.at };
    }
    return left;
  }

  private signed(): Term {
    const { at } = this.next;
    const sign = this.take('-', '+');
    if (!sign) return { ...this.value(), at };
    const value = asType(
      this.nested(() => this.signed()),
      'number',
    );
    const negative = value.type === 'constant' ? constant(0 - value.value) : operation('-', constant(0), value);
    return { expression: sign === '-' ? negative : value, type: 'number', at };
  }

  private value(): Typed {
    if (this.take('case')) return this.cases();
    if (this.take('(')) {
      const inner = this.expression();
      this.expect(')');
      return inner;
    }
    const { kind, text, at, insert } = this.next;
    if (kind === 'sign' || kind === 'end' || (kind === 'word' && KEYWORDS.includes(text))) this.fail('a value');
    this.place++;
    if (kind === 'text') return { expression: constant(0), type: 'text', labels: [text] };
    if (kind === 'insert')
      return { expression: typeof insert === 'number' ? constant(insert) : (insert as Expression), type: 'any' };
    if (kind === 'word')
      return this.next.kind === 'sign' && this.next.text === '(' ? this.call(text, at) : this.name(text, at);
    if (!Number.isFinite(Number(text))) throw new ExpressionError('This number is too large.', at);
    return { expression: constant(Number(text)), type: 'number' };
  }

  private name(name: string, at: number): Typed {
    const found = LITERALS.get(name) ?? this.scope.get(name, at);
    if (found) return found;
    const close = nearest(name, this.scope.names) ?? this.scope.names.find((known) => known.split('_').includes(name));
    const advice = close
      ? `Did you mean ${close}?`
      : "Use a column or a feature, and put text in single quotes, as in 'Queens'.";
    throw new ExpressionError(`The name ${excerpt(name)} is unknown. ${advice}`, at);
  }

  private call(name: string, at: number): Typed {
    const known = FUNCTIONS.get(name);
    if (!known) {
      const close = nearest(name, [...FUNCTIONS.keys()]);
      const advice = `${close ? `Did you mean ${close}? ` : ''}The functions are ${[...FUNCTIONS.keys()].join(', ')}.`;
      throw new ExpressionError(`The function ${excerpt(name)} is unknown. ${advice}`, at);
    }
    const terms = this.list();
    if (known.takes) {
      if (terms.length > 1) throw new ExpressionError(`${name} takes one value.`, terms[1].at);
      return { expression: operation(name as Operator, asType(terms[0], known.takes)), type: 'number' };
    }
    const { expressions, ...result } = unify(terms);
    if (result.type === 'text' && name !== 'coalesce') throw new ExpressionError(`${name} takes numbers or times.`, at);
    return { ...result, expression: terms.length === 1 ? expressions[0] : operation(name as Operator, ...expressions) };
  }

  private cases(): Typed {
    const subject = this.next.text === 'when' ? undefined : this.expression();
    const [conditions, results]: [Expression[], Term[]] = [[], []];
    this.expect('when');
    do {
      const when = this.expression();
      conditions.push(subject ? compare('=', subject, when) : asType(when, 'condition'));
      this.expect('then');
      results.push(this.expression());
    } while (this.take('when'));
    results.push(this.take('else') ? this.expression() : { expression: MISSING, type: 'any', at: this.next.at });
    this.expect('end');
    const { expressions, ...result } = unify(results);
    const operands = expressions.flatMap((value, index) =>
      index < conditions.length ? [conditions[index], value] : value,
    );
    return { ...result, expression: operation('case', ...operands) };
  }

  private list(): Term[] {
    const { insert, at } = this.next;
    if (Array.isArray(insert)) {
      this.place++;
      return insert.map((value: number) => ({ expression: constant(value), type: 'number', at }));
    }
    this.expect('(');
    const terms = [this.expression()];
    while (this.take(',')) terms.push(this.expression());
    this.expect(')');
    return terms;
  }

  private nested(read: () => Term): Term {
    if (++this.nesting > this.maxNesting)
      throw new ExpressionError(`An expression may be nested at most ${MAX_NESTING} levels deep.`, this.next.at);
    const term = read();
    this.nesting--;
    return term;
  }

  private get next(): Token {
    return this.tokens[this.place];
  }

  /** Passes the next token if it is one of these keywords or signs, and returns which. */
  private take<Text extends string>(...texts: readonly Text[]): Text | undefined {
    const found = this.next.kind === 'text' ? undefined : texts.find((text) => text === this.next.text);
    if (found) this.place++;
    return found;
  }

  private expect(text: string): void {
    if (!this.take(text)) this.fail(/\w/.test(text) ? text.toUpperCase() : `"${text}"`);
  }

  private fail(wanted: string): never {
    const { kind, text, at } = this.next;
    throw new ExpressionError(
      `Expected ${wanted}, but ${kind === 'end' ? 'the expression ends' : `found ${excerpt(text)}`}.`,
      at,
    );
  }
}

const condition = (expression: Expression, { at }: { at: number }): Term => ({ expression, type: 'condition', at });
