import { type RuleOfThumb, ruleOfThumbTip } from '../../quality/rule-of-thumb';
import { columnsNeededBy } from '../../expression/columns-used';
import { constant, type Expression, MISSING, operation } from '../../expression/tree';
import { lossesOf } from '../../models/distribution';
import type { SavedModel } from '../../models/saved-model';
import { LABEL } from '../../trips/columns';
import { type History, pickedUpIn } from '../../pipeline/filters';
import { rule } from '../../trips/rule';
import type { Pass } from '../../score/pass';
import { columnsRequiredBy, isScored, unscoredCounts } from '../../score/unscored';
import { addMonths } from '../../basics/calendar';

interface Request {
  trainingMonths: readonly number[];
  where: Expression | undefined;
  by: Expression | undefined;
  history: History | undefined;
  ruleOfThumb: RuleOfThumb | null;
}

/** Its scores are `model` and `rule`, both on the rows that have a tip and a prediction. */
export function evaluationPass(model: SavedModel, { trainingMonths, where, by, history, ruleOfThumb }: Request): Pass {
  const { prediction, intervals, distribution } = model;
  const tip = rule`tip_amount`;
  const limits = [history && pickedUpIn(history), where].filter((limit) => limit !== undefined);
  const ifScored = (value: Expression): Expression =>
    rule`CASE WHEN ${isScored(model)} AND ${tip} IS NOT NULL THEN ${value} END`;
  const inTrainingMonths = joinMonths(trainingMonths).map(pickedUpIn);
  const guess = ruleOfThumb && ruleOfThumbTip(ruleOfThumb, model.scope.feature('bill').expression);
  const needs = [...limits, by ?? MISSING].map((expression) => ({ uses: columnsNeededBy(expression) }));
  const { counts, sums } = unscoredCounts(model);
  return {
    requiredColumns: columnsRequiredBy(model, [{ uses: [LABEL] }, ...needs]),
    where: limits.length > 0 ? operation('and', ...limits) : undefined,
    by,
    counts,
    sums: { ...sums, inTrainingMonths: ifScored(operation('or', constant(0), ...inTrainingMonths)) },
    scores: {
      model: { tip, prediction, ...intervals, ...(distribution && lossesOf(distribution, tip)) },
      ...(guess && { rule: { tip, prediction: ifScored(guess) } }),
    },
  };
}

/** The unbroken stretches among some ascending months. */
function joinMonths(months: readonly number[]): History[] {
  const starts = months.map((month) => addMonths(month, -1)).filter((before) => !months.includes(before));
  const ends = months.filter((month) => !months.includes(addMonths(month, 1)));
  return starts.map((startMonth, index) => ({ startMonth, endMonth: ends[index] }));
}
