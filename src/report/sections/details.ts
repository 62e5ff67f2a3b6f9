// What went into a run: its rows, its warnings, its settings and its files.
import { defaultValueOf, entryFor } from '../../config/catalog';
import { RUN_FILES, type RunRecord } from '../../runs/run-record';
import { ABSENT, countOf, formatCount, formatDecimal, formatPercent } from '../../basics/format';
import { note, table } from '../blocks';
import { barChart, COLOR } from '../charts';
import { formatSetting } from '../format';
import { type Html, html, list, type Part, remainder, section, sideBySide } from '../html';
import { formatRunHistory, type HistorySettings, listOutcomes, withoutFindings } from '../statements';

export function rowsSection({ counts, unmetered = 0, historyFromFiles, settings }: RunRecord): Html {
  const steps = listOutcomes(counts);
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
  const rows = steps.map(({ name, cells }) =>
    cells.map((cell) => (name === 'kept' ? html`<strong>${cell}</strong>` : cell)),
  );
  const statements = [
    historyFromFiles &&
      `No history was set, so it was taken from the files: ${formatRunHistory(settings as HistorySettings)}.`,
    counts.duplicateOrLater > 0 &&
      '"Duplicate or later in the day" rows repeat another row, or are not among the first ' +
        `${String(settings.nFirstDailyRidesToKeep)} rides of their pickup zone and day.`,
    unmetered > 0 &&
      'Unmetered rides (flex fares and app bookings, which have no passenger count or rate code): ' +
        `${formatCount(unmetered)} of the ${countOf(counts.kept, 'kept ride')} (${formatPercent(unmetered / counts.kept)}).`,
  ];
  return section(
    'rows',
    'Where the rows went',
    sideBySide(chart, table(['Outcome', 'Rows', 'Share'], rows, 'lrr')),
    statements.map(note),
  );
}

const MAX_WARNINGS = 30;
const MAX_FILES = 24;

export function warningsSection(record: RunRecord): Html {
  const warnings = withoutFindings(record.warnings, record.findings);
  // Those on single files come first and may be thousands; those on the model come last.
  const shown = warnings.toSpliced(MAX_WARNINGS / 2, Math.max(warnings.length - MAX_WARNINGS, 0));
  return section(
    'warnings',
    'Warnings',
    list(shown) || html`<p>${record.findings?.length ? 'None but the health findings.' : 'None.'}</p>`,
    remainder(shown, warnings, RUN_FILES.run),
    record.notes.map(note),
  );
}

export function settingsSection(record: RunRecord): Html {
  return section(
    'settings',
    'Settings and inputs',
    sideBySide(
      [settingsTable(record.settings), note('Values in bold are not the default.')],
      [factsTable(record), filesTable(record.inputs.trips)],
    ),
  );
}

function settingsTable(settings: RunRecord['settings']): Part {
  const rows = Object.entries(settings).map(([key, value]) => {
    const entry = entryFor(key);
    const isDefault = entry && String(value) === defaultValueOf(entry);
    const text = formatSetting(value);
    return [html`<code>${entry?.flag ?? key}</code>`, isDefault ? text : html`<strong>${text}</strong>`];
  });
  return table(['Setting', 'Value'], rows, 'll');
}

function factsTable({ productVersion, inputs, timings }: RunRecord): Part {
  const rows = [
    ['tip-model version', productVersion],
    ['Engine', inputs.engine],
    ['Zone table', inputs.zones ?? "TLC's, built in"],
    ['Airport zone ids', inputs.airportIds.join(', ') || 'none'],
    ...Object.entries(timings).map(([stage, seconds]) => [`Time to ${stage}`, `${formatDecimal(seconds, 2)} s`]),
  ];
  return table(['This run', 'Value'], rows, 'll');
}

function filesTable(files: RunRecord['inputs']['trips']): Part {
  const shown = files.slice(0, MAX_FILES);
  const rows = shown.map(({ name, bytes, rows }) => [
    name,
    formatCount(rows),
    typeof bytes === 'number' ? formatCount(bytes) : ABSENT,
  ]);
  return [table(['Trip file', 'Rows', 'Bytes'], rows, 'lrr'), remainder(shown, files, RUN_FILES.run)];
}
