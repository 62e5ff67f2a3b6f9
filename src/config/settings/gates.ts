import { list, numberWhere, setting, toggle, wholeNumber } from '../setting';

const CHECK_NAMES = [
  'changedFile',
  'copiedFile',
  'missingMonth',
  'missingDays',
  'staleData',
  'repeatedMonth',
  'timeZone',
  'vendorTips',
  'missingVendor',
  'oddZones',
  'implausible',
  'oddMonth',
  'unlikeRunInUse',
  'shrunkenFile',
  'poorModel',
  'billMismatch',
] as const;

export type CheckName = (typeof CHECK_NAMES)[number];

/**
 * By the error that a model aims at, the shares by which its errors may exceed another's. A model of the mean has a loose
 * limit on its MAE too, which still works when one huge tip swamps the RMSE. One of the median rightly gives up RMSE.
 */
export const DEFAULT_LIMITS = { rmse: { rmse: 0.05, mae: 0.25 }, mae: { rmse: undefined, mae: 0.05 } };

const checkNames = list().transform((items, context) =>
  items
    .flatMap((item) => item.split(','))
    .map((item) => {
      const name = CHECK_NAMES.find((each) => each.toLowerCase() === item.replace(/[\s_-]/g, '').toLowerCase());
      if (!name) context.addIssue(`has no check "${item.trim()}"; choose from ${CHECK_NAMES.join(', ')}`);
      return name ?? item;
    }),
);

const increase = (): ReturnType<typeof numberWhere> =>
  numberWhere('from 0 to below 1, such as 0.05 for 5%', (value) => value >= 0 && value < 1);

export const gateSettings = {
  allow: setting(checkNames.optional(), {
    help: `let these health checks warn, and not refuse the model: any of ${CHECK_NAMES.join(', ')}`,
    value: 'check',
  }),
  strict: setting(toggle(), {
    help: 'also refuse the model for the findings that only warn, such as a missing month or stale data',
  }),
  maxRmse: setting(numberWhere('of at least 0', (value) => value >= 0).optional(), {
    help: 'refuse a model with a higher test RMSE',
    value: 'dollars',
  }),
  minR2: setting(numberWhere('of at most 1', (value) => value <= 1).optional(), {
    help: 'refuse a model with a lower test R²',
    value: 'number',
  }),
  minTrainingRides: setting(wholeNumber(0).optional(), {
    help: 'refuse a model trained on fewer rides',
    value: 'count',
  }),
  maxRmseIncrease: setting(increase().optional(), {
    help: 'refuse a model of the mean tip whose RMSE clearly exceeds that of the model in use, on the same rides, by more than this share',
    value: 'fraction',
    defaultText: String(DEFAULT_LIMITS.rmse.rmse),
  }),
  maxMaeIncrease: setting(increase().optional(), {
    help: 'the same for the MAE, which alone judges a model of the median tip',
    value: 'fraction',
    defaultText: `${DEFAULT_LIMITS.rmse.mae}, or ${DEFAULT_LIMITS.mae.mae} for a model of the median; none when a model of the mean follows one of the median`,
  }),
};
