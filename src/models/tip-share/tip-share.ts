import { takeValues } from '../../table/ride-table';
import { predictOutOfFold } from '../cross-validation';
import { subsetOf } from '../dataset';
import { allWithin, billFencesOf, fencedTips } from '../fences';
import type { Dataset, FittedModel, TrainingContext } from '../model';
import { paymentFactorOf } from '../payment-factor';
import { scorerOf } from '../scorer';
import { evenRows, meanOf } from '../statistics';
import { type BoostingSettings, trainBoosting } from '../trees/boosting';
import { choicesFor } from './choices';
import { encodeCodes } from './encodings';
import { ruleUnlessBeaten } from './rule-of-thumb';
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
