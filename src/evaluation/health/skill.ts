import { DEFAULT_LIMITS } from '../../config/settings/gates';
import { CASH_PAYMENT } from '../../pipeline/columns';
import { columnOf } from '../../table/ride-table';
import { countOf } from '../../text/format';
import { aimOf, MIN_RIDES_TO_JUDGE, type Score, scoreOf } from '../metrics';
import { errorsOf, findClearlyWorse } from '../paired-difference';
import type { Subject } from './subject';

/** Fewer rides can all have one tip by chance. */
const MIN_RIDES_WITH_ONE_TIP = 20;
/** In dollars, since one huge tip swamps a ratio but adds alike to both errors. */
const MIN_GAIN = 0.01;
/** Where some pay cash, a sound model wins by far. For-hire tips are mostly chance, so it takes many rides to tell. */
const RIDES_TO_SHOW_GAIN = { withCash: MIN_RIDES_TO_JUDGE, otherwise: 2000 };

export function noBetterThanMean({ metrics, heldOut, meanTrainingTip, selected }: Subject): string[] {
  const { training } = metrics;
  if (training.r2 === null && training.rows >= MIN_RIDES_WITH_ONE_TIP)
    return [`The model has learnt nothing: all ${countOf(training.rows, 'training ride')} have the same tip.`];
  const { rows, tips, predictions } = heldOut;
  const payments = columnOf(selected.rides, 'payment_type');
  const cashRides = rows.filter((row) => payments[row] === CASH_PAYMENT).length;
  if (rows.length < RIDES_TO_SHOW_GAIN[cashRides > rows.length / 10 ? 'withCash' : 'otherwise']) return [];
  const means = new Float64Array(rows.length).fill(meanTrainingTip);
  const [own, baseline] = [scoreOf(tips, predictions), scoreOf(tips, means)];
  const errors = { own: errorsOf(heldOut), other: () => errorsOf({ tips, predictions: means }) };
  const isWorse = findClearlyWorse(errors, DEFAULT_LIMITS[aimOf(metrics)]);
  const gain = Math.max(baseline.rmse - own.rmse, baseline.mae - own.mae);
  if (!isWorse && gain >= MIN_GAIN * Math.min(baseline.mae, 1)) return [];
  const describe = ({ rmse, mae }: Score): string => `RMSE $${rmse.toFixed(2)} and MAE $${mae.toFixed(2)}`;
  return [
    `The model is ${isWorse ? 'worse' : 'no better'} than always predicting the mean tip: on ${countOf(rows.length, 'ride')} ` +
      `that it did not learn from, it has ${describe(own)}, and the mean has ${describe(baseline)}.`,
  ];
}
