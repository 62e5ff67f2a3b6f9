import { FEATURE_SETS } from '../../pipeline/features';

/** The feature that tip-share's tips are a share of. When a ride is offered, its fare is known but not its bill. */
export function findShareBase(featureNames: readonly string[]): string | undefined {
  if (featureNames.includes('bill')) return 'bill';
  return FEATURE_SETS.offer.every((name) => featureNames.includes(name)) ? 'fare_amount' : undefined;
}
