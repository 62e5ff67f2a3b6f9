// What a model of the whole tip says beyond one number, and how that is judged.
import { formula } from '../expression/parse';
import { type Expression, operation } from '../expression/tree';

/** The percentiles that such a model gives. */
export const DECILES = [10, 20, 30, 40, 50, 60, 70, 80, 90] as const;

export interface TipDistribution {
  chanceOfNoTip: Expression;
  /** In dollars, one for each of `DECILES`. */
  deciles: Expression[];
}

export type Bounds = Record<'low' | 'high', Expression>;

/** The 80% interval. */
export function outerDeciles({ deciles }: TipDistribution): Bounds {
  return { low: deciles[0], high: deciles[deciles.length - 1] };
}

/** The columns of `predict --distribution` and of an export. */
export function distributionColumns({ chanceOfNoTip, deciles }: TipDistribution): Record<string, Expression> {
  return {
    chance_of_no_tip: chanceOfNoTip,
    ...Object.fromEntries(DECILES.map((percent, place) => [`tip_p${percent}`, deciles[place]])),
  };
}

/** One ride's pinball loss, averaged over the deciles, and the squared error of its chance of no tip. */
export function lossesOf(
  { chanceOfNoTip, deciles }: TipDistribution,
  tip: Expression,
): Record<'pinball' | 'brier', Expression> {
  // A miss costs half its size, and for a decile above the median more when the tip is higher than when it is lower.
  const misses = DECILES.map((percent, place) => {
    const miss = formula`${tip} - ${deciles[place]}`;
    return formula`abs(${miss}) / 2 + ${miss} * ${percent / 100 - 0.5}`;
  });
  const error = formula`${chanceOfNoTip} - (${tip} <= 0)`;
  return { pinball: formula`${operation('+', ...misses)} / ${DECILES.length}`, brier: formula`${error} * ${error}` };
}
