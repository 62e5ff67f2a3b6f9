// How earlier models did on new months: the previous one, and each one while it was in use.
import type { MonthInUse, RunRecord } from '../../runs/run-record';
import { ABSENT, formatCount, formatDecimal } from '../../basics/format';
import { addMonths, formatMonth } from '../../basics/calendar';
import { note, table } from '../blocks';
import { COLOR, inColor, lineChart } from '../charts';
import { html, type Html, type Part, section, sideBySide } from '../html';
import { formatBias, SCORES_HEADINGS, scoresCells, TERMS } from '../statements';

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

const TREND_TITLE = 'The error that users met';

export function trendSection({ monthsInUse: months = [] }: RunRecord): Html {
  if (months.length === 0)
    return section(
      'trend',
      TREND_TITLE,
      note('This trend starts when a run reads a later month than the model in use has learnt from.'),
    );
  const rows = months.map(({ month, inUse, scoredBy, rows: rides, rmse, mae, meanTip, meanPrediction }) => [
    `${formatMonth(month)}${scoredBy.hasFaults ? ' ×' : ''}`,
    formatCount(rides),
    meanTip === null || meanPrediction === null ? ABSENT : formatBias({ meanTip, meanPrediction }),
    ...[rmse, mae, inUse.mae].map((error) => formatDecimal(error)),
    formatMonth(inUse.endMonth),
    inUse.runId,
  ]);
  const headings = ['Month', 'Rides', 'Bias', 'RMSE $', 'MAE $', 'Reported MAE $', 'Learnt up to', 'Run in use'];
  return section(
    'trend',
    TREND_TITLE,
    sideBySide(...trendCharts(months)),
    table(headings, rows.toReversed(), 'lrrrrrrr'),
    note([
      'Each month is scored with the model that was in use when a run first read it, and which had not learnt from it. ',
      `The reported MAE is what that model's own run had found. ${TERMS.bias} `,
      months.some(({ scoredBy }) => scoredBy.hasFaults) &&
        'A cross marks a month from a run that a health check refused, so the fault may be in the trips.',
    ]),
  );
}

function trendCharts(months: readonly MonthInUse[]): Html[] {
  // The line breaks where months are missing.
  const points = months.flatMap((each, index) =>
    index > 0 && addMonths(months[index - 1].month, 1) < each.month ? [null, each] : [each],
  );
  const x = { title: 'Pickup month' };
  const labels = points.map((each) => (each ? formatMonth(each.month) : '…'));
  const figures = (figureOf: (month: MonthInUse) => number | null): (number | null)[] =>
    points.map((each) => each && figureOf(each));
  const marks = {
    pointStyle: points.map((each) => (each?.scoredBy.hasFaults ? 'crossRot' : 'circle')),
    pointRadius: points.map((each) => (each?.scoredBy.hasFaults ? 8 : 3)),
    pointBorderWidth: 2,
  };
  return [
    lineChart({
      title: 'Error of the model in use',
      x,
      y: { title: 'MAE ($)' },
      labels,
      series: [
        { label: 'In use', data: figures(({ mae }) => mae), ...inColor(COLOR.accent), ...marks },
        {
          label: 'As reported',
          data: figures(({ inUse }) => inUse.mae),
          borderDash: [5, 4],
          ...inColor(COLOR.neutral),
        },
      ],
    }),
    lineChart({
      title: 'Bias of the model in use',
      x,
      y: { title: 'Bias (%)' },
      labels,
      series: [{ label: 'Bias', data: figures(biasInPercent), ...inColor(COLOR.second), ...marks }],
    }),
  ];
}

function biasInPercent({ meanTip, meanPrediction }: MonthInUse): number | null {
  return meanTip !== null && meanPrediction !== null && meanTip > 0 ? 100 * (meanPrediction / meanTip - 1) : null;
}
