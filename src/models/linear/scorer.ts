import { z } from 'zod';
import { formula } from '../../expression/parse';
import { constant, type Expression, operation } from '../../expression/tree';
import { type Fences, fencesSchema, withinFences } from '../fences';
import { RIDE_KINDS } from '../ride-kinds';
import { type Scorer, scorerOf, type TipFormula } from '../scorer';
import { type CodeTable, codeTableSchema, lookUpCode } from '../code-table';

/**
 * The tip is `factor × (intercept + coefficients · features + categories)`. Raw features have only the first two. A
 * table's `feature` counts on from the features into `RIDE_KINDS`.
 */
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
  /** The place of the bill, and what each kind of ride adds to its coefficient. */
  bill?: { feature: number; slopes: CodeTable[] };
  /** A second factor, which is 0 for a vendor that records no tips and 1 for any other. */
  vendorFactor?: CodeTable;
}

export function reviveLinear(stored: unknown, features: number): TipFormula | undefined {
  const byKind = codeTableSchema(features + RIDE_KINDS.length);
  const { data } = z
    .object({
      intercept: z.number(),
      coefficients: z.array(z.number()).length(features),
      fences: z.array(fencesSchema.nullable()).length(features).optional(),
      categories: z.array(codeTableSchema(features)).optional(),
      factor: codeTableSchema(features).optional(),
      bill: z.object({ feature: z.int().min(0).lt(features), slopes: z.array(byKind) }).optional(),
      vendorFactor: byKind.optional(),
    })
    .safeParse(stored);
  return data && linearTip(data);
}

function linearTip(parameters: LinearParameters): TipFormula {
  const { intercept, coefficients, categories = [], bill } = parameters;
  return (features, kinds) => {
    const inputs = [...features, ...kinds];
    const slopes = features.flatMap((value, place) =>
      coefficients[place] || place === bill?.feature ? slopeTerm(parameters, place, value, inputs) : [],
    );
    const codes = categories.map((table) => lookUpCode(table, inputs));
    return scaled(operation('+', constant(intercept), ...slopes, ...codes), parameters, inputs);
  };
}

export function scaled(
  tip: Expression,
  { factor, vendorFactor }: LinearParameters,
  inputs: readonly Expression[],
): Expression {
  return [factor, vendorFactor].reduce(
    (product, table) => (table ? formula`${product} * ${lookUpCode(table, inputs)}` : product),
    tip,
  );
}

/** The dollars that a value of the feature at `place` adds: to a ride with these `inputs`, or else to the usual kind. */
export function slopeTerm(
  { coefficients, fences, bill }: LinearParameters,
  place: number,
  value: Expression,
  inputs?: readonly Expression[],
): Expression {
  const byKind = inputs && place === bill?.feature ? bill.slopes.map((table) => lookUpCode(table, inputs)) : [];
  const slope = byKind.reduce((sum, each) => formula`${sum} + ${each}`, constant(coefficients[place]));
  return formula`${slope} * ${fences?.[place] ? withinFences(value, fences[place]) : value}`;
}

export function linearModel(parameters: LinearParameters): Scorer {
  return scorerOf(linearTip(parameters), parameters.coefficients.length);
}
