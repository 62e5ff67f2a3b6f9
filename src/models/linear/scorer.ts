import { z } from 'zod';
import { formula } from '../../expression/parse';
import { constant, type Expression, operation } from '../../expression/tree';
import { type Fences, fencesSchema, withinFences } from '../fences';
import { type Scorer, scorerOf, type TipFormula } from '../scorer';
import { type CodeTable, codeTableSchema, lookUpCode } from '../code-table';

/** The tip is `factor × (intercept + coefficients · features + categories)`. Raw features have only the first two. */
export interface LinearParameters {
  intercept: number;
  /** 0 for a category. */
  coefficients: number[];
  /** Null for a category. */
  fences?: (Fences | null)[];
  /** The dollars that each code adds. */
  categories?: CodeTable[];
  /** By payment type: how often it records a tip, against the usual payment. */
  factor?: CodeTable;
}

export function reviveLinear(stored: unknown, features: number): TipFormula | undefined {
  const { data } = z
    .object({
      intercept: z.number(),
      coefficients: z.array(z.number()).length(features),
      fences: z.array(fencesSchema.nullable()).length(features).optional(),
      categories: z.array(codeTableSchema(features)).optional(),
      factor: codeTableSchema(features).optional(),
    })
    .safeParse(stored);
  return data && linearTip(data);
}

function linearTip(parameters: LinearParameters): TipFormula {
  const { intercept, coefficients, categories = [], factor } = parameters;
  return (features) => {
    const slopes = features.flatMap((value, place) => (coefficients[place] ? slopeTerm(parameters, place, value) : []));
    const sum = operation(
      '+',
      constant(intercept),
      ...slopes,
      ...categories.map((table) => lookUpCode(table, features)),
    );
    return factor ? formula`${sum} * ${lookUpCode(factor, features)}` : sum;
  };
}

/** The dollars that a value of the feature at `place` adds. */
export function slopeTerm({ coefficients, fences }: LinearParameters, place: number, value: Expression): Expression {
  return formula`${coefficients[place]} * ${fences?.[place] ? withinFences(value, fences[place]) : value}`;
}

export function linearModel(parameters: LinearParameters): Scorer {
  return scorerOf(linearTip(parameters), parameters.coefficients.length);
}
