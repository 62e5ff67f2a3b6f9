// A rule replaces a run of tokens, such as a number and a unit, with what they mean together.
import type { Kind, Meaning, Token } from '../tokens';

/** A kind of token, a choice of kinds ("and|or"), or either with a "?" if it may be absent. */
type KindsIn<P> = P extends `${infer First}|${infer Rest}` ? First | KindsIn<Rest> : P;
type Matched<P> = P extends `${infer Kinds}?` ? Matched<Kinds> | undefined : Token<KindsIn<P> & Kind>;

/** The tokens around a match, nearest first. */
export interface Neighbours {
  before: (Token | undefined)[];
  after: (Token | undefined)[];
}

/** A rule declines by returning `false` or `undefined`. */
type Replacement = Meaning | (Meaning | Token | undefined)[] | false | undefined;

export interface Rule {
  pattern: readonly string[];
  replace: (matched: never, neighbours: Neighbours) => Replacement;
}

export function rule<const P extends readonly string[]>(
  pattern: P,
  replace: (matched: { [I in keyof P]: Matched<P[I]> }, neighbours: Neighbours) => Replacement,
): Rule {
  return { pattern, replace };
}

/** Each pass applies its rules at the leftmost place where one fits, until none does. */
export function rewrite(tokens: Token[], passes: readonly Rule[][]): Token[] {
  for (const rules of passes) {
    for (let at = 0; at < tokens.length; at++) {
      for (const each of rules) {
        const rewritten = applied(each, tokens, at);
        if (!rewritten) continue;
        [tokens, at] = [rewritten, -1];
        break;
      }
    }
  }
  return tokens;
}

function applied({ pattern, replace }: Rule, tokens: Token[], at: number): Token[] | undefined {
  const matched: (Token | undefined)[] = [];
  let next = at;
  for (const kinds of pattern) {
    const fits = kinds.split(/[|?]/).includes(tokens[next]?.kind);
    if (!fits && !kinds.endsWith('?')) return undefined;
    matched.push(fits ? tokens[next++] : undefined);
  }
  const [before, after] = [tokens.slice(0, at), tokens.slice(next)];
  const replacement = replace(matched as never, { before: before.toReversed(), after });
  if (!replacement) return undefined;
  // A single meaning stands for the whole match. In a list, a token keeps its own place in the query.
  const whole = { span: { start: tokens[at].span.start, end: tokens[next - 1].span.end }, lead: tokens[at].lead };
  const middle = Array.isArray(replacement)
    ? replacement.flatMap((each) => (each ? [{ ...whole, ...each }] : []))
    : [{ ...replacement, ...whole }];
  return [...before, ...middle, ...after];
}

export function is<K extends Kind>(token: Token | undefined, ...kinds: K[]): token is Token<K> {
  return kinds.includes(token?.kind as K);
}

/** The value of an amount that is a bare number, with no unit and no comparison. Otherwise NaN. */
export function bareNumber(token: Token | undefined): number {
  return is(token, 'amount') && !token.operator && !token.quantities[0].unit ? token.quantities[0].value : NaN;
}
