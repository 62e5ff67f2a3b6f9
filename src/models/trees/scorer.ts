import type { Ensemble } from '../../expression/trees/ensemble';
import type { Expression } from '../../expression/tree';
import { ensembleSchema } from './ensemble-schema';
import type { TipFormula } from '../scorer';

export function reviveEnsemble(stored: unknown, features: number): TipFormula | undefined {
  const { data } = ensembleSchema(features).safeParse(stored);
  return data && sumOfTrees(data);
}

export function sumOfTrees(ensemble: Ensemble): (features: Expression[]) => Expression {
  return (operands) => ({ type: 'trees', ensemble, operands });
}
