import { entryFor } from '../config/catalog';
import type { ErrorDifference, PairedDifference } from '../quality/comparison';
import { tabulateTipChange, type TipChange } from '../quality/tip-change';
import { type Counts, listCounts } from '../pipeline/counts';
import type { Difference, Differences, FigureDifference, TripFile } from '../runs/differences';
import { ABSENT, countOf, formatCount, formatDecimal, formatPercent } from '../basics/format';
import { type Block, note, renderText, table } from './blocks';
import { formatDifference, formatSetting } from './format';
import { listingTable, type RunListing } from './run-listing';

const MAX_LISTED = 20;
const NOT_SET = '(not set)';

const INPUT_LABELS = new Map([
  ['zones', 'zone table'],
  ['airportIds', 'airport zones'],
]);
const MEASURE_LABELS: Record<string, string> = { rows: 'rides', rmse: 'RMSE $', mae: 'MAE $', r2: 'R²' };

/** What changed between two runs, for a person. */
export function formatDifferences(
  before: RunListing,
  after: RunListing,
  differences: Differences,
  paired: PairedDifference | null | undefined,
): string {
  const { settings, inputs, tripFiles, counts, metrics, featureImportance } = differences;
  // The settings have a section of their own.
  const { headings, rows, alignment } = listingTable([before, after].map((run) => ({ ...run, differingSettings: {} })));
  const sides = ['Before', 'After'].map((side, index) => [side, ...rows[index]]);
  return renderText(
    [{ headings: ['', ...headings], rows: sides, alignment: `l${alignment}`, flush: 'all' }],
    listChanges(
      'Settings',
      settings.map((setting) => describeValue(entryFor(setting.name)?.flag, setting)),
    ),
    listChanges('Inputs', [
      ...inputs.map((input) => describeValue(INPUT_LABELS.get(input.name), input)),
      ...capped(tripFiles.map(describeFile)),
    ]),
    [tabulateFigures('Rows', counts, (count) => changeCells(labelCount(count.name), count, formatCount))],
    [tabulateMeanTip(differences.meanTip)],
    [tabulateFigures('Metrics', metrics, metricCells), note(testSetCaveat(differences))],
    describePairedChange(paired),
    [tabulateFigures('Feature importance', featureImportance, importanceCells)],
  );
}

function tabulateMeanTip(meanTip: TipChange | null): Block {
  if (!meanTip)
    return 'The change in the mean tip cannot be split, because a run is of an earlier release or has no card rides with a bill.';
  if (meanTip.causes.every(({ change }) => change === 0)) return 'Mean tip: no change';
  const rows = tabulateTipChange(meanTip).map(([label, ...cells], row) => [
    row > 0 ? `from ${label}` : 'in all',
    ...cells,
  ]);
  return { ...table(['Mean tip', 'before', 'after', 'change in tip'], rows, 'lrrr'), flush: 'headings' };
}

/** `paired` is undefined if a run did not store its errors, and null if the two share too few test rides. */
function describePairedChange(paired: PairedDifference | null | undefined): Block[] {
  if (!paired) {
    const why =
      paired === null
        ? 'the runs share fewer than two test rides'
        : 'an earlier release saved a run without its errors by ride';
    return [`There is no interval for the change in error, because ${why}.`];
  }
  const verdict = ({ low, high }: ErrorDifference): string =>
    low > 0 ? 'worse' : high < 0 ? 'better' : low === high ? 'the same' : 'within noise';
  const rows = (['rmse', 'mae'] as const).map((key) => [
    MEASURE_LABELS[key],
    formatDifference(paired[key]),
    verdict(paired[key]),
  ]);
  return [
    `Change in error on the ${countOf(paired.rows, 'test ride')} that both runs have, with its paired 95% interval`,
    table([], rows, 'lll'),
  ];
}

function labelCount(count: string): string {
  return listCounts({ [count]: 0 } as Counts)[0]?.label ?? count;
}

function listChanges(title: string, changes: readonly string[]): Block[] {
  return changes.length > 0 ? [title, ...changes.map(note)] : [`${title}: no change`];
}

function describeValue(label: string | undefined, { name, before, after }: Difference): string {
  if (Array.isArray(before) && Array.isArray(after)) {
    const changes = [onlyIn(after, before, 'added'), onlyIn(before, after, 'removed')].filter(Boolean);
    return `${label ?? name}: ${changes.join('; ') || 'reordered'}`;
  }
  const [from, to] = [before, after].map((value) => (value === null ? NOT_SET : formatSetting(value)));
  return `${label ?? name}: ${from} -> ${to}`;
}

function onlyIn(items: unknown[], others: unknown[], verb: string): string {
  const known = new Set(others.map(formatSetting));
  const own = items.map(formatSetting).filter((item) => !known.has(item));
  return own.length > 0 ? `${verb} ${capped(own).join(', ')}` : '';
}

function describeFile({ name, before, after }: Difference<TripFile>): string {
  const sizes = [before, after]
    .filter((file) => file !== null)
    .map(({ rows, bytes }) => countOf(rows, 'row') + (typeof bytes === 'number' ? `, ${countOf(bytes, 'byte')}` : ''));
  return `${!before ? 'added' : !after ? 'removed' : 'changed'} ${name}: ${sizes.join(' -> ')}`;
}

function capped(items: readonly string[]): readonly string[] {
  if (items.length <= MAX_LISTED) return items;
  return [...items.slice(0, MAX_LISTED), `and ${formatCount(items.length - MAX_LISTED)} more, which --json lists`];
}

function tabulateFigures(
  title: string,
  figures: readonly FigureDifference[],
  cells: (figure: FigureDifference) => string[],
): Block {
  if (figures.every(({ before, after }) => before === after)) return `${title}: no change`;
  const shown = figures.filter(({ before, after }) => before !== null || after !== null);
  return { ...table([title, 'before', 'after', 'change'], shown.map(cells), 'lrrr'), flush: 'headings' };
}

function metricCells(metric: FigureDifference): string[] {
  const [set, measure] = metric.name.split('.');
  const format = measure === 'rows' ? formatCount : (value: number): string => formatDecimal(value, 4);
  return changeCells(`${set} ${MEASURE_LABELS[measure]}`, metric, format);
}

function importanceCells(feature: FigureDifference): string[] {
  const [name, before, after, change] = changeCells(feature.name, feature, formatPercent);
  return [name, before, after, change.replace('%', ' pt')];
}

function changeCells(
  label: string,
  { before, after, change }: FigureDifference,
  format: (value: number) => string,
): string[] {
  const [from, to] = [before, after].map((value) => (value === null ? ABSENT : format(value)));
  const size = format(Math.abs(change ?? 0));
  return [label, from, to, change && size !== format(0) ? `${change > 0 ? '+' : '-'}${size}` : ''];
}

function testSetCaveat({ settings, metrics }: Differences): string | false {
  const change = metrics.find(({ name }) => name === 'test.rows')?.change ?? null;
  const isOtherSet = change !== null && (change !== 0 || settings.some(({ name }) => name === 'seed'));
  return isOtherSet && 'The runs were tested on different rides, so a change may come from the data.';
}
