// Whether the model's uncertainty can be believed: its chances of no tip, and its intervals in groups of rides.
import { countOf, formatCount, formatPercent } from '../../basics/format';
import { scoresOf, sumsOf } from '../../models/score-sums';
import { meanOf } from '../../models/statistics';
import type { Scored } from '../../quality/fit';
import type { Metrics } from '../../quality/metrics';
import { CARD_PAYMENT } from '../../trips/columns';
import { countEdgesUpTo } from '../../trips/histogram';
import { everyRow, groupRows, takeValues } from '../../trips/ride-table';
import { note, type Table, table } from '../blocks';
import { COLOR, diagonal, inColor, type Point, scatterChart } from '../charts';
import { FEW_RIDES, FEW_RIDES_NOTE, markIfFew } from '../format';
import { type Html, html, section, sideBySide } from '../html';
import { distributionStatement, TERMS } from '../statements';

const CHANCE_EDGES = [0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 0.95];
const BILL_EDGES = [10, 20, 30, 50];
const MAX_BOROUGHS = 10;

/** As in "$10 to $20". */
function nameBand(edges: readonly number[], band: number, format: (edge: number) => string): string {
  if (band === 0) return `under ${format(edges[0])}`;
  return band === edges.length
    ? `${format(edges[band - 1])} or more`
    : `${format(edges[band - 1])} to ${format(edges[band])}`;
}

export function noTipSection({ tips, chanceOfNoTip: chances }: Scored, { distribution }: Metrics): Html | undefined {
  if (!chances || !distribution) return undefined;
  const bands = groupRows(everyRow(tips.length), (row) => countEdgesUpTo(CHANCE_EDGES, chances[row])).map(
    ([band, rows]) => ({
      name: nameBand(CHANCE_EDGES, band, (edge) => `${100 * edge}%`),
      rides: rows.length,
      predicted: meanOf(takeValues(chances, rows)),
      actual: meanOf(takeValues(tips, rows).map((tip) => +(tip <= 0))),
    }),
  );
  const sound = bands.filter(({ rides }) => rides >= FEW_RIDES);
  const axis = { min: 0, max: 100 };
  const chart = scatterChart({
    title: `The chance of no tip on ${countOf(tips.length, 'test ride')}`,
    x: { title: 'Predicted (%)', ...axis },
    y: { title: 'Rides with no tip (%)', ...axis },
    series: [
      {
        label: 'Bands of rides',
        data: sound.map(({ predicted, actual }): Point => [100 * predicted, 100 * actual]),
        // Cash rides put the largest band in the corner, where the axes would cut its point off.
        clip: false,
        showLine: true,
        ...inColor(COLOR.second),
      },
      diagonal(axis),
    ],
  });
  const rows = bands.map(({ name, rides, predicted, actual }) => [
    name,
    formatCount(rides),
    formatPercent(predicted),
    markIfFew(formatPercent(actual), rides),
  ]);
  return section(
    'no-tip',
    'Predicted against actual chances of no tip',
    sideBySide(chart, [
      table(['Chance', 'Rides', 'Predicted', 'No tip'], rows, 'lrrr'),
      note([
        'The bands group the test rides by their predicted chance. Where the last two columns agree, the chances can be believed. ',
        sound.length < bands.length && `${FEW_RIDES_NOTE} The chart leaves it out.`,
      ]),
      note(`${distributionStatement(distribution)} ${TERMS.distribution}`),
    ]),
  );
}

/** `boroughs` has each test ride's pickup borough, as a place among the `labels`. */
export function coverageSection(
  test: Scored,
  boroughs: { values: Float64Array; labels: readonly string[] },
  { ruleOfThumbBasis }: Metrics,
): Html | undefined {
  // A model that knows the payment type is always right about cash, which would hide how it does on the others.
  const isCardOnly = ruleOfThumbBasis === 'cardBill';
  const rows = everyRow(test.tips.length).filter((row) => !isCardOnly || test.paymentTypes[row] === CARD_PAYMENT);
  if (!test.low || rows.length === 0) return undefined;
  const coverageTable = (
    heading: string,
    groups: [number, Uint32Array][],
    nameOf: (group: number) => string,
  ): Table => {
    const cells = groups.map(([group, members]) => {
      const { intervalCoverage } = scoresOf(sumsOf(test, members));
      const share = markIfFew(formatPercent(Number(intervalCoverage)), members.length);
      return [nameOf(group), formatCount(members.length), share];
    });
    return table([heading, 'Rides', 'In interval'], cells, 'lrr');
  };
  const byBorough = groupRows(rows, (row) => boroughs.values[row])
    .filter(([borough]) => !Number.isNaN(borough))
    .sort(([, a], [, b]) => b.length - a.length);
  const billed = rows.filter((row) => test.bills[row] > 0);
  const byBill = groupRows(billed, (row) => countEdgesUpTo(BILL_EDGES, test.bills[row]));
  return section(
    'coverage',
    'Intervals by borough and bill',
    sideBySide(
      html`${coverageTable('Pickup borough', byBorough.slice(0, MAX_BOROUGHS), (place) => boroughs.labels[place])}`,
      coverageTable('Bill', byBill, (band) => nameBand(BILL_EDGES, band, (edge) => `$${edge}`)),
    ),
    note([
      isCardOnly && 'These are the test rides that were paid by card. ',
      `${TERMS.coverage} It should be 80% or more in every group. With 100 rides, chance alone moves it by up to 8 points. `,
      [...byBorough.slice(0, MAX_BOROUGHS), ...byBill].some(([, { length }]) => length < FEW_RIDES) &&
        `${FEW_RIDES_NOTE} `,
      byBorough.length > MAX_BOROUGHS &&
        `These are the ${MAX_BOROUGHS} busiest of ${formatCount(byBorough.length)} boroughs.`,
    ]),
  );
}
