// Splits text into words, numbers and symbols.
import type { Span } from './tokens';

export interface Word extends Span {
  /** In lower case, without accents or apostrophes. */
  text: string;
}

const WORD = new RegExp(
  [
    /\d{4}[-/]\d\d?[-/]\d\d?(?!\d)|20\d\d-[01]\d(?!\d)|\d\d?\/\d{1,4}(?:\/\d{2,4})?/, // a date
    /\d\d?:\d\d(?::00)?|\d\d?\.\d\d(?= ?[ap]\.?m\b)/, // a time
    /\d+(?:st|nd|rd|th)\b|q[1-4]\b/,
    /(?:(?<=^|[a-z]{3} |[<>=] ?)-\$?)?(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+|(?=\.\d))(?:\.\d+)?/, // a number
    /w\/o\b|w\/|\p{L}[\p{L}\p{M}]*(?:['’][\p{L}]+)*/u,
    /<-+>|-+>|<-+(?![\d$])|[<>=!]=|=>|<>|&&|\|\||(?<=\d)\.\.(?=\d)|[^\s.?!:"'“”‘’`_\p{M}]/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'giu',
);

/** Other ways to write a word, in queries and in the names of zones. */
const VARIANTS = new Map(
  Object.entries({
    'w/': 'with',
    'w/o': 'without',
    sq: 'square',
    st: 'saint',
    ft: 'fort',
    mt: 'mount',
    hts: 'heights',
    ave: 'avenue',
    theater: 'theatre',
    centre: 'center',
    neighbourhood: 'neighborhood',
    traveller: 'traveler',
    ones: 'rides',
    ';': ',',
    '..': 'through',
  }),
);

export function wordsOf(text: string): Word[] {
  return [...text.matchAll(WORD)].map(({ 0: found, index }) => {
    const plain = found
      .toLowerCase()
      .normalize('NFD')
      .replace(/['’]|(?<=\p{L})\p{M}+/gu, '')
      .replace(/[-‐‑–—−]+/, '-')
      .normalize('NFC');
    return { text: VARIANTS.get(plain) ?? plain, start: index, end: index + found.length };
  });
}

/** A word without its plural s. */
export const stemOf = (word: string): string => (word.length > 3 ? word.replace(/(?<!s)s$/, '') : word);

/** What all ways to write a phrase have in common. */
export function keyOf(words: readonly Pick<Word, 'text'>[]): string {
  const parts = words.length > 1 ? words.filter(({ text }) => !/^[-/]$/.test(text)) : words;
  return parts.map(({ text }) => stemOf(text)).join(' ');
}
