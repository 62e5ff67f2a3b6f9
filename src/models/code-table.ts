import { z } from 'zod';
import { compileBatch } from '../expression/to-javascript';
import { column, type Expression, lookup } from '../expression/tree';

/** A number for each code of one feature, as `model.json` stores it. */
export interface CodeTable {
  feature: number;
  codes: number[];
  values: number[];
  /** The number for any other code. */
  unseen: number;
}

export function codeTableSchema(features: number): z.ZodType<CodeTable> {
  return z
    .object({
      feature: z.int().min(0).lt(features),
      codes: z.array(z.number()),
      values: z.array(z.number()),
      unseen: z.number(),
    })
    .refine(({ codes, values }) => codes.length === values.length && new Set(codes).size === codes.length);
}

export function lookUpCode({ feature, codes, values, unseen }: CodeTable, features: readonly Expression[]): Expression {
  return lookup(features[feature], codes, values, unseen);
}

/** The table's number for each of some codes. */
export function lookUpAll(
  table: CodeTable,
  codes: Float64Array,
  into: Float64Array = new Float64Array(codes.length),
): Float64Array {
  compileBatch([lookUpCode({ ...table, feature: 0 }, [column('code')])], ['code'])([codes], [into]);
  return into;
}
