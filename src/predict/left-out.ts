// Rows of a kind that a run's rules kept out of training. The model has never seen their like, and predicts them badly.
import { type Expression, isOperation, nodesOf, operation } from '../expression/tree';
import type { FilterName } from '../pipeline/filters';
import { countOf, formatCount, formatPercent } from '../text/format';
import type { Totals } from './pass';
import { conditionsOf, type RunRules } from './stored-run';

/** Each completes "120 rows are", and `needs` is what makes training include them. */
const KINDS = {
  // Airport riders tip more for the same fare, and the default features cannot tell where a ride goes.
  airport: { text: 'to or from an airport', needs: '--all-rides and the zones as features (--feature-cols extended)' },
  outsideEvening: { text: 'outside the evening hours', needs: '--all-rides' },
  outsideWhere: { text: "outside the run's --where", needs: '--all-rides and no --where' },
  notPaidByCard: { text: 'not paid by card', needs: '--all-rides and no --card-payments-only' },
} satisfies Partial<Record<FilterName | 'notPaidByCard', object>>;

type Kind = keyof typeof KINDS;

/** For each kind that the rules leave out, the condition that a row is of it. */
export function leftOutConditions(rules: RunRules, prediction: Expression): Record<string, Expression> {
  // Daytime rides tip much like evening ones. But a model that reads the hour knows the morning only from the few
  // rides whose meter ran all day, and takes their tips for the rule.
  const readsHour = nodesOf([prediction]).some((node) => isOperation(node, 'hour'));
  const isRisky = (name: string): boolean => name in KINDS && (name !== 'outsideEvening' || readsHour);
  const kinds = Object.entries(conditionsOf(rules)).filter(([name]) => isRisky(name));
  return Object.fromEntries(kinds.map(([name, keep]) => [name, operation('not', keep)]));
}

/** From a pass that has those conditions among its sums. */
export function leftOutWarnings({ read, sums }: Totals): string[] {
  const found = (Object.keys(KINDS) as Kind[]).filter((kind) => sums[kind]?.sum > 0);
  if (found.length === 0) return [];
  const counts = found.map((kind, place) => {
    const { sum } = sums[kind];
    const rows = place === 0 ? `${formatCount(sum)} of ${countOf(read, 'row')}` : formatCount(sum);
    return `${rows} (${formatPercent(sum / read)}) ${sum === 1 ? 'is' : 'are'} ${KINDS[kind].text}`;
  });
  const needs = new Set(found.flatMap((kind) => KINDS[kind].needs.split(' and ')));
  return [
    `${counts.join('; ')}. The model was trained without such rides, so its predictions for them may be far off. ` +
      `To cover them, train with ${[...needs].join(' and ')}.`,
  ];
}
