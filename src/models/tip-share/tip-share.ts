import { takeValues } from '../../trips/ride-table';
import { type CodeTable, lookUpAll, totalsByCode } from '../code-table';
import { predictOutOfFold } from '../cross-validation';
import { subsetOf } from '../dataset';
import { allWithin, billFencesOf, fencedTips } from '../fences';
import type { Dataset, FittedModel, TrainingContext } from '../model';
import { paymentFactorOf } from '../payment-factor';
import { scorerOf } from '../scorer';
import { evenRows, meanOf } from '../statistics';
import { type BoostingSettings, trainBoosting } from '../trees/boosting';
import { choicesFor, ruleUnlessBeaten } from './choices';
import { chosenShare, rideScore, type TipShareParameters, tipShareTip } from './scorer';

const CHOICE_RIDES = 30_000;
const CHOICE_FOLDS = 3;

/**
 * Predicts the tip as a share of the bill, which is how riders choose it. With squared loss, boosted trees learn the
 * mean share. The median share jumps from no tip to a button such as 20%, which boosting follows badly. So with absolute
 * loss the trees rank rides by their likely tip rate, and each band of rides then gets one percentage or one amount.
 */
export async function trainTipShare(
  data: Dataset,
  settings: BoostingSettings & { rawFeatures: boolean },
  context: TrainingContext,
): Promise<FittedModel> {
  const loss = settings.boostingLoss ?? 'absolute';
  const bill = data.featureNames.indexOf('bill');
  const fences = billFencesOf(data.columns[bill]);
  const bills = allWithin(data.columns[bill], fences);
  const shares = fencedTips(data.tips.map((tip, row) => tip / bills[row]));
  const generosity = loss === 'squared' ? shares : percentRanks(shares);
  const isCode = settings.rawFeatures ? [] : data.isCode;
  const { columns, encodings } = encodeCodes({ ...data, isCode, tips: generosity }, paymentFactorOf(data).factors);
  const targets = { ...data, columns, tips: generosity };
  const boost = (part: Dataset, { seed, signal, threads }: TrainingContext): ReturnType<typeof trainBoosting> =>
    trainBoosting(part, { ...settings, boostingLoss: 'squared' }, { seed, signal, threads });
  const { parameters: score, importance } = await boost(targets, context);
  const rows = evenRows(shares.length, CHOICE_RIDES);
  const modelOf = (
    learnt: Omit<TipShareParameters, 'bill' | 'largestBill'>,
    scores = importance.scores,
  ): FittedModel => {
    const model = { ...learnt, bill, largestBill: fences.high };
    const parameters = { ...model, meanShare: meanShareOf(model, subsetOf(data, rows)) };
    return {
      ...scorerOf(tipShareTip(parameters), data.columns.length),
      importance: { ...importance, scores },
      parameters,
      loss,
    };
  };
  if (loss === 'squared') return modelOf({ score, choices: [], encodings });

  const sample = subsetOf(targets, rows);
  const scores = rows.length > 1 ? await predictOutOfFold(sample, boost, CHOICE_FOLDS, context) : sample.tips;
  const rides = { scores, bills: takeValues(bills, rows), tips: takeValues(data.tips, rows) };
  const choices = choicesFor(rides);
  const feature = data.featureNames.indexOf('payment_type');
  const rule = feature >= 0 && ruleUnlessBeaten(choices, rides, { feature, types: sample.columns[feature] });
  return rule
    ? modelOf(
        rule,
        data.columns.map((_, each) => +(each === feature)),
      )
    : modelOf({ score, choices, encodings });
}

function meanShareOf(model: TipShareParameters, { columns, tips }: Dataset): number {
  const shares = new Float64Array(tips.length);
  scorerOf((features) => chosenShare(model.choices, rideScore(model, features)), columns.length).predictColumns(
    columns,
    shares,
  );
  return meanOf(shares);
}

/** Each share's rank from 0 to 1. Those of the same whole percentage tie. */
function percentRanks(shares: Float64Array): Float64Array {
  const percents = shares.map((share) => Math.round(100 * share));
  const counts = new Map<number, number>();
  for (const percent of percents) counts.set(percent, (counts.get(percent) ?? 0) + 1);
  const ranks = new Map<number, number>();
  let below = 0;
  for (const [percent, count] of [...counts].sort(([a], [b]) => a - b)) {
    ranks.set(percent, (below + count / 2) / shares.length);
    below += count;
  }
  return percents.map((percent) => ranks.get(percent) ?? 0);
}

// Trees can only compare numbers, and zones with neighbouring ids have nothing in common. So the trees see each zone
// as a number that says how much more than usual its riders tip (target encoding).

/** Trees can part a few codes by themselves, as they do the payment types. */
const MAX_PLAIN_CODES = 12;
/** A code's mean is shrunk toward 0 as if it had this many more rides that are just as usual. */
const DAMPING_RIDES = 10;
const FOLDS = 5;

/**
 * Encodes the features that have many codes. `weights` says how much each ride tells of tipping: a cash ride, nothing.
 * In the columns, a ride's number comes from the other folds, or the trees would learn to read its own tip from it.
 */
function encodeCodes(data: Dataset, weights: Float64Array): { columns: Float64Array[]; encodings: CodeTable[] } {
  const { featureNames, isCode, tips } = data;
  // Without this, a zone with many cash rides would seem to be one of poor tippers.
  const payments = data.columns[featureNames.indexOf('payment_type')] ?? new Float64Array(tips.length);
  const usual = lookUpAll(meansByCode(payments, tips, new Float64Array(tips.length).fill(1), 0), payments);
  const surplus = tips.map((tip, row) => tip - usual[row]);

  const encodings: CodeTable[] = [];
  const columns = data.columns.map((codes, feature) => {
    if (!isCode?.[feature] || totalsByCode(codes, codes).length <= MAX_PLAIN_CODES) return codes;
    encodings.push({ ...meansByCode(codes, surplus, weights, DAMPING_RIDES), feature });
    const byFold = Array.from({ length: FOLDS }, (_, fold) => {
      const others = weights.map((weight, row) => (row % FOLDS === fold ? 0 : weight));
      return lookUpAll(meansByCode(codes, surplus, others, DAMPING_RIDES), codes);
    });
    return codes.map((_, row) => byFold[row % FOLDS][row]);
  });
  return { columns, encodings };
}

function meansByCode(codes: Float64Array, values: Float64Array, weights: Float64Array, damping: number): CodeTable {
  const weighted = values.map((value, row) => value * weights[row]);
  const [sums, counts] = [totalsByCode(codes, weighted), totalsByCode(codes, weights)];
  return {
    feature: 0,
    codes: sums.map(({ code }) => code),
    values: sums.map(({ total }, index) => total / (counts[index].total + damping)),
    unseen: 0,
  };
}
