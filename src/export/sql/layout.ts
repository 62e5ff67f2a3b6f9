// Line breaks for generated SQL, so that a person can read it.

const WIDTH = 100;
/** A quoted name or text is one token, so nothing inside it is changed. */
const TOKENS = /"[^"]*"|`[^`]*`|'[^']*'|[(),]|[^\s(),"`']+|\s+/g;
const STARTS_A_LINE = ['+', 'WHEN', 'ELSE', 'AND', 'OR'];

/** Indents every line, but leaves a line break inside a quoted name alone. */
export const indent = (text: string): string =>
  `  ${text.replace(/"[^"]*"|`[^`]*`|\n/g, (found) => (found === '\n' ? '\n  ' : found))}`;

/** What stands in brackets, or between CASE and END, stays on one line if it fits. Otherwise each part gets its own. */
export function layOut(expression: string): string {
  const tokens = expression.match(TOKENS) ?? [];
  let next = 0;
  const group = (): string => {
    const parts = [''];
    while (next < tokens.length && tokens[next] !== ')' && tokens[next] !== 'END') {
      const token = tokens[next++];
      if (STARTS_A_LINE.includes(token)) parts.push('');
      parts[parts.length - 1] += token === '(' || token === 'CASE' ? token + group() + tokens[next++] : token;
    }
    const flat = parts.join('');
    if (flat.length <= WIDTH || parts.length === 1) return flat;
    const [head, ...rest] = parts.map((part, index) => (index < parts.length - 1 ? part.trimEnd() : part));
    return [head, ...rest.map(indent)].join('\n');
  };
  return group();
}
