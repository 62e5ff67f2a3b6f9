// A fitted model is an expression over its features. This makes the functions that training and validation call.
import { type BatchFunction, compileBatch, compileRow, type RowFunction } from '../expression/to-javascript';
import { column, type Expression } from '../expression/tree';
import type { TipDistribution } from './distribution';
import type { FittedModel } from './model';
import { RIDE_KINDS } from './ride-kinds';

/** The tip, given an expression for each of the model's features, and for each of `RIDE_KINDS`. */
export type TipFormula = (features: Expression[], kinds: readonly Expression[]) => Expression;

/** All that a model says of a ride. The parts share their nodes, so that one pass runs each tree once. */
export interface Forecast {
  tip: Expression;
  distribution?: TipDistribution;
}

export type ForecastFormula = (...inputs: Parameters<TipFormula>) => Forecast;

export function tipAlone(forecast: ForecastFormula): TipFormula {
  return (...inputs) => forecast(...inputs).tip;
}

/** Columns that stand for a model's features and kinds of ride, named by their place. */
export function placeholdersFor(featureCount: number): { names: string[]; inputs: Parameters<TipFormula> } {
  const names = Array.from({ length: featureCount + RIDE_KINDS.length }, (_, place) => String(place));
  const columns = names.map((name) => column(name));
  return { names, inputs: [columns.slice(0, featureCount), columns.slice(featureCount)] };
}

export interface Scorer extends Pick<FittedModel, 'predict'> {
  predictColumns: (columns: readonly Float64Array[], tips: Float64Array) => void;
}

/** Neither function may be given a missing feature. Each is compiled when it is first called. */
export function scorerOf(tip: TipFormula, featureCount: number): Scorer {
  const { names, inputs } = placeholdersFor(featureCount);
  const expression = tip(...inputs);
  let [ofRow, ofColumns]: [RowFunction?, BatchFunction?] = [];
  return {
    predict: (features) => (ofRow ??= compileRow(expression, names))(features),
    predictColumns: (columns, tips) => (ofColumns ??= compileBatch([expression], names))(columns, [tips]),
  };
}
