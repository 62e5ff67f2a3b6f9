import { CASH_PAYMENT } from '../../pipeline/columns';
import { countOf } from '../../text/format';
import type { Subject } from './subject';

/** On fewer rides, any model can be unlucky. */
const MIN_RIDES = 20;
/** A model of the typical tip rightly trades some RMSE for MAE, but not this much. */
const MAX_RMSE_RATIO = 1.3;
/** In dollars, since one huge test tip swamps a ratio but adds alike to both errors. */
const MIN_GAIN = 0.01;
/** Where some pay cash, a sound model wins by far. For-hire tips are mostly chance, so it takes many rides to tell. */
const RIDES_TO_SHOW_GAIN = { withCash: 200, otherwise: 2000 };

export function noBetterThanMean({ metrics }: Pick<Subject, 'metrics'>): string[] {
  const { training, test, baseline, testByPaymentType } = metrics;
  if (training.r2 === null && training.rows >= MIN_RIDES)
    return [`The model has learnt nothing: all ${countOf(training.rows, 'training ride')} have the same tip.`];
  if (!test || !baseline || test.rows < MIN_RIDES) return [];
  const byChance = 1.05 + 4 / Math.sqrt(test.rows);
  const isTraded = metrics.loss !== 'squared' && test.mae < baseline.mae;
  const isWorse = test.rmse > baseline.rmse * Math.max(byChance, isTraded ? MAX_RMSE_RATIO : 1);
  const cashRides = testByPaymentType.find(({ paymentType }) => paymentType === CASH_PAYMENT)?.rows ?? 0;
  const gainsNothing =
    test.rows >= RIDES_TO_SHOW_GAIN[cashRides > test.rows / 10 ? 'withCash' : 'otherwise'] &&
    Math.max(baseline.rmse - test.rmse, baseline.mae - test.mae) < MIN_GAIN * Math.min(baseline.mae, 1);
  if (!isWorse && !gainsNothing) return [];
  const errors = ({ rmse, mae }: typeof test): string => `RMSE $${rmse.toFixed(2)} and MAE $${mae.toFixed(2)}`;
  return [
    `The model is ${isWorse ? 'worse' : 'no better'} than always predicting the mean tip: on ` +
      `${countOf(test.rows, 'test ride')} it has ${errors(test)}, and the mean has ${errors(baseline)}.`,
  ];
}
