// Any number of test rides, reduced to what one chart and one table can show.
import { evenRows } from '../../models/statistics';
import { countEdgesUpTo, findDeciles } from '../../trips/histogram';
import { takeValues } from '../../trips/ride-table';
import { countOf, formatCount, formatDecimal } from '../../basics/format';
import { note, table } from '../blocks';
import { COLOR, diagonal, inColor, type Point, scatterChart } from '../charts';
import { type Html, section, sideBySide } from '../html';

const TITLE = 'Predicted against actual tips';

export function predictionsSection(tips: Float64Array, predictions: Float64Array): Html {
  if (tips.length === 0) return section('predictions', TITLE, note('There are no test rides. Raise --test-fraction.'));
  const calibration = comparePredictions(predictions, tips);
  const { points, bands, range } = calibration;
  const rows = bands.map(({ rides, meanPrediction, meanTip }, index) => [
    String(index + 1),
    formatCount(rides),
    formatDecimal(meanPrediction, 2),
    formatDecimal(meanTip, 2),
  ]);
  const offChart = points.filter((point) => Math.min(...point) < range.min || Math.max(...point) > range.max).length;
  return section(
    'predictions',
    TITLE,
    sideBySide(predictionsChart(calibration, tips.length), [
      table(['Band', 'Rides', 'Mean prediction $', 'Mean tip $'], rows, 'lrrr'),
      note([
        'The bands group all test rides by their prediction, lowest first. ',
        'Where the means agree, the model is right on average. ',
        offChart > 0 && `The chart's axes leave out ${countOf(offChart, 'outlier')}.`,
      ]),
    ]),
  );
}

function predictionsChart({ points, bands, range }: Calibration, rides: number): Html {
  const sample = points.length < rides ? `a sample of ${formatCount(points.length)} of the ` : '';
  return scatterChart({
    title: `Tips of ${sample}${countOf(rides, 'test ride')}`,
    x: { title: 'Predicted tip ($)', ...range },
    y: { title: 'Actual tip ($)', ...range },
    series: [
      {
        label: 'Band means',
        data: bands.map(({ meanPrediction, meanTip }) => [meanPrediction, meanTip]),
        showLine: true,
        ...inColor(COLOR.second),
      },
      diagonal(range),
      { label: 'Rides', data: points, pointRadius: 2.5, borderWidth: 0, ...inColor(COLOR.dots) },
    ],
  });
}

const MAX_POINTS = 1500;
/** The share of points at each end that may lie off an axis, so that one wild tip does not flatten the chart. */
const TAIL = 0.005;

/** The test rides with similar predictions. */
interface Band {
  rides: number;
  meanPrediction: number;
  meanTip: number;
}

interface Calibration {
  /** Prediction and tip of an even sample of the rides. */
  points: Point[];
  /** All rides, cut at the sample's deciles of the prediction; lowest first. */
  bands: Band[];
  /** In whole dollars, for both axes. */
  range: { min: number; max: number };
}

/** There must be at least one ride. */
export function comparePredictions(predictions: Float64Array, tips: Float64Array): Calibration {
  const rows = evenRows(tips.length, MAX_POINTS);
  const size = rows.length;
  const [sortedPredictions, sortedTips] = [predictions, tips].map((values) => takeValues(values, rows).sort());
  const tail = Math.floor(size * TAIL);
  const min = Math.floor(Math.min(0, sortedPredictions[tail], sortedTips[tail]));
  const max = Math.ceil(Math.max(1, sortedPredictions[size - 1 - tail], sortedTips[size - 1 - tail]));
  return {
    points: Array.from(rows, (row) => [toCents(predictions[row]), toCents(tips[row])]),
    bands: groupInBands(findDeciles(sortedPredictions), predictions, tips),
    range: { min, max },
  };
}

function groupInBands(edges: readonly number[], predictions: Float64Array, tips: Float64Array): Band[] {
  const totals = Array.from({ length: edges.length + 1 }, () => ({ rides: 0, predicted: 0, tipped: 0 }));
  for (let row = 0; row < tips.length; row++) {
    const band = totals[countEdgesUpTo(edges, predictions[row])];
    band.rides++;
    band.predicted += predictions[row];
    band.tipped += tips[row];
  }
  return totals
    .filter(({ rides }) => rides > 0)
    .map(({ rides, predicted, tipped }) => ({ rides, meanPrediction: predicted / rides, meanTip: tipped / rides }));
}

function toCents(dollars: number): number {
  return Math.round(dollars * 100) / 100;
}
