// Where the model is off: by theme, by payment type and by month.
import type { Metrics } from '../../quality/metrics';
import type { Theme } from '../../quality/themes/themes';
import type { Score } from '../../models/score-sums';
import { PAYMENT_NAMES } from '../../trips/columns';
import { RUN_FILES } from '../../runs/run-record';
import { formatCount, formatDecimal, formatToCent } from '../../basics/format';
import { note, table } from '../blocks';
import { barChart, COLOR, inColor, lineChart } from '../charts';
import { type Html, html, remainder, section, sideBySide } from '../html';
import { scoreTable } from '../statements';

const THEMES_TITLE = 'Where the model is off';

export function themesSection(themes: readonly Theme[]): Html {
  if (themes.length === 0) {
    const none = html`<p>No group of rides was found on which the model is clearly off.</p>`;
    return section(
      'themes',
      THEMES_TITLE,
      none,
      note('The fewer the rides, the larger a gap must be to be told from chance.'),
    );
  }
  const rows = themes.map(({ description, rides, meanTip, meanPrediction }) => [
    html`${description.slice(0, description.lastIndexOf(': '))}
      <span class="gap">${describeGap(meanTip, meanPrediction)}</span>`,
    formatCount(rides),
    formatDecimal(meanTip, 2),
    formatDecimal(meanPrediction, 2),
  ]);
  return section(
    'themes',
    THEMES_TITLE,
    table(['Theme', 'Rides', 'Mean tip $', 'Predicted $'], rows, 'lrrr'),
    note([
      'Most important first. Each was found on some rides and confirmed on others. ',
      'The figures are of training and test rides together, and a ride can be in more than one theme.',
    ]),
  );
}

/** From the means in whole cents, so that it agrees with the figures beside it. */
function describeGap(meanTip: number, meanPrediction: number): string {
  const gap = Number(meanPrediction.toFixed(2)) - Number(meanTip.toFixed(2));
  return `predicted ${formatToCent(Math.abs(gap))} too ${gap < 0 ? 'low' : 'high'}`;
}

const ERRORS_TITLE = 'Errors by payment type and month';
const ERROR_AXIS = { title: 'Test error ($)' };
const MAX_PAYMENT_TYPES = 10;
const MAX_MONTHS = 60;

export function errorsSection({ test, testByPaymentType, testByMonth }: Metrics): Html {
  if (!test) return section('errors', ERRORS_TITLE, note('There are no test rides.'));
  return section('errors', ERRORS_TITLE, byPaymentType(testByPaymentType), byMonth(testByMonth));
}

function byPaymentType(all: Metrics['testByPaymentType']): Html {
  const commonest = all.toSorted((a, b) => b.rows - a.rows).slice(0, MAX_PAYMENT_TYPES);
  const labels = commonest.map(({ paymentType: code }) =>
    code === null ? 'missing' : `${PAYMENT_NAMES[code] ?? 'other'} (${code})`,
  );
  const y = { title: 'Payment type' };
  return sideBySide(
    barChart({ title: 'Test error by payment type', x: ERROR_AXIS, y, labels, series: toSeries(commonest) }),
    [
      scoreTable(
        y.title,
        commonest.map((score, index) => [labels[index], score]),
      ),
      remainder(commonest, all, RUN_FILES.metrics),
    ],
  );
}

function byMonth(all: Metrics['testByMonth']): Html {
  const latest = all.slice(-MAX_MONTHS);
  const labels = latest.map(({ month }) => month);
  const x = { title: 'Pickup month' };
  return sideBySide(lineChart({ title: 'Test error by month', x, y: ERROR_AXIS, labels, series: toSeries(latest) }), [
    scoreTable(
      x.title,
      latest.map((score) => [score.month, score]),
    ),
    remainder(latest, all, RUN_FILES.metrics),
  ]);
}

function toSeries(scores: readonly Score[]): { label: string; data: number[] }[] {
  return [
    { label: 'RMSE', data: scores.map(({ rmse }) => rmse), ...inColor(COLOR.accent) },
    { label: 'MAE', data: scores.map(({ mae }) => mae), ...inColor(COLOR.second) },
  ];
}
