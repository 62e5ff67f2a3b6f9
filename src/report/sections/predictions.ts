import { countOf, formatCount } from '../../text/format';
import { type Calibration, calibrationOf } from '../calibration';
import { COLOR, inColor, scatterChart } from '../charts';
import { note, section, sideBySide, table } from '../elements';
import { formatDecimal } from '../format';
import type { Html } from '../html';

const TITLE = 'Predicted against actual tips';

export function predictionsSection(tips: Float64Array, predictions: Float64Array): Html {
  if (tips.length === 0) return section('predictions', TITLE, note('There are no test rides. Raise --test-fraction.'));
  const calibration = calibrationOf(predictions, tips);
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
    sideBySide(chartOf(calibration, tips.length), [
      table(['Band', 'Rides', 'Mean prediction $', 'Mean tip $'], rows, 'lrrr'),
      note([
        'The bands group all test rides by their prediction, lowest first. ',
        'Where the means agree, the model is right on average. ',
        offChart > 0 && `The chart's axes leave out ${countOf(offChart, 'outlier')}.`,
      ]),
    ]),
  );
}

function chartOf({ points, bands, range }: Calibration, rides: number): Html {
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
      {
        label: 'Exactly right',
        data: [range.min, range.max].map((tip) => [tip, tip]),
        showLine: true,
        pointRadius: 0,
        borderDash: [5, 4],
        ...inColor(COLOR.neutral),
      },
      { label: 'Rides', data: points, pointRadius: 2.5, borderWidth: 0, ...inColor(COLOR.dots) },
    ],
  });
}
