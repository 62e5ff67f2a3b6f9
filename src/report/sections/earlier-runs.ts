// How earlier models did: the previous one on new months, and the recent ones on their own test rides.
import { aimOf, type Measure } from '../../quality/metrics';
import type { ListedRun } from '../../runs/read-run';
import type { RunRecord, StoredRun } from '../../runs/run-record';
import { countOf, formatCount } from '../../basics/format';
import { formatMonth } from '../../basics/calendar';
import { note, table } from '../blocks';
import { COLOR, inColor, lineChart } from '../charts';
import { formatDecimal } from '../format';
import { html, type Html, type Part, section, sideBySide } from '../html';
import { SCORES_HEADINGS, scoresCells, TERMS } from '../statements';

const MAX_UNSEEN_MONTHS = 12;

export function unseenMonthsSection({ unseenMonths }: RunRecord): Part {
  if (!unseenMonths) return undefined;
  const { months, overall, reported, warning } = unseenMonths;
  const notReported = { r2: null, meanTip: null, meanPrediction: null };
  const rows = [
    ...months.slice(-MAX_UNSEEN_MONTHS).map((each) => [formatMonth(each.month), ...scoresCells(each)]),
    ...(months.length > 1 ? [[`All ${months.length} months`, ...scoresCells(overall)]] : []),
    [`As it had reported (${reported.set} rides)`, ...scoresCells({ ...reported, ...notReported })],
  ];
  return section(
    'unseen',
    'The previous model on months that it had never seen',
    table(['Month', ...SCORES_HEADINGS], rows, 'lrrrrrr'),
    warning && html`<p class="gap">${warning}</p>`,
    note(`This is the best guide to how the new model will do next month. ${TERMS.coverage}`),
  );
}

const TREND_TITLE = 'Trend over recent runs';

export function trendSection(run: StoredRun, earlierRuns: readonly ListedRun[]): Html {
  if (earlierRuns.length === 0)
    return section('trend', TREND_TITLE, note('This is the first run in its output folder.'));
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
    TREND_TITLE,
    sideBySide(
      trendChart(runs, labels, measure),
      table(['Run', 'Model', 'Rides', `${measure.toUpperCase()} $`], rows.toReversed(), 'llrr'),
    ),
    note([
      'Each run is scored on its own test rides, so a change may come from the data. A cross marks a refused run. ',
      damaged > 0 && `Left out: ${countOf(damaged, 'damaged run')}, which tip-model runs lists.`,
    ]),
  );
}

function trendChart(runs: readonly StoredRun[], labels: string[], measure: Measure): Html {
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
