import { type RuleOfThumb, ruleOfThumbTip } from '../../quality/rule-of-thumb';
import { columnsNeededBy } from '../../expression/columns-used';
import { type Expression, operation } from '../../expression/tree';
import { lossesOf } from '../../models/distribution';
import type { SavedModel } from '../../models/saved-model';
import { LABEL } from '../../trips/columns';
import { type History, pickedUpIn } from '../../pipeline/filters';
import { rule } from '../../trips/rule';
import type { LeftOut } from '../../score/left-out';
import type { Pass } from '../../score/pass';
import { columnsRequiredBy, isScored, unscoredCounts } from '../../score/unscored';

interface Request {
  /** Without hashes if the run did not store them. */
  training: Pick<LeftOut, 'history'> & Partial<LeftOut>;
  where?: Expression;
  by?: Expression[];
  history: History | undefined;
  ruleOfThumb: RuleOfThumb | null;
}

const LACKS_KEY = rule`pickup_datetime IS NULL OR dropoff_datetime IS NULL OR pickup_location_id IS NULL OR dropoff_location_id IS NULL`;

/**
 * Its scores, and the rivals of its groups, are `model` and `rule`, both on the rows that have a tip and a prediction. The sum
 * `mayBeTrainedOn` counts those of them that cannot be told from the training rides.
 */
export function evaluationPass(model: SavedModel, { training, where, by = [], history, ruleOfThumb }: Request): Pass {
  const { prediction, intervals, distribution } = model;
  const tip = rule`tip_amount`;
  const limits = [history && pickedUpIn(history), where].filter((limit) => limit !== undefined);
  const hasBoth = rule`${isScored(model)} AND ${tip} IS NOT NULL`;
  const ifScored = (value: Expression): Expression => rule`CASE WHEN ${hasBoth} THEN ${value} END`;
  const mayBeInHistory = rule`pickup_datetime IS NULL OR ${pickedUpIn(training.history)}`;
  const mayBeTrainedOn = training.hashes ? rule`${LACKS_KEY} AND ${mayBeInHistory}` : mayBeInHistory;
  const guess = ruleOfThumb && ruleOfThumbTip(ruleOfThumb, model.scope.feature('bill').expression);
  const needs = [...limits, ...by].map((expression) => ({ uses: columnsNeededBy(expression) }));
  const unscored = unscoredCounts(model);
  // Groups need this form of the tip. The scores then take it too, so that Spark computes their sums once.
  const scoredTip = by.length > 0 ? ifScored(tip) : tip;
  const scores = {
    model: { tip: scoredTip, prediction, ...intervals, ...(distribution && lossesOf(distribution, tip)) },
    ...(guess && { rule: { tip, prediction: ifScored(guess) } }),
  };
  return {
    requiredColumns: columnsRequiredBy(model, [{ uses: [LABEL] }, ...needs]),
    where: limits.length > 0 ? operation('and', ...limits) : undefined,
    leftOut: training.hashes && { ...training, hashes: training.hashes },
    ...unscored,
    sums: { ...unscored.sums, mayBeTrainedOn: ifScored(mayBeTrainedOn) },
    scores,
    groups: by.length > 0 ? { all: { by, rivals: Object.values(scores) } } : undefined,
  };
}
