import { z } from 'zod';
import { FEATURE_NAMES, FEATURE_SETS, LEAKING_COLUMNS } from '../../pipeline/features';
import { list, numberWhere, setting, toggle, wholeNumber } from '../setting';

/** Names of features and of their sets, among which may be a user's `own`. Raw features default to the original job's. */
export function featureList(
  own: readonly string[] = [],
  isRaw = false,
): z.ZodDefault<z.ZodType<string[], string | string[]>> {
  const defaults = isRaw ? FEATURE_SETS.original : FEATURE_SETS.default;
  const [known, sets] = [[...FEATURE_NAMES, ...own], new Map(Object.entries({ ...FEATURE_SETS, default: defaults }))];
  const expand = (items: string[], context: z.RefinementCtx): string[] => {
    const names = items
      .flatMap((item) => (own.includes(item) ? item : item.split(',').map((name) => name.trim())))
      .map((name) =>
        known.includes(name) ? name : (known.find((each) => each.toLowerCase() === name.toLowerCase()) ?? name),
      )
      .flatMap((name) => sets.get(name) ?? name);
    const bad = names.find((name) => !known.includes(name));
    if (bad !== undefined && LEAKING_COLUMNS.includes(bad)) {
      context.addIssue(`must not have ${bad}, which contains the tip that is to be predicted`);
    } else if (bad !== undefined || names.length === 0) {
      context.addIssue(`has no feature "${bad ?? ''}"; choose from ${[...sets.keys(), ...known].join(', ')}`);
    }
    return [...new Set(names)];
  };
  return list().transform(expand).default(defaults);
}

export const featureSettings = {
  featureCols: setting(featureList(), {
    help: 'the features to learn from, separated by commas; "extended" adds card, duration, hour and zone features to the default ones, and "all" also the vendor and surcharges; "offer" is what is known when a ride is offered; "original" is the PySpark job\'s set',
    value: 'name',
    everyday: true,
    stage: 'transform',
  }),
  feature: setting(list().optional(), {
    help: 'define a feature of your own, such as "pace=trip_minutes / (trip_distance + 1)", and then name it in --feature-cols; repeat the flag for more',
    value: 'name=expression',
    holdsExpressions: true,
    stage: 'transform',
  }),
  rawFeatures: setting(toggle(), {
    help: 'take every feature as the number read, as the PySpark job did: no categories, no fences, and unmetered rides are incomplete',
    stage: 'transform',
  }),
  testFraction: setting(numberWhere('from 0 to below 1', (value) => value >= 0 && value < 1).default(0.2), {
    help: 'share of the rides held out to test the model',
    value: 'fraction',
    everyday: true,
  }),
  seed: setting(wholeNumber(0, 2 ** 32 - 1).default(42), {
    help: 'seed of the split and of all sampling',
    value: 'number',
  }),
};
