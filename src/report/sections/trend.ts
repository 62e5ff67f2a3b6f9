import { aimOf, type Measure } from '../../evaluation/metrics';
import type { ListedRun } from '../../runs/read-run';
import type { StoredRun } from '../../runs/run-record';
import { countOf, formatCount } from '../../text/format';
import { COLOR, inColor, lineChart } from '../charts';
import { note, section, sideBySide, table } from '../elements';
import { formatDecimal } from '../format';
import { type Html, html } from '../html';

const TITLE = 'Trend over recent runs';

export function trendSection(run: StoredRun, earlierRuns: readonly ListedRun[]): Html {
  if (earlierRuns.length === 0) return section('trend', TITLE, note('This is the first run in its output folder.'));
  const runs = [...earlierRuns.flatMap((listed) => ('run' in listed ? [listed.run] : [])), run];
  const measure = aimOf(run.metrics);
  const damaged = earlierRuns.filter((listed) => 'damage' in listed).length;
  const labels = runs.map((_, index) => (index === runs.length - 1 ? 'this' : String(index + 1 - runs.length)));
  const rows = runs.map(({ record, metrics }, index) => [
    html`${labels[index]} <span class="note">${record.runId}</span>`,
    record.status === 'accepted' ? record.model : `${record.model} (${record.status})`,
    formatCount(record.counts.kept),
    formatDecimal(metrics.test?.[measure]),
  ]);
  return section(
    'trend',
    TITLE,
    sideBySide(
      chartOf(runs, labels, measure),
      table(['Run', 'Model', 'Rides', `${measure.toUpperCase()} $`], rows.toReversed(), 'llrr'),
    ),
    note([
      'Each run is scored on its own test rides, so a change may come from the data. A cross marks a refused run. ',
      damaged > 0 && `Left out: ${countOf(damaged, 'damaged run')}, which tip-model runs lists.`,
    ]),
  );
}

function chartOf(runs: readonly StoredRun[], labels: string[], measure: Measure): Html {
  const isRefused = runs.map(({ record }) => record.status === 'refused');
  return lineChart({
    title: 'Test error by run',
    x: { title: 'Run, counted back from this one' },
    y: { title: `Test ${measure.toUpperCase()} ($)` },
    labels,
    series: [
      {
        label: 'Model',
        data: runs.map(({ metrics }) => metrics.test?.[measure] ?? null),
        ...inColor(COLOR.accent),
        pointStyle: isRefused.map((refused) => (refused ? 'crossRot' : 'circle')),
        pointRadius: isRefused.map((refused) => (refused ? 8 : 3)),
        pointBorderWidth: 2,
      },
      {
        label: 'Baseline (mean tip)',
        data: runs.map(({ metrics }) => metrics.baseline?.[measure] ?? null),
        borderDash: [5, 4],
        ...inColor(COLOR.neutral),
      },
    ],
  });
}
