import { z } from 'zod';
import { type Expression, lookup } from '../expression/tree';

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

/** The table's number for each of some codes, none of which may be missing. */
export function lookUpAll(
  table: CodeTable,
  codes: Float64Array,
  into: Float64Array = new Float64Array(codes.length),
): Float64Array {
  const values = new Float64Array(SMALL_CODES).fill(table.unseen);
  table.codes.forEach((code, index) => (values[code] = table.values[index]));
  for (let row = 0; row < codes.length; row++) {
    const index = codes[row] & (SMALL_CODES - 1);
    into[row] = index === codes[row] ? values[index] : (table.values[table.codes.indexOf(codes[row])] ?? table.unseen);
  }
  return into;
}

/** TLC's codes are all whole numbers below this, which can index an array. A map is several times slower. */
export const SMALL_CODES = 512;

export interface CodeTotal {
  code: number;
  rides: number;
  total: number;
}

/** For each code, in ascending order: its rides, and the total of their amounts. */
export function totalsByCode(codes: Float64Array, amounts: Float64Array): CodeTotal[] {
  const [rides, totals] = [new Int32Array(SMALL_CODES), new Float64Array(SMALL_CODES)];
  const groups = new Map<number, CodeTotal>();
  addUp(codes, amounts, rides, totals, groups);
  rides.forEach((count, code) => count > 0 && groups.set(code, { code, rides: count, total: totals[code] }));
  return [...groups.values()].sort((a, b) => a.code - b.code);
}

function addUp(
  codes: Float64Array,
  amounts: Float64Array,
  rides: Int32Array,
  totals: Float64Array,
  unusual: Map<number, CodeTotal>,
): void {
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    const index = code & (SMALL_CODES - 1);
    if (index === code) {
      rides[index]++;
      totals[index] += amounts[row];
    } else {
      const { rides: before = 0, total = 0 } = unusual.get(code) ?? {};
      unusual.set(code, { code, rides: before + 1, total: total + amounts[row] });
    }
  }
}
