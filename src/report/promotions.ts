// What `runs` prints below the runs: when each was put in use, and which models a rollback holds back.
import { ABSENT, formatCount } from '../basics/format';
import type { Hold, Promotion } from '../runs/promotions';
import { type Block, note, table } from './blocks';
import { formatInstant } from './format';

/** The record is never pruned, and a daily job adds to it every day. */
const MAX_PROMOTIONS = 20;
const CAUSES = { run: 'training', promote: 'tip-model promote' };

const formatWhen = (at: string | null): string => (at === null ? ABSENT : formatInstant(at));

export function describePromotions(promotions: readonly Promotion[]): Block[] {
  if (promotions.length === 0) return [];
  const rows = promotions
    .slice(-MAX_PROMOTIONS)
    .map(({ at, action, runId, previousRunId, by }) => [
      formatWhen(at),
      action,
      runId,
      previousRunId ?? ABSENT,
      by ? CAUSES[by] : 'not recorded',
    ]);
  return [
    'Promotions and rollbacks',
    table(['Time (UTC)', 'Change', 'To run', 'From run', 'By'], rows, 'lllll'),
    note(
      rows.length < promotions.length &&
        `These are the last ${rows.length}. --json has all ${formatCount(promotions.length)}.`,
    ),
  ];
}

export function describeHolds(holds: readonly Hold[]): Block[] {
  if (holds.length === 0) return [];
  const rows = holds.map(({ runId, rolledBackAt }) => [runId, formatWhen(rolledBackAt)]);
  return [
    'Models that are held out of use',
    table(['Model of run', 'Rolled back (UTC)'], rows, 'll'),
    note('A new run with such a model is an experiment. Promoting a run that has the model lifts the hold.'),
  ];
}
