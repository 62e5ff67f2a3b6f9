import { resolve } from 'node:path';
import { entryFor } from '../config/catalog';
import type { RunStatus } from '../quality/gates';
import type { Score } from '../models/score-sums';
import { FEATURE_SETS } from '../pipeline/features';
import { settingOf } from '../runs/differences';
import type { ListedRun } from '../runs/read-run';
import type { OutputFolder } from '../platform/output-folder';
import { ABSENT, countOf, formatCount } from '../basics/format';
import type { Table } from './blocks';
import { formatInstant, formatSetting } from './format';
import { SCORE_HEADINGS, scoreCells } from './statements';

/** A run as `runs --json` and `compare --json` print it. Keys may be added; none may be removed or change its meaning. */
export interface RunListing {
  runId: string;
  /** An absolute path. */
  runDir: string;
  createdAt: string | null;
  model: string | null;
  /** As it was saved: a refused run that was promoted is `refused` and `current`. */
  status: RunStatus | 'damaged';
  current: boolean;
  /** The rides kept. */
  rides: number | null;
  test: Score | null;
  refusalReasons: string[];
  /** From `--label`. */
  label: string | null;
  /** This run's values of the settings in which the listed runs differ; null where it has none. */
  differingSettings: Record<string, unknown>;
  /** Why the run cannot be read. */
  damage: string | null;
}

export function listingOf(folder: OutputFolder, listed: ListedRun, differing: readonly string[]): RunListing {
  const { runId } = listed;
  const run = 'run' in listed ? listed.run : undefined;
  return {
    runId,
    runDir: resolve(folder.runDir(runId)),
    createdAt: run?.record.createdAt ?? null,
    model: run?.record.model ?? null,
    status: run?.record.status ?? 'damaged',
    current: runId === folder.currentRunId(),
    rides: run?.record.counts.kept ?? null,
    test: run?.metrics.test ?? null,
    refusalReasons: run?.record.refusalReasons ?? [],
    label: typeof run?.record.settings.label === 'string' ? run.record.settings.label : null,
    differingSettings: run ? Object.fromEntries(differing.map((key) => [key, settingOf(run.record, key)])) : {},
    damage: 'damage' in listed ? listed.damage : null,
  };
}

export function listingTable(listings: readonly RunListing[]): Table {
  const [rmse, ...others] = SCORE_HEADINGS;
  const optional = [
    ['Label', ...listings.map(({ label }) => label ?? '')],
    ['Settings that differ', ...listings.map(({ differingSettings }) => settingsCell(differingSettings))],
  ].filter(([, ...cells]) => cells.some(Boolean));
  const cells = [
    ['Run', 'Time (UTC)', 'Model', 'Rides', `Test ${rmse}`, ...others, 'Status'],
    ...listings.map(({ runId, createdAt, model, rides, test, status, current }) => [
      runId,
      createdAt === null ? ABSENT : formatInstant(createdAt),
      model ?? ABSENT,
      rides === null ? ABSENT : formatCount(rides),
      ...scoreCells(test),
      current ? `${status}, current` : status,
    ]),
  ];
  const [headings, ...rows] = cells.map((row, index) => [...row, ...optional.map((column) => column[index])]);
  return { headings, rows, alignment: 'lllrrrrlll', flush: 'all' };
}

const MAX_VALUE_LENGTH = 40;

function settingsCell(settings: RunListing['differingSettings']): string {
  const shown = Object.entries(settings).filter(([, value]) => value !== null && value !== false);
  return shown.map(([key, value]) => `${entryFor(key)?.flag.slice(2) ?? key}=${shortValue(key, value)}`).join(' ');
}

/** A list of features starts with the name of the largest set that it begins with, as in "default+bill". */
function shortValue(key: string, value: unknown): string {
  const items = [value].flat().map(formatSetting);
  const sets = Object.entries<string[]>(key === 'featureCols' ? FEATURE_SETS : {});
  const set = sets.findLast(([, names]) => names.every((name, index) => items[index] === name));
  const text = (set ? [set[0], ...items.slice(set[1].length)] : items).join(key === 'featureCols' ? '+' : ',');
  if (text.length <= MAX_VALUE_LENGTH) return text;
  return `...${text.slice(-MAX_VALUE_LENGTH)}${items.length > 1 ? ` (${countOf(items.length, 'item')})` : ''}`;
}
