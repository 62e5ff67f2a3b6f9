// Offers rewordings of a query that was not understood. None is ever applied unasked.
import type { StageContext } from '../config/context';
import { editDistance } from '../basics/suggest';
import { EmbeddingFailure } from './embeddings/embedder';
import type { Lexicon } from './lexicon';
import { type Leftover, readQuery } from './read';
import { isEnglish } from './spelling';
import type { Span } from './tokens';

const MAX_SUGGESTIONS = 3;
/** With more leftovers than this, a rewording would be all guesses. */
const MAX_LEFTOVERS = 6;
const PHRASES_TRIED = 60;
/** Leaving the words out ranks as a phrase of this similarity, so it is offered when nothing is near them. */
const OMISSION = 0.35;
/** For what the records do not hold, such as rain, only a phrase this near is worth offering beside that. */
const STAND_IN = 0.55;
/** An embedding makes little of a misspelling, so a phrase that is spelled this much alike counts as that near. */
const NEAR_SPELLING = 0.66;
/** Among hundreds of zone names, some are near any rare word by chance. They rank lower where no place is expected. */
const CHANCE_OF_NAMES = 0.2;

export interface NotUnderstood {
  words: string;
  /** Says so if the words are about something that trip records do not hold. */
  reason?: string;
  /** Each is the whole query, reworded, with the condition that it would be read as. */
  suggestions: { query: string; where: string }[];
}

/** Puts a phrase in the place of some words of the query. */
interface Edit extends Span {
  phrase: string;
  similarity: number;
}

export async function suggestRewordings(
  query: string,
  leftovers: Leftover[],
  lexicon: Lexicon,
  context: StageContext,
): Promise<NotUnderstood[]> {
  const wordsAt = ({ start, end }: Span): string => query.slice(start, end);
  const texts = [...new Set(leftovers.flatMap((leftover) => leftover.spans.map(wordsAt)))];
  const known = [...lexicon.suggestible.keys()];
  const similarities = leftovers.length > MAX_LEFTOVERS ? [] : await similaritiesOf(texts, known, context);

  const editsByLeftover = leftovers.map((leftover): Edit[] => {
    if (similarities.length === 0) return [];
    const edits = leftover.spans.flatMap((span) =>
      similarities[texts.indexOf(wordsAt(span))].map((similarity, index) => {
        const { phrase, isName } = lexicon.suggestible.get(known[index])!;
        return { ...span, phrase, similarity: similarity - (isName && !leftover.isPlace ? CHANCE_OF_NAMES : 0) };
      }),
    );
    const [{ end }] = leftover.spans;
    edits.push(...(leftover.units ?? []).map((phrase) => ({ start: end, end, phrase, similarity: 2 })));
    edits.push({ ...leftover.omission, phrase: '', similarity: leftover.subject ? STAND_IN : OMISSION });
    const nearest = edits
      .sort((a, b) => b.similarity - a.similarity)
      .filter(
        (edit, rank) => (rank < PHRASES_TRIED || !edit.phrase) && !(leftover.subject && edit.similarity < STAND_IN),
      );
    return nearest.filter((edit) => readQuery(reworded(query, [edit]), lexicon).leftovers.length < leftovers.length);
  });

  return leftovers.map(({ spans: [span], subject }, index) => {
    // The other leftovers get their nearest phrases, so that every suggestion can be run as it stands.
    const otherEdits = editsByLeftover.flatMap((edits, other) => (other === index ? [] : edits.slice(0, 1)));
    const suggestions = new Map<string, string>();
    for (const edit of editsByLeftover[index]) {
      const rewording = reworded(query, [edit, ...otherEdits]);
      const { where, parts, leftovers: rest } = readQuery(rewording, lexicon);
      const isDoubleNegative = /(?:n't|\bnot?|without)(?: \w+){0,2} no /i.test(rewording);
      if (rest.length === 0 && !isDoubleNegative && parts.length > 0 && !suggestions.has(where))
        suggestions.set(where, rewording);
      if (suggestions.size === MAX_SUGGESTIONS) break;
    }
    return {
      words: wordsAt(span),
      reason: subject && `Trip records say nothing about ${subject}.`,
      suggestions: [...suggestions].map(([where, rewording]) => ({ query: rewording, where })),
    };
  });
}

async function similaritiesOf(texts: string[], known: string[], context: StageContext): Promise<number[][]> {
  const bySpelling = texts.map((text) =>
    known.map((other) => similarityInSpelling(text.toLowerCase(), other.toLowerCase().replace(/^the /, ''))),
  );
  try {
    const { similaritiesByMeaning } = await import('./embeddings/similarity');
    const byMeaning = await similaritiesByMeaning(texts, known, context);
    return byMeaning.map((row, text) => {
      const weight = isEnglish(texts[text].toLowerCase()) ? 0.5 : 1;
      const spelling = bySpelling[text].map((value) => (value >= NEAR_SPELLING ? weight * value : -1));
      return row.map((value, other) => Math.max(value, spelling[other]));
    });
  } catch (error) {
    if (!(error instanceof EmbeddingFailure)) throw error;
    context.warn(`Suggestions come from spelling alone, because ${error.message}`);
    return bySpelling;
  }
}

const similarityInSpelling = (a: string, b: string): number => 1 - editDistance(a, b) / Math.max(a.length, b.length);

function reworded(query: string, edits: Edit[]): string {
  return edits
    .toSorted((a, b) => b.start - a.start)
    .reduce(
      (text, { start, end, phrase }) =>
        `${start < end ? text.slice(0, start).replace(/\b(?:an?|the) +$/i, '') : text.slice(0, start)} ${phrase} ${text.slice(end)}`,
      query,
    )
    .replace(/(?:\s+(?:in|on|at|during|with|an?|the|and))*\s+$/gi, '')
    .replace(/\s+/g, ' ')
    .replace(/ (?=[,.?!)])/g, '')
    .trim();
}
