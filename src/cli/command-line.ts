// Writes flags as a command that a user can paste into a shell.
import { isUrl, withoutSecrets } from '../basics/redact';
import { CATALOG, isLocation } from '../config/catalog';

/** The training command with these flags. `incomplete` are those whose secrets it leaves out. */
export function commandLine(flags: Record<string, unknown>): { command: string; incomplete: string[] } {
  const incomplete: string[] = [];
  const words = CATALOG.filter(({ key }) => flags[key] !== undefined).flatMap((entry) => {
    const { key, flag, secret } = entry;
    const value = flags[key];
    if (typeof value === 'boolean') return value ? flag : flag.replace('--', '--no-');
    const given = [value].flat().map(String);
    // The locations have been read, so one that is no URL is a path, whatever it looks like.
    const shown = secret ? [] : given.map((item) => (isLocation(entry) && isUrl(item) ? withoutSecrets(item) : item));
    if (given.some((item, index) => item !== shown[index])) incomplete.push(flag);
    // An item with a leading dash is a value only straight after its flag.
    return shown.flatMap((item, index) => (index === 0 || item.startsWith('-') ? [flag, quoted(item)] : quoted(item)));
  });
  return { command: ['tip-model', ...words].join(' '), incomplete };
}

/**
 * What a terminal or a page would not show as it is: control characters, and any space but the plain one. A line feed
 * takes the next character along, since `$(...)` drops one at its end.
 */
const UNSEEN = /((?:\n+[^]?|(?! )[\p{C}\p{Z}])+)/u;

/** One word for a POSIX shell, on one line. */
function quoted(word: string): string {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  // A page would show two spaces as one, so a pair of quotes parts them.
  const plain = (text: string): string => text && `'${text.replaceAll("'", "'\\''").replace(/ (?= )/g, " ''")}'`;
  return (
    word
      .split(UNSEEN)
      .map((text, index) => (index % 2 ? escaped(text) : plain(text)))
      .join('') || "''"
  );
}

/** Not every `sh` knows `$'\n'`, so it is kept for a line feed that ends the word. */
function escaped(text: string): string {
  const bytes = Array.from(Buffer.from(text), (byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return text.endsWith('\n') ? `$'${bytes}'` : `"$(printf '${bytes}')"`;
}
