import { defaultValueOf, entryFor } from '../../config/catalog';
import { RUN_FILES, type RunRecord } from '../../runs/run-record';
import { formatCount } from '../../text/format';
import { list, note, remainder, section, sideBySide, table } from '../elements';
import { formatBytes, formatDecimal, formatSetting } from '../format';
import { type Html, html, type Part } from '../html';
import { withoutFindings } from '../statements';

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

function settingsTable(settings: RunRecord['settings']): Html {
  const rows = Object.entries(settings).map(([key, value]) => {
    const entry = entryFor(key);
    const isDefault = entry && String(value) === defaultValueOf(entry);
    const text = formatSetting(value);
    return [html`<code>${entry?.flag ?? key}</code>`, isDefault ? text : html`<strong>${text}</strong>`];
  });
  return table(['Setting', 'Value'], rows, 'll');
}

function factsTable({ productVersion, inputs, timings }: RunRecord): Html {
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
  const rows = shown.map(({ name, bytes, rows }) => [name, formatCount(rows), formatBytes(bytes)]);
  return [table(['Trip file', 'Rows', 'Bytes'], rows, 'lrr'), remainder(shown, files, RUN_FILES.run)];
}
