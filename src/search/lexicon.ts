// The vocabulary and a zone table, joined for looking up phrases.
import type { Zone } from '../trips/zones';
import type { Meaning } from './tokens';
import { type Area, VOCABULARY } from './vocabulary';
import { keyOf, wordsOf } from './words';

const NOT_SUGGESTED = [
  'filler',
  'unknown',
  'with',
  'and',
  'or',
  'backArrow',
  'twoWayArrow',
  'zone',
  'model',
  'very',
  'partOfMonth',
  'nth',
  'anywhere',
  'elsewhere',
];
const NO_NAME = /^(?:unknown|n\/?[av])?$/i;

export class Lexicon {
  /** The words that a misspelling may be corrected to. */
  readonly words = new Set<string>();
  /** Texts to compare leftover words with, and the phrase to suggest for each. */
  readonly suggestible = new Map<string, { phrase: string; isName: boolean }>();
  private readonly meanings = new Map<string, Meaning>();
  /** Places by their letters alone, so that "La Guardia" and "Bedstuy" are found. */
  private readonly places = new Map<string, Meaning>();

  constructor(readonly zones: readonly Zone[]) {
    for (const [entry, phrases, hints] of VOCABULARY) {
      const meaning =
        entry?.kind === 'area' ? ({ kind: 'place', zones: zonesIn(entry, zones) } satisfies Meaning) : entry;
      if (meaning?.kind === 'place' && meaning.zones.length === 0) continue;
      const choices = phrases.split(', ').map(expand);
      if (meaning) for (const phrase of choices.flat()) this.add(phrase, meaning);
      if (meaning && NOT_SUGGESTED.includes(meaning.kind)) continue;
      // The first few phrases are enough to place a meaning, and each text costs time to embed.
      const texts = [...choices.slice(0, 2).map(([first]) => first), ...(hints?.split(', ') ?? [])];
      for (const text of texts)
        if (/[a-z]{4}|JFK/i.test(text))
          this.suggestible.set(text, {
            phrase: texts[0],
            isName: meaning?.kind === 'place' && /^(?:the )?[A-Z]/.test(text),
          });
    }
    this.addZones(({ zone_name }) => [zone_name, zone_name.replace(/-(?=\w+$)/, ', ')]);
    this.addZones(({ borough }) => [borough ?? '']);
    this.addZones(({ zone_name }) => neighbourhoodsIn(zone_name));
  }

  meaningOf(key: string): Meaning | undefined {
    return this.meanings.get(key) ?? this.places.get(key.replaceAll(' ', ''));
  }

  /** The first meaning given to a phrase stands. Returns whether the phrase was new. */
  private add(phrase: string, meaning: Meaning): boolean {
    // A place keeps its article for suggestions, but "the Village" is the only one that needs it to be recognised.
    const isPlace = meaning.kind === 'place';
    const words = wordsOf(isPlace ? phrase.replace(/^the (?!Village)/, '') : phrase);
    const key = keyOf(words);
    if (this.meanings.has(key)) return false;
    this.meanings.set(key, meaning);
    if (isPlace && key.length > 5) this.places.set(key.replaceAll(' ', ''), meaning);
    for (const { text } of words) this.words.add(text);
    return true;
  }

  private addZones(namesOf: (zone: Zone) => string[]): void {
    const named = new Map<string, Zone[]>();
    for (const zone of this.zones.filter(({ zone_name }) => !NO_NAME.test(zone_name)))
      for (const name of new Set(namesOf(zone))) named.set(name, [...(named.get(name) ?? []), zone]);
    for (const [phrase, zones] of named) {
      const isNew = !NO_NAME.test(phrase) && this.add(phrase, { kind: 'place', zones });
      if (isNew && !/[/,(]| (?:North|South|East|West)$/.test(phrase))
        this.suggestible.set(phrase, { phrase, isName: true });
    }
  }
}

/** "big/large tip" gives "big tip" and "large tip". */
function expand(phrase: string): string[] {
  return phrase
    .split(' ')
    .map((word) => word.split('/'))
    .reduce((starts, choices) => starts.flatMap((start) => choices.map((choice) => `${start} ${choice}`)));
}

function zonesIn({ names, boroughs, ids }: Area, zones: readonly Zone[]): Zone[] {
  const lower = (text = ''): string => text.toLowerCase();
  return zones.filter(
    ({ zone_id, zone_name, borough }) =>
      names?.some((name) => lower(zone_name).includes(lower(name))) ??
      boroughs?.some((name) => lower(borough) === lower(name)) ??
      // Ids mean the same only in a table of New York's zones.
      (ids?.includes(zone_id) && /^(?:manhattan|brooklyn|bronx)$/i.test(borough ?? '')),
  );
}

/** "Sutton Place/Turtle Bay North" is in "Sutton Place", "Turtle Bay North" and "Turtle Bay". */
function neighbourhoodsIn(zoneName: string): string[] {
  return zoneName.split('/').flatMap((part) => [part, part.replace(/ (?:North|South|East|West|\(.*\))$/, '')]);
}
