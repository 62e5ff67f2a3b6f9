// Gives each word or phrase of a query its meaning.
import type { Lexicon } from './lexicon';
import { corrected, isEnglish } from './spelling';
import type { DateParts, Meaning, Token, Unit } from './tokens';
import { keyOf, type Word, wordsOf } from './words';

const LONGEST_PHRASE = 12;
const SMALL_NUMBERS = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
  sixteen seventeen eighteen nineteen`.split(/\s+/);
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const NUMBER_WORDS = new Map([
  ...SMALL_NUMBERS.map((word, index) => [word, index] as const),
  ...TENS.map((word, index) => [word, 20 + 10 * index] as const),
  ['hundred', 100],
  ['thousand', 1000],
]);
const PUNCTUATION = new Map<string, Meaning>([
  [',', { kind: 'comma' }],
  ['(', { kind: 'open' }],
  [')', { kind: 'close' }],
  ['/', { kind: 'or' }],
]);

export interface Correction {
  typed: string;
  readAs: string;
}

export function tokenize(query: string, lexicon: Lexicon): { tokens: Token[]; corrections: Correction[] } {
  const corrections: Correction[] = [];
  const words = wordsOf(query);
  let tokens = tokensOf(words, lexicon);
  for (const [index, word] of words.entries()) {
    if (!isUnknown(word, tokens) || lexicon.words.has(word.text)) continue;
    const readAs = corrected(word.text, [...lexicon.words, ...NUMBER_WORDS.keys()]);
    if (readAs === undefined) continue;
    const retried = tokensOf(words.with(index, { ...word, text: readAs }), lexicon);
    // The rest of a place's name shows that "Park Slop" is a slip, although "slop" is a word.
    const isInName = retried.some(
      ({ kind, span }) => kind === 'place' && span.start < word.start && span.end >= word.end,
    );
    if (!isInName && isEnglish(word.text)) continue;
    corrections.push({ typed: query.slice(word.start, word.end), readAs });
    [word.text, tokens] = [readAs, retried];
  }
  return { tokens, corrections };
}

function isUnknown({ start }: Word, tokens: Token[]): boolean {
  return tokens.some((token) => token.kind === 'unknown' && !token.subject && token.span.start === start);
}

function tokensOf(words: Word[], lexicon: Lexicon): Token[] {
  const tokens: Token[] = [];
  let fillers: string[] = [];
  for (let at = 0; at < words.length;) {
    const [meaning, length] = longestPhrase(words.slice(at, at + LONGEST_PHRASE), lexicon);
    const span = { start: words[at].start, end: words[at + length - 1].end };
    // A closing "on" is that of "from March 15 on".
    if (at === words.length - 1 && words[at].text === 'on' && /^(?:date|amount)$/.test(tokens.at(-1)?.kind ?? ''))
      tokens.push({ kind: 'onward', span, lead: '' });
    else if (meaning.kind === 'filler') fillers.push(words[at].text);
    else {
      tokens.push({ ...meaning, span, lead: fillers.join(' ') });
      fillers = [];
    }
    at += length;
  }
  return tokens;
}

function longestPhrase(words: Word[], lexicon: Lexicon): [Meaning, number] {
  for (let length = words.length; length > 0; length--) {
    const phrase = words.slice(0, length);
    const hasLooseEnd = length > 1 && [phrase[0], phrase[length - 1]].some(({ text }) => /^[-/]$/.test(text));
    const meaning = hasLooseEnd ? undefined : lexicon.meaningOf(keyOf(phrase));
    if (meaning) return [meaning, length];
  }
  const [{ text }] = words;
  if (NUMBER_WORDS.has(text)) return numberInWords(words);
  return [PUNCTUATION.get(text) ?? numeral(text, words[1]?.text) ?? { kind: 'unknown' }, 1];
}

const amount = (value: number, name?: Unit['name']): Meaning => ({
  kind: 'amount',
  quantities: [{ value, unit: name && { name } }],
});

/** Reads "twenty-five" or "two hundred fifty" from the start of the words. */
function numberInWords(words: Word[]): [Meaning, number] {
  let [total, length] = [0, 0];
  for (const [index, { text }] of words.entries()) {
    if (text === '-') continue;
    const value = NUMBER_WORDS.get(text) ?? NaN;
    if (value >= 100 && total < value) total = (total || 1) * value;
    else if (index === 0 || (total >= 20 && total % (value < 10 ? 10 : 100) === 0 && value < 100)) total += value;
    else break;
    length = index + 1;
  }
  return [amount(total), length];
}

/** A number, an ordinal, a time, a fraction, or a date. Dates with slashes are in the American order, unless they cannot be. */
function numeral(text: string, next = ''): Meaning | undefined {
  const numbers = text.match(/\d+/g)?.map(Number);
  if (!numbers) return undefined;
  const [first, second, third] = numbers;
  const date = (parts: DateParts): Meaning => ({ kind: 'date', first: parts, last: parts });
  if (text.includes(':') || (/\.\d\d$/.test(text) && /^[ap]m?$/.test(next)))
    return second < 60 ? amount(first + second / 60, 'clock') : undefined;
  if (/^\d{4}[-/]/.test(text)) return date({ year: first, month: second, day: third });
  if (/^\d\/\d$/.test(text) && /^(?:mi|hour|hr)/.test(next)) return amount(first / second);
  if (text.includes('/')) {
    if (second > 1000) return date({ month: first, year: second });
    const [month, day] = first > 12 ? [second, first] : [first, second];
    return date({ month, day, year: third < 100 ? 2000 + third : third });
  }
  if (/[a-z]$/.test(text)) return amount(first, 'ordinal');
  const value = Number(text.replace(/[$,]/g, ''));
  return Math.abs(value) < 1e15 ? amount(value, text.includes('$') ? 'dollars' : undefined) : undefined;
}
