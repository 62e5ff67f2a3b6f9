import { rowsWhere, takeValues } from '../../trips/ride-table';
import { type CodeTable, lookUpAll } from '../code-table';
import { inputsOf, subsetOf } from '../dataset';
import { allWithin, billFencesOf } from '../fences';
import type { Dataset, LearntModel, TrainingContext } from '../model';
import { recordingFactorsOf } from '../payment-factor';
import { scorerOf, tipAlone } from '../scorer';
import { evenRows, meanOf } from '../statistics';
import { type BoostingSettings, boostTrees } from '../trees/boosting';
import { CHANCE_LOSS } from '../trees/losses';
import { bandsOf, findCuts, toPercent } from './classes';
import { encodeCodes } from './encoding';
import { featureBehind, tipShareForecast, type TipShareParameters } from './forecast';
import { findShareBase } from './share-base';

/** It boosts once for each class. With steps twice as long that takes a third fewer trees, and is as accurate. */
const STEP_FACTOR = 2;
const MEAN_SHARE_RIDES = 10_000;

type Settings = BoostingSettings & { rawFeatures: boolean };

/**
 * Learns the whole distribution of the tip as a share of the bill, which is how riders choose it. Boosting the chance of
 * "this class or above" with squared loss needs a third of the trees that a softmax over the classes does.
 */
export async function trainTipShare(data: Dataset, settings: Settings, context: TrainingContext): Promise<LearntModel> {
  const loss = settings.boostingLoss ?? 'squared';
  const bill = data.featureNames.indexOf(findShareBase(data.featureNames) ?? '');
  const fences = billFencesOf(data.columns[bill]);
  const bills = allWithin(data.columns[bill], fences);
  const records = findRecording(data);
  const recorded = rowsWhere(bills.length, (row) => data.columns[bill][row] > 0 && records.isRecorded[row] > 0);
  const learnt = await learnClasses(data, bills, recorded, settings, context);
  const model: TipShareParameters = {
    predicts: loss === 'squared' ? 'mean' : 'median',
    bill,
    largestBill: fences.high,
    largestTip: data.tips.reduce((largest, tip) => Math.max(largest, tip), 0),
    records: records.tables,
    encodings: learnt.encodings,
    classes: learnt.classes,
    meanShare: 0,
    recordedShare: 0,
  };
  const scorer = scorerOf(tipAlone(tipShareForecast(model)), data.columns.length);
  const rows = evenRows(recorded.length, MEAN_SHARE_RIDES).map((index) => recorded[index]);
  const tips = new Float64Array(rows.length);
  scorer.predictColumns(inputsOf(subsetOf(data, rows)), tips);
  const recordedShare = rows.length > 0 ? meanOf(tips) / meanOf(takeValues(bills, rows)) : 0;

  // Setting aside the rides that record no tips is a split too, and removes error from the chance of every class.
  const scores = learnt.gains;
  for (const [place, table] of records.tables.entries())
    scores[featureBehind(table, bill, data.featureNames)] += records.splits[place] * learnt.squaredChances;
  return {
    importance: { method: 'total-gain', scores },
    parameters: { ...model, meanShare: (recordedShare * recorded.length) / bills.length, recordedShare },
    loss,
  };
}

/** `splits` has, for each table, the squared error that it removes from a chance of 1 among the rides that it leaves. */
function findRecording(data: Dataset): { tables: CodeTable[]; isRecorded: Float64Array; splits: number[] } {
  const { factor, vendorFactor } = recordingFactorsOf(data);
  const tables = [factor, vendorFactor].flatMap((table) => {
    const codes = table?.codes.filter((_, index) => table.values[index] === 0) ?? [];
    return table && codes.length > 0 ? { feature: table.feature, codes, values: codes.map(() => 0), unseen: 1 } : [];
  });
  let isRecorded = new Float64Array(data.tips.length).fill(1);
  const splits = tables.map((table) => {
    const [before, factors] = [meanOf(isRecorded), lookUpAll(table, inputsOf(data)[table.feature])];
    isRecorded = isRecorded.map((each, row) => each * factors[row]);
    const after = meanOf(isRecorded);
    return before > 0 ? Math.max(0, (isRecorded.length * after * (before - after)) / before) : 0;
  });
  return { tables, isRecorded, splits };
}

type Learnt = Pick<TipShareParameters, 'classes' | 'encodings'> & { gains: number[]; squaredChances: number };

/** Whether there is a tip is learnt from the `recorded` rows, and its class from those of them that have one. */
async function learnClasses(
  data: Dataset,
  bills: Float64Array,
  recorded: Uint32Array,
  settings: Settings,
  context: TrainingContext,
): Promise<Learnt> {
  const gains = data.columns.map(() => 0);
  const learnt: Learnt = { classes: [], encodings: { any: [], size: [] }, gains, squaredChances: 0 };
  const tipped = recorded.filter((row) => data.tips[row] > 0);
  if (tipped.length === 0) return learnt;
  const percents = data.tips.map((tip, row) => toPercent(tip / bills[row]));
  const cuts = findCuts(takeValues(percents, tipped));
  const classes = percents.map((percent) => cuts.reduce((below, cut) => below + +(percent > cut), 0));

  const encoded = (stage: keyof Learnt['encodings'], tips: Float64Array, rows: Uint32Array): Dataset => {
    const { columns, encodings } = encodeCodes(
      { ...data, tips, isCode: settings.rawFeatures ? [] : data.isCode },
      rows,
    );
    learnt.encodings[stage] = encodings;
    return { ...data, columns, tips };
  };
  const boosting = { ...settings, boostingStep: Math.min(1, STEP_FACTOR * settings.boostingStep) };
  const addClass = async (targets: Dataset, rows: Uint32Array): Promise<void> => {
    const place = learnt.classes.length;
    const onProgress = (share: number): void => context.onProgress?.((place + share) / (cuts.length + 1));
    onProgress(0);
    const trees = await boostTrees(targets, boosting, CHANCE_LOSS, { ...context, onProgress }, rows);
    const members = tipped.filter((row) => classes[row] === place);
    learnt.classes.push({
      chance: trees.ensemble,
      bands: bandsOf(takeValues(bills, members), takeValues(data.tips, members)),
    });
    trees.gains.forEach((gain, feature) => (gains[feature] += gain));
    learnt.squaredChances += (rows.reduce((sum, row) => sum + targets.tips[row], 0) / recorded.length) ** 2;
  };
  const hasTip = data.tips.map((tip) => +(tip > 0));
  await addClass(encoded('any', hasTip, recorded), recorded);
  if (cuts.length === 0) return learnt;
  const ofTipped = encoded('size', classes, tipped);
  for (let place = 1; place <= cuts.length; place++)
    await addClass({ ...ofTipped, tips: classes.map((each) => +(each >= place)) }, tipped);
  return learnt;
}
