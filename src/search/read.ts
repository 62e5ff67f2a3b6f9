// Reads a query in plain words as a condition in the language of --where.
import { partsOf, textOf } from './conditions';
import { COMPARISON_PASSES, QUANTITY_PASSES } from './grammar/amounts';
import { DATE_PASSES } from './grammar/dates';
import { combine } from './grammar/logic';
import { MEASURE_PASSES } from './grammar/measures';
import { placePasses, ZONE_ID_RULES } from './grammar/places';
import { is, rewrite } from './grammar/rules';
import { TIME_PASSES } from './grammar/times';
import type { Lexicon } from './lexicon';
import { type Correction, tokenize } from './tokenize';
import type { Span, Token } from './tokens';

/** Words that were not understood. */
export interface Leftover {
  /** The words themselves, and then longer stretches around them that a rewording might replace. */
  spans: Span[];
  /** What to cut to do without them. */
  omission: Span;
  /** Set if they are about something that trip records do not hold. */
  subject?: string;
  /** They stand where a place would, or are written as a name. */
  isPlace?: boolean;
  /** If they are a number, the units that it may lack. */
  units?: string[];
}

export interface Reading {
  /** With leftovers, this is the condition for the other words only. */
  where: string;
  /** The conditions that `where` joins with AND. */
  parts: string[];
  leftovers: Leftover[];
  corrections: Correction[];
}

export function readQuery(query: string, lexicon: Lexicon): Reading {
  const { tokens, corrections } = tokenize(query, lexicon);
  const rewritten = rewrite(tokens, [
    ...QUANTITY_PASSES,
    ZONE_ID_RULES,
    ...DATE_PASSES,
    ...COMPARISON_PASSES,
    ...MEASURE_PASSES,
    ...TIME_PASSES,
    ...placePasses(lexicon.zones),
  ]);
  const { clause, unread } = combine(rewritten);
  const parts = partsOf(clause.condition).map(textOf);
  const leftovers = leftoversOf(
    query,
    unread,
    tokens,
    rewritten.filter((token) => is(token, 'clause')),
  );
  // "All rides" needs no condition, but "what is the" asks for nothing.
  const isEmpty = parts.length + leftovers.length === 0 && !/\b(?:all|every|any)\b|^(?:rides|trips)$/i.test(query);
  const whole = { start: 0, end: query.length };
  return {
    where: textOf(clause.condition),
    parts,
    leftovers: isEmpty ? [{ spans: [whole], omission: whole }] : leftovers,
    corrections,
  };
}

/** The runs of unread tokens, such as "an arm and a leg". `tokens` are those of single words and phrases. */
function leftoversOf(query: string, unread: Token[], tokens: Token[], clauses: Token[]): Leftover[] {
  const indexAt = (place: number): number => tokens.findLastIndex(({ span }) => span.start <= place);
  const spanOf = (first: number, last: number): Span => {
    const [{ start }, { end }] = [tokens[first].span, tokens[last].span];
    // All of "high-end", although "end" is a known word.
    return {
      start: query.slice(0, start).search(/(?:[a-z]+-)*$/i),
      end: end + /^(?:-[a-z]+)*/i.exec(query.slice(end))![0].length,
    };
  };
  const isInClause = ({ span }: Token): boolean =>
    clauses.some((each) => each.span.start <= span.start && span.end <= each.span.end);
  const runs: { first: number; last: number; members: Token[] }[] = [];
  for (const token of unread.toSorted((a, b) => a.span.start - b.span.start)) {
    const [first, last, run] = [indexAt(token.span.start), indexAt(token.span.end - 1), runs.at(-1)];
    if (run && tokens.slice(run.last + 1, first).every((each) => !isInClause(each)))
      Object.assign(run, { last: Math.max(run.last, last), members: [...run.members, token] });
    else runs.push({ first, last, members: [token] });
  }
  return runs.map(({ first, last, members }) => {
    // The "from" of "from Atlantis" is not the trouble.
    const start = members.findIndex((each) => !is(each, 'end', 'not', 'between', 'very', 'or'));
    const core = start > 0 ? indexAt(members[start].span.start) : first;
    // "Tipped like a king" and "didn't leave a dime" are best replaced whole.
    const isContext = (token?: Token): boolean => is(token, 'measure', 'not', 'with', 'size', 'very', 'compare');
    let [from, to] = [core, last];
    while (isContext(tokens[from - 1])) from--;
    while (is(tokens[to + 1], 'measure') && !is(tokens[to + 2], 'amount', 'compare')) to++;
    const near = spanOf(from, to);
    const isIdle = (token?: Token): boolean =>
      is(token, 'rides', 'unit', 'measure', 'end', 'with') && !isInClause(token);
    while (isIdle(tokens[from - 1])) from--;
    while (isIdle(tokens[to + 1])) to++;
    return {
      spans: [spanOf(core, last), spanOf(first, last), near, spanOf(from, to)],
      isPlace:
        is(tokens[core - 1], 'from', 'to', 'within', 'end', 'between') || /^[A-Z]/.test(query[tokens[core].span.start]),
      omission: spanOf(first, last),
      subject: members.flatMap((each) => (is(each, 'unknown') && each.subject) || [])[0],
      units: members.length === 1 && is(members[0], 'amount') ? unitsFor(members[0]) : [],
    };
  });
}

function unitsFor({ quantities, operator, lead }: Token<'amount'>): string[] {
  if (quantities.some(({ unit }) => unit) || /at$/.test(lead)) return ['pm', 'am'];
  return operator === 'between'
    ? ['pm', 'am', 'miles']
    : operator
      ? ['miles', 'minutes', 'dollars']
      : ['passengers', 'miles', 'dollars'];
}
