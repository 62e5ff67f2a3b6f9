// A heat map of the mean tip by hour and borough. It is a table, so its figures are text and it needs no script.
import { hourOf } from '../../basics/calendar';
import { countOf, formatCount, formatDecimal, formatToCent } from '../../basics/format';
import type { Expression } from '../../expression/tree';
import { valuesOf } from '../../pipeline/feature-values';
import type { ScoredRides } from '../../quality/themes/sample';
import { LABEL } from '../../trips/columns';
import { columnOf } from '../../trips/ride-table';
import { note } from '../blocks';
import { FEW_RIDES, FEW_RIDES_NOTE, markIfFew } from '../format';
import { type Html, html, section } from '../html';

const HOURS = 24;
const MAX_BOROUGHS = 12;
const MAX_NAME_LENGTH = 40;
/** The share of cells at each end that get the lightest or the strongest shade, so that one wild tip does not flatten the rest. */
const TAIL = 0.05;

interface Cell {
  rides: number;
  tips: number;
}

interface Row {
  name: string;
  byHour: Cell[];
}

/** `borough` gives a ride's place among the `labels`. */
interface Boroughs {
  borough: Expression;
  labels: readonly string[];
}

const meanOf = ({ rides, tips }: Cell): number => tips / rides;
const totalOf = (cells: readonly Cell[]): Cell =>
  cells.reduce((a, b) => ({ rides: a.rides + b.rides, tips: a.tips + b.tips }), { rides: 0, tips: 0 });

/**
 * The hour is that of the drop-off, by which rides are selected. By pickup, the hour before the first would hold mostly long
 * rides, and would seem the most generous.
 */
export function tipsSection(scored: ScoredRides, boroughs: Boroughs, firstHour: number): Html {
  const ranked = sumTips(scored, boroughs);
  const rest = ranked.length > MAX_BOROUGHS ? ranked.splice(MAX_BOROUGHS - 1) : [];
  const shown = rest.length > 0 ? [...ranked, joinRows(`${formatCount(rest.length)} others`, rest)] : ranked;
  const all = joinRows('All boroughs', shown);
  // From the run's first hour on, so that a night reads 22, 23, 0, 1.
  const hours = Array.from({ length: HOURS }, (_, index) => ((firstHour || 0) + index) % HOURS).filter(
    (hour) => all.byHour[hour].rides > 0,
  );
  const rows = [...shown, ...(shown.length > 1 ? [all] : [])].map(({ name, byHour }) => ({
    name: name.length > MAX_NAME_LENGTH ? `${name.slice(0, MAX_NAME_LENGTH)}…` : name,
    cells: [...hours.map((hour) => byHour[hour]), totalOf(byHour)],
  }));
  const range = rangeOf(rows.flatMap(({ cells }) => cells));
  const headings = [...hours.map(String), 'All'];
  // prettier-ignore
  return section(
    'tips',
    'Mean tip by hour and borough',
    html`<div class="table"><table class="heat">
      <caption>Mean tip ($) by the hour of the drop-off</caption>
      <thead><tr><th scope="col">Pickup borough</th>${headings.map((hour) => html`<th scope="col">${hour}</th>`)}</tr></thead>
      <tbody>${rows.map(({ name, cells }) => html`<tr><th scope="row">${name}</th>${cells.map((cell) => renderCell(cell, range))}</tr>`)}</tbody>
    </table></div>`,
    range && note(html`${formatToCent(range.low)} or less <span class="scale"></span> ${formatToCent(range.high)} or more`),
    note([
      `These are the actual tips of the ${countOf(totalOf(all.byHour).rides, 'kept ride')}. `,
      `${FEW_RIDES_NOTE} An empty cell has no rides. `,
      'Tips in cash are not recorded, so the mean is lower where more riders pay cash.',
    ]),
  );
}

/** The boroughs that have rides, the busiest first. */
function sumTips({ rides, split }: ScoredRides, { borough, labels }: Boroughs): Row[] {
  const [counts, sums] = [new Float64Array(labels.length * HOURS), new Float64Array(labels.length * HOURS)];
  const [tips, dropoffs] = [columnOf(rides, LABEL), columnOf(rides, 'dropoff_datetime')];
  const add = (rows: Uint32Array, places: Float64Array): void => {
    for (let index = 0; index < rows.length; index++) {
      const cell = places[index] * HOURS + hourOf(dropoffs[rows[index]]);
      counts[cell]++;
      sums[cell] += tips[rows[index]];
    }
  };
  for (const rows of [split.training, split.test]) add(rows, valuesOf(borough, rides, rows));
  return labels
    .map((name, place) => {
      const cellAt = (cell: number): Cell => ({ rides: counts[cell], tips: sums[cell] });
      const byHour = Array.from({ length: HOURS }, (_, hour) => cellAt(place * HOURS + hour));
      return { name, byHour, rides: totalOf(byHour).rides };
    })
    .filter((row) => row.rides > 0)
    .sort((a, b) => b.rides - a.rides);
}

function joinRows(name: string, rows: readonly Row[]): Row {
  return { name, byHour: Array.from({ length: HOURS }, (_, hour) => totalOf(rows.map(({ byHour }) => byHour[hour]))) };
}

type Range = { low: number; high: number } | undefined;

/** The means that get the lightest and the strongest shade. Nothing is shaded if they are within a cent. */
function rangeOf(cells: readonly Cell[]): Range {
  const means = Float64Array.from(
    cells.filter(({ rides }) => rides >= FEW_RIDES),
    meanOf,
  ).sort();
  const tail = Math.floor(means.length * TAIL);
  const [low, high] = [means[tail], means[means.length - 1 - tail]];
  return high - low >= 0.01 ? { low, high } : undefined;
}

function renderCell(cell: Cell, range: Range): Html {
  if (cell.rides === 0) return html`<td></td>`;
  const [mean, rides] = [markIfFew(formatDecimal(meanOf(cell), 2), cell.rides), countOf(cell.rides, 'ride')];
  if (cell.rides < FEW_RIDES) return html`<td class="few" title="${rides}">${mean}</td>`;
  const heat = range ? Math.min(1, Math.max(0, (meanOf(cell) - range.low) / (range.high - range.low))) : 0;
  return html`<td style="--heat: ${heat.toFixed(2)}" title="${rides}">${mean}</td>`;
}
