// Joins clauses with "and", "or" and "not", and decides how far each of these reaches.
import { allOf, anyOf, opposite } from '../conditions';
import type { Meaning, Token } from '../tokens';
import { is, rewrite, type Rule, rule } from './rules';

type Clause = Meaning<'clause'>;

/** Clauses that follow each other with no connective, and the connective before them. */
interface Run {
  connective?: 'and' | 'or';
  clauses: Clause[];
  /** It has a noun of its own, as both sides of "cash rides or rides over 5 miles" do. */
  hasNoun?: boolean;
}

const topicsOf = (clauses: Clause[]): string[] => clauses.flatMap(({ topics }) => Object.keys(topics));
const sharesTopic = (clause: Clause, others: Clause[]): boolean =>
  topicsOf(others).some((topic) => topic in clause.topics);

/** No ride can be both on a Saturday and on a Sunday, so "and" between them means "or". */
function excludeEachOther(first: Clause, second: Clause): boolean {
  return Object.entries(first.topics).some(([topic, ranges]) => {
    const others = second.topics[topic];
    return ranges && others && ranges.every(([low, high]) => others.every(([from, to]) => high < from || to < low));
  });
}

function both(clauses: Clause[]): Clause {
  // "Short rides under 10 minutes" says what short means.
  const isReplaced = ({ yieldsTo, direction = 0 }: Clause): boolean =>
    clauses.some(
      (other) =>
        !other.yieldsTo &&
        other.direction !== undefined &&
        other.direction !== -direction &&
        yieldsTo?.some(({ expression }) => expression in other.topics),
    );
  const kept = clauses.filter((each) => !isReplaced(each));
  const topics = Object.fromEntries(kept.flatMap((each) => Object.entries(each.topics)));
  return { kind: 'clause', condition: allOf(...kept.map(({ condition }) => condition)), topics };
}

function either(first: Clause, second: Clause): Clause {
  const topics = topicsOf([first, second]).map((topic) => {
    const [ranges, others] = [first.topics[topic], second.topics[topic]];
    return [topic, ranges && others && [...ranges, ...others]] as const;
  });
  return { kind: 'clause', condition: anyOf(first.condition, second.condition), topics: Object.fromEntries(topics) };
}

function negated({ condition, topics }: Clause): Clause {
  return {
    kind: 'clause',
    condition: opposite(condition),
    topics: Object.fromEntries(Object.keys(topics).map((topic) => [topic, undefined])),
  };
}

const NEGATION: Rule[][] = [
  [
    rule(
      ['not', 'with|rides|end'],
      ([not, word], { after }) => (!is(word, 'end') || (word.isVerb && is(after[0], 'clause'))) && not,
    ),
    // "Not from Harlem to Midtown", "except Sunday mornings" and "except weekend cash rides" leave out one thing each.
    rule(['not', 'clause', 'clause'], ([not, first, second], { after }) => {
      const isOneThing =
        (not.isWide && second.lead === '' && is(after[0], 'rides')) ||
        ('pickup' in first.topics && 'dropoff' in second.topics) ||
        ('day' in first.topics && 'pickup time' in second.topics && second.lead === '');
      return isOneThing && [not, both([first, second])];
    }),
    // "Not cash or card"
    rule(['not', 'clause', 'rides?', 'comma?', 'and|or?', 'clause'], ([not, first, , comma, word, second]) => {
      // "Excluding airports and cash" goes on, but "excluding airports and over 3 miles" does not.
      const isNoun =
        second.lead === '' && !second.direction && !('pickup' in second.topics || 'dropoff' in second.topics);
      const isList =
        word?.kind === 'or'
          ? (not.isWide ?? sharesTopic(first, [second]))
          : (word && not.isWide && isNoun) || ((comma ?? word) && excludeEachOther(first, second));
      return isList && [not, either(first, second)];
    }),
  ],
  [rule(['not', 'clause'], ([, clause]) => negated(clause))],
];

/**
 * "Or" joins the smallest parts on its two sides that are about the same things. In "card rides on Saturday morning or
 * Sunday evening from Harlem", those are the day and the time. With nothing in common, it joins its two neighbours.
 */
function joinWithOr(left: Clause[], right: Clause[]): Clause[] {
  const firstShared = left.findIndex((each) => sharesTopic(each, right));
  const start = firstShared < 0 ? left.length - 1 : firstShared;
  const end =
    Math.max(
      right.findLastIndex((each) => sharesTopic(each, left)),
      0,
    ) + 1;
  return [...left.slice(0, start), either(both(left.slice(start)), both(right.slice(0, end))), ...right.slice(end)];
}

function runsOf(tokens: Token[]): Run[] {
  const runs: Run[] = [{ clauses: [] }];
  for (const token of tokens) {
    const run = runs.at(-1)!;
    if (is(token, 'rides')) run.hasNoun = true;
    else if (is(token, 'and', 'or', 'comma')) {
      const connective = token.kind === 'or' ? 'or' : 'and';
      if (run.clauses.length > 0) runs.push({ connective, clauses: [] });
      else if (connective === 'or') run.connective = connective;
    } else if (is(token, 'clause')) {
      if (run.clauses.some((each) => excludeEachOther(each, token)) && sharesTopic(token, run.clauses.slice(-1)))
        runs.push({ connective: 'and', clauses: [token] });
      else run.clauses.push(token);
    }
  }
  return runs.filter(({ clauses }) => clauses.length > 0);
}

function joinRuns(runs: Run[]): Clause {
  const split = runs.findIndex(
    ({ connective, hasNoun }, index) =>
      connective === 'or' && hasNoun && runs.slice(0, index).some((run) => run.hasNoun),
  );
  if (split > 0) return either(joinRuns(runs.slice(0, split)), joinRuns(runs.slice(split)));
  let clauses: Clause[] = [];
  for (const run of runs) {
    const isChoice =
      run.connective === 'or' || run.clauses.some((each) => clauses.some((other) => excludeEachOther(each, other)));
    clauses = isChoice && clauses.length > 0 ? joinWithOr(clauses, run.clauses) : [...clauses, ...run.clauses];
  }
  return both(clauses);
}

/** Whether a token is a clause, joins clauses, or can be left out without changing the meaning. */
function isRead(token: Token, index: number, tokens: Token[]): boolean {
  const hasClause = (side: Token[]): boolean => side.some((each) => is(each, 'clause', 'unknown'));
  if (is(token, 'or')) return hasClause(tokens.slice(0, index)) && hasClause(tokens.slice(index));
  if (is(token, 'measure')) return token.alone === 'nothing';
  if (is(token, 'end')) return token.isVerb === true;
  return is(token, 'clause', 'and', 'comma', 'rides', 'with');
}

/** The one clause that the tokens make, and the tokens that have no part in it. */
export function combine(tokens: Token[]): { clause: Clause; unread: Token[] } {
  const close = tokens.findIndex(({ kind }) => kind === 'close');
  const open = tokens.findLastIndex(({ kind }, index) => kind === 'open' && index < close);
  if (open >= 0) {
    const inner = combine(tokens.slice(open + 1, close));
    const group = topicsOf([inner.clause]).length > 0 ? [{ ...tokens[open], ...inner.clause }] : [];
    const outer = combine([...tokens.slice(0, open), ...group, ...tokens.slice(close + 1)]);
    return { clause: outer.clause, unread: [...inner.unread, ...outer.unread] };
  }
  const rest = rewrite(tokens, NEGATION);
  return { clause: joinRuns(runsOf(rest)), unread: rest.filter((token, index) => !isRead(token, index, rest)) };
}
