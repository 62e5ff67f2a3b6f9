import type { Metrics, Score } from '../../evaluation/metrics';
import { PAYMENT_NAMES } from '../../pipeline/columns';
import { RUN_FILES } from '../../runs/run-record';
import { formatCount } from '../../text/format';
import { barChart, COLOR, inColor, lineChart } from '../charts';
import { note, remainder, section, sideBySide, table } from '../elements';
import { SCORE_HEADINGS, scoreCells } from '../format';
import type { Html } from '../html';

const TITLE = 'Errors by payment type and month';
const ERROR_AXIS = { title: 'Test error ($)' };
const MAX_PAYMENT_TYPES = 10;
const MAX_MONTHS = 60;

export function errorsSection({ test, testByPaymentType, testByMonth }: Metrics): Html {
  if (!test) return section('errors', TITLE, note('There are no test rides.'));
  return section('errors', TITLE, byPaymentType(testByPaymentType), byMonth(testByMonth));
}

function byPaymentType(all: Metrics['testByPaymentType']): Html {
  const commonest = all.toSorted((a, b) => b.rows - a.rows).slice(0, MAX_PAYMENT_TYPES);
  const labels = commonest.map(({ paymentType: code }) =>
    code === null ? 'missing' : `${PAYMENT_NAMES[code] ?? 'other'} (${code})`,
  );
  const y = { title: 'Payment type' };
  return sideBySide(
    barChart({ title: 'Test error by payment type', x: ERROR_AXIS, y, labels, series: seriesOf(commonest) }),
    [scoreTable(y.title, labels, commonest), remainder(commonest, all, RUN_FILES.metrics)],
  );
}

function byMonth(all: Metrics['testByMonth']): Html {
  const latest = all.slice(-MAX_MONTHS);
  const labels = latest.map(({ month }) => month);
  const x = { title: 'Pickup month' };
  return sideBySide(lineChart({ title: 'Test error by month', x, y: ERROR_AXIS, labels, series: seriesOf(latest) }), [
    scoreTable(x.title, labels, latest),
    remainder(latest, all, RUN_FILES.metrics),
  ]);
}

function seriesOf(scores: readonly Score[]): { label: string; data: number[] }[] {
  return [
    { label: 'RMSE', data: scores.map(({ rmse }) => rmse), ...inColor(COLOR.accent) },
    { label: 'MAE', data: scores.map(({ mae }) => mae), ...inColor(COLOR.second) },
  ];
}

function scoreTable(heading: string, labels: readonly string[], scores: readonly Score[]): Html {
  const rows = scores.map((score, index) => [labels[index], formatCount(score.rows), ...scoreCells(score)]);
  return table([heading, 'Rides', ...SCORE_HEADINGS], rows, 'lrrrr');
}
