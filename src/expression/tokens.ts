// Splits the text of an expression into words, numbers, quoted text and signs.
import { printable } from '../basics/format';
import type { Expression } from './tree';

/** What a template may insert: a number, a list for `IN`, or another expression. */
export type Insert = number | readonly number[] | Expression;

export interface Token {
  kind: 'number' | 'word' | 'text' | 'sign' | 'insert' | 'end';
  /** A word is in lower case, and text is without its quotes. */
  text: string;
  /** Its position in the expression, from 0. */
  at: number;
  insert?: Insert;
}

const SHOWN_AROUND = 50;

/** A mistake in an expression. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly at = 0,
  ) {
    super(message);
  }

  /** The message, and below it the expression with a mark under the place. */
  describe(text: string): string {
    const start = Math.max(0, this.at - SHOWN_AROUND);
    const shown = printable(text.slice(start, this.at + SHOWN_AROUND));
    return `at character ${this.at + 1}: ${this.message}\n  ${shown}\n  ${' '.repeat(this.at - start)}^`;
  }
}

const TOKEN =
  /\s+|(?<number>(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?(?![\w.]))|(?<word>[a-z_]\w*)|'(?<text>(?:[^']|'')*)'|(?<sign><>|!=|[<>=]=?|-(?!-)|[+*/(),])/iy;

const SYNONYMS: Record<string, string> = { '!=': '<>', '==': '=' };

/** Help for what people write who are used to another language, by how it starts. */
const HINTS: [RegExp, string][] = [
  [/^'/, 'This quote is not closed.'],
  [/^["`‘’“”]/, "Put text in straight single quotes, such as 'Queens', and names in no quotes."],
  [/^[&|!]/, 'Write AND, OR and NOT as words.'],
  [/^--/, 'An expression cannot have a comment. Write two minus signs with a space between them.'],
  [/^[\d.]/, "This is not a number. Write numbers like 2.5, and times like '2025-01-15 18:00'."],
];

export function tokensOf(text: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const groups = TOKEN.exec(text)?.groups;
    if (!groups) {
      const hint = HINTS.find(([start]) => start.test(text.slice(at)))?.[1];
      throw new ExpressionError(hint ?? `The sign ${printable(text[at])} has no meaning in an expression.`, at);
    }
    const { number, word, text: quoted, sign } = groups as Partial<Record<string, string>>;
    if (number) tokens.push({ kind: 'number', text: number, at });
    else if (word) tokens.push({ kind: 'word', text: word.toLowerCase(), at });
    else if (sign) tokens.push({ kind: 'sign', text: SYNONYMS[sign] ?? sign, at });
    else if (quoted !== undefined) tokens.push({ kind: 'text', text: quoted.replaceAll("''", "'"), at });
  }
  return tokens;
}
