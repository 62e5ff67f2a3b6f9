import { formula } from '../../expression/parse';
import { constant, type Expression, operation } from '../../expression/tree';
import { lookUpCode } from '../code-table';
import { RIDE_KINDS } from '../ride-kinds';
import { featureBehind, piecesOf, type TipShareParameters } from './forecast';

/**
 * How far each feature moves a ride's expected share of the bill: its Shapley value in the chance of each class, times
 * the share that reaching that class adds. The chances multiply, so these add up to the share only roughly.
 */
export function shareEffectsOf(
  parameters: TipShareParameters,
  features: readonly { name: string; expression: Expression }[],
): Expression[] {
  const { classes, records, bill, meanShare, recordedShare } = parameters;
  const values = features.map(({ expression }) => expression);
  const { size, trees, meanTips } = piecesOf(parameters, values, RIDE_KINDS);
  const anyTip = classes[0]?.chance.base;
  const weights = meanTips.map((tip, place) =>
    place === 0 ? constant(recordedShare / anyTip) : formula`${anyTip} * (${tip} - ${meanTips[place - 1]}) / ${size}`,
  );
  const names = features.map(({ name }) => name);
  const ofRecording = values.map((): Expression[] => []);
  let isRecorded = constant(1);
  for (const [place, table] of records.entries()) {
    const factor = lookUpCode(table, [...values, ...RIDE_KINDS]);
    const start = place === 0 ? recordedShare - meanShare : 0;
    const effect = formula`${start} + ${isRecorded} * (${factor} - 1) * ${recordedShare}`;
    ofRecording[featureBehind(table, bill, names)].push(effect);
    isRecorded = formula`${isRecorded} * ${factor}`;
  }
  return values.map((_, feature) => {
    const ofTrees = trees.map((sum, place) => {
      const shapley: Expression = { type: 'shapley', operands: [sum], feature };
      return formula`${isRecorded} * ${weights[place]} * ${shapley}`;
    });
    return operation('+', constant(0), ...ofRecording[feature], ...ofTrees);
  });
}
