import { listCounts } from '../../pipeline/counts';
import type { RunRecord } from '../../runs/run-record';
import { formatCount, formatPercent } from '../../text/format';
import { barChart, COLOR } from '../charts';
import { note, section, sideBySide, table } from '../elements';
import { type Html, html } from '../html';
import { duplicateOrLaterStatement, type HistorySettings, historyStatement, unmeteredStatement } from '../statements';

export function rowsSection({ counts, unmetered, historyFromFiles, settings }: RunRecord): Html {
  const steps = listCounts(counts);
  const outcomes = steps.filter(({ name }) => name !== 'read');
  const chart = barChart({
    title: `Outcome of the ${formatCount(counts.read)} rows read`,
    x: { title: 'Rows' },
    y: { title: 'Outcome' },
    labels: outcomes.map(({ label }) => label),
    series: [
      {
        label: 'Rows',
        data: outcomes.map(({ rows }) => rows),
        backgroundColor: outcomes.map(({ name }) => (name === 'kept' ? COLOR.accent : COLOR.neutral)),
      },
    ],
  });
  const rows = steps.map(({ name, label, rows }) => {
    const cells = [label, formatCount(rows), formatPercent(rows / counts.read)];
    return name === 'kept' ? cells.map((cell) => html`<strong>${cell}</strong>`) : cells;
  });
  const statements = [
    historyStatement(historyFromFiles, settings as HistorySettings),
    duplicateOrLaterStatement(counts, settings.nFirstDailyRidesToKeep),
    unmeteredStatement(unmetered, counts.kept),
  ];
  return section(
    'rows',
    'Where the rows went',
    sideBySide(chart, table(['Outcome', 'Rows', 'Share'], rows, 'lrr')),
    statements.map((text) => text && note(text)),
  );
}
