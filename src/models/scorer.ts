// A fitted model is an expression over its features. This makes the functions that training and validation call.
import { type BatchFunction, compileBatch, compileRow, type RowFunction } from '../expression/to-javascript';
import { column, type Expression } from '../expression/tree';
import type { FittedModel } from './model';
import { RIDE_KINDS } from './ride-kinds';

/** The tip, given an expression for each of the model's features, and for each of `RIDE_KINDS`. */
export type TipFormula = (features: Expression[], kinds: readonly Expression[]) => Expression;

export interface Scorer extends Pick<FittedModel, 'predict'> {
  predictColumns: (columns: readonly Float64Array[], tips: Float64Array) => void;
}

/** Neither function may be given a missing feature. Each is compiled when it is first called. */
export function scorerOf(tip: TipFormula, featureCount: number): Scorer {
  const names = Array.from({ length: featureCount + RIDE_KINDS.length }, (_, place) => String(place));
  const inputs = names.map((name) => column(name));
  const expression = tip(inputs.slice(0, featureCount), inputs.slice(featureCount));
  let [ofRow, ofColumns]: [RowFunction?, BatchFunction?] = [];
  return {
    predict: (features) => (ofRow ??= compileRow(expression, names))(features),
    predictColumns: (columns, tips) => (ofColumns ??= compileBatch([expression], names))(columns, [tips]),
  };
}
