import { CARD_PAYMENT } from '../../pipeline/columns';
import { scorerOf } from '../scorer';
import { medianOf, spreadOf } from '../statistics';
import { type Ensemble, LEAF } from '../../expression/trees/ensemble';
import type { ScoredRides } from './choices';
import { type Choice, chosenTip } from './scorer';

/** The choices were fitted to these very rides, so they must win by this many standard errors. */
const CLEAR_LEAD = 3;

/**
 * The rule of thumb as a score and choices, unless the learnt choices clearly beat it. Where nearly all card riders
 * press one button, a lead comes from a few large bills, and new rides are as likely to reverse it.
 */
export function ruleUnlessBeaten(
  choices: readonly Choice[],
  { scores, bills, tips }: ScoredRides,
  payment: { feature: number; types: Float64Array },
): { score: Ensemble; choices: Choice[] } | undefined {
  const isCard = (row: number): boolean => payment.types[row] === CARD_PAYMENT;
  const cardShares = tips.map((tip, row) => tip / bills[row]).filter((_, row) => isCard(row));
  if (cardShares.length === 0) return undefined;
  const share = Math.round(1000 * medianOf(cardShares)) / 1000;
  const chosen = new Float64Array(tips.length);
  scorerOf(([score, bill]) => chosenTip(choices, score, bill), 2).predictColumns([scores, bills], chosen);
  const lead = spreadOf(
    tips.map((tip, row) => Math.abs(tip - +isCard(row) * share * bills[row]) - Math.abs(tip - chosen[row])),
  );
  if (lead.mean > (CLEAR_LEAD * lead.deviation) / Math.sqrt(tips.length)) return undefined;
  // Shapley values divide by these counts, so a branch that no ride took counts one.
  const [lower, card, higher] = [-1, 0, 1].map(
    (side) => payment.types.filter((type) => Math.sign(type - CARD_PAYMENT) === side).length || 1,
  );
  const isCardTree = {
    feature: [payment.feature, LEAF, payment.feature, LEAF, LEAF],
    value: [CARD_PAYMENT - 0.5, 0, CARD_PAYMENT + 0.5, 1, 0],
    left: [1, 0, 3, 0, 0],
    rides: [lower + card + higher, lower, card + higher, card, higher],
  };
  return {
    score: { base: 0, trees: [isCardTree] },
    choices: [
      { upTo: 0.5, share: 0, dollars: 0 },
      { upTo: 1, share, dollars: 0 },
    ],
  };
}
