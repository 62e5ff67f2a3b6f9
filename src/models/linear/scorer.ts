import { z } from 'zod';
import { sql } from '../../sql';
import { type Fences, fencesSchema, within, withinSql } from '../fences';
import type { FittedModel, Scorer } from '../model';
import { double, sumOf } from '../model-sql';
import { CodeLookup, type CodeTable, codeTableSchema, lookUpSql } from './code-table';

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

export function reviveLinear(stored: unknown, features: number): Scorer | undefined {
  const { data } = z
    .object({
      intercept: z.number(),
      coefficients: z.array(z.number()).length(features),
      fences: z.array(fencesSchema.nullable()).length(features).optional(),
      categories: z.array(codeTableSchema(features)).optional(),
      factor: codeTableSchema(features).optional(),
    })
    .safeParse(stored);
  return data && { ...linearModel(data), sql: linearSql(data) };
}

/** Both ways add in the same order, and so give the same bits. */
export function linearModel(parameters: LinearParameters): Pick<FittedModel, 'predict' | 'predictColumns'> {
  const { intercept, fences } = parameters;
  const weights = Float64Array.from(parameters.coefficients);
  const lows = weights.map((_, feature) => fences?.[feature]?.low ?? -Infinity);
  const highs = weights.map((_, feature) => fences?.[feature]?.high ?? Infinity);
  const categories = (parameters.categories ?? []).map((table) => new CodeLookup(table));
  const factor = parameters.factor && new CodeLookup(parameters.factor);
  const predict = (ride: Float64Array): number => {
    let tip = intercept;
    for (let feature = 0; feature < weights.length; feature++) {
      tip += weights[feature] * within(ride[feature], lows[feature], highs[feature]);
    }
    for (let index = 0; index < categories.length; index++)
      tip += categories[index].get(ride[categories[index].feature]);
    return factor ? tip * factor.get(ride[factor.feature]) : tip;
  };
  const predictColumns = (columns: readonly Float64Array[], tips: Float64Array): void => {
    tips.fill(intercept);
    weights.forEach(
      (weight, feature) => weight !== 0 && addSlope(tips, columns[feature], weight, lows[feature], highs[feature]),
    );
    const found = new Float64Array(tips.length);
    for (const lookup of categories)
      addSlope(tips, lookup.getAll(columns[lookup.feature], found), 1, -Infinity, Infinity);
    if (factor) multiply(tips, factor.getAll(columns[factor.feature], found));
  };
  return { predict, predictColumns };
}

function addSlope(tips: Float64Array, values: Float64Array, weight: number, low: number, high: number): void {
  for (let row = 0; row < tips.length; row++) tips[row] += weight * within(values[row], low, high);
}

function multiply(tips: Float64Array, factors: Float64Array): void {
  for (let row = 0; row < tips.length; row++) tips[row] *= factors[row];
}

function linearSql({ intercept, coefficients, fences, categories = [], factor }: LinearParameters): Scorer['sql'] {
  return (columns) => {
    const slopes = coefficients.flatMap((weight, feature) => {
      const held = fences?.[feature] ? withinSql(columns[feature], fences[feature]) : columns[feature];
      return weight === 0 ? [] : sql`${double(weight)} * ${held}`;
    });
    const sum = sumOf([double(intercept), ...slopes, ...categories.map((table) => lookUpSql(table, columns))]);
    return { terms: [factor ? sql`(${lookUpSql(factor, columns)} * ${sum})` : sum], tip: (tip) => tip };
  };
}
