import { type Ensemble, LEAF } from '../../expression/trees/ensemble';
import { CARD_PAYMENT } from '../../trips/columns';
import { scorerOf } from '../scorer';
import { evenSample, meanOf, medianOf, spreadOf } from '../statistics';
import { type Choice, chosenTip } from './scorer';

type Option = Omit<Choice, 'upTo'>;

/** Rides with scores from about 0 to 1, given by trees that were not fitted on them. */
export type ScoredRides = Record<'scores' | 'bills' | 'tips', Float64Array>;

const SHARE_QUANTILES = 100;
const AMOUNT_QUANTILES = 40;
const BINS = 200;
/** Each further choice must lower the total error by this many average tips, so that it is not fitted to chance. */
const COST_OF_A_CHOICE = 8;
/** Missing a tip costs this share of an average tip besides the error, so a close call goes to the popular button. */
const COST_OF_A_MISS = 0.1;
/** One vendor's buttons round the tip down to 5 cents. */
const NEAR_ENOUGH = 0.051;

/**
 * Cuts the scores into bands, each with the share or amount that errs least on its rides. Since the options are what
 * riders really gave, a prediction lands on a button, where an average would fall between two.
 */
export function choicesFor(rides: ScoredRides): Choice[] {
  const { scores, bills, tips } = rides;
  const options = optionsOf(rides);
  const bins = binsOf(scores);
  // Errors are divided by the bill's square root. In plain dollars, one large bill could earn a band of its own.
  const weights = bills.map((bill) => 1 / Math.sqrt(bill));
  const averageTip = meanOf(tips.map((tip, row) => weights[row] * tip).filter((tip) => tip > 0)) || 0;
  const costOf = (row: number, { share, dollars }: Option): number => {
    const error = Math.abs(tips[row] - share * bills[row] - dollars);
    return weights[row] * error + (error > NEAR_ENOUGH ? COST_OF_A_MISS * averageTip : 0);
  };
  const errors = bins.map((rows) => options.map((option) => rows.reduce((sum, row) => sum + costOf(row, option), 0)));
  const path = cheapestPath(errors, COST_OF_A_CHOICE * averageTip);
  return path.flatMap((option, bin) => {
    if (option === path[bin + 1]) return [];
    const highest = scores[bins[bin][bins[bin].length - 1]];
    const next = bin + 1 < bins.length ? scores[bins[bin + 1][0]] : highest;
    return { upTo: (highest + next) / 2, ...options[option] };
  });
}

/** The candidates: no tip, and quantiles of the shares and amounts that riders gave. Any popular one is a quantile. */
function optionsOf({ bills, tips }: ScoredRides): Option[] {
  const quantilesOf = (values: Float64Array, count: number): number[] => [
    ...new Set(evenSample(values.filter((value) => value > 0).sort(), count)),
  ];
  // A tip is in whole cents, so a button's share comes back a little off.
  const shares = tips.map((tip, row) => Math.round((1000 * tip) / bills[row]) / 1000);
  return [
    ...[0, ...quantilesOf(shares, SHARE_QUANTILES)].map((share) => ({ share, dollars: 0 })),
    ...quantilesOf(tips, AMOUNT_QUANTILES).map((dollars) => ({ share: 0, dollars })),
  ];
}

/** The rows in order of their scores, in bins of equal width. None is empty. */
function binsOf(scores: Float64Array): number[][] {
  const bins = new Map<number, number[]>();
  for (const row of [...scores.keys()].sort((a, b) => scores[a] - scores[b])) {
    const bin = Math.floor(scores[row] * BINS);
    if (!bins.get(bin)?.push(row)) bins.set(bin, [row]);
  }
  return [...bins.values()];
}

/** The option for each bin that gives the least total error, if every change of option adds a cost (Viterbi). */
function cheapestPath(errors: number[][], costOfChange: number): number[] {
  const cheapest = (totals: number[]): number => totals.indexOf(Math.min(...totals));
  let totals = errors[0].map(() => 0);
  const cameFrom = errors.map((own) => {
    const best = cheapest(totals);
    const afterChange = totals[best] + costOfChange;
    const previous = totals.map((total, option) => (total <= afterChange ? option : best));
    totals = totals.map((total, option) => Math.min(total, afterChange) + own[option]);
    return previous;
  });
  const path = [cheapest(totals)];
  for (let bin = errors.length - 1; bin > 0; bin--) path.unshift(cameFrom[bin][path[0]]);
  return path;
}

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
