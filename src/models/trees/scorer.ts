import { z } from 'zod';
import type { Expression } from '../../expression/tree';
import { type Ensemble, LEAF, type Tree } from '../../expression/trees/ensemble';
import type { TipFormula } from '../scorer';

export function reviveEnsemble(stored: unknown, features: number): TipFormula | undefined {
  const { data } = ensembleSchema(features).safeParse(stored);
  return data && sumOfTrees(data);
}

export function sumOfTrees(ensemble: Ensemble): (features: Expression[]) => Expression {
  return (operands) => ({ type: 'trees', ensemble, operands });
}

/** Accepts only trees in which every walk from the root ends in a leaf. */
export function ensembleSchema(features: number): z.ZodType<Ensemble> {
  const tree = z.object({
    feature: z.array(z.int().min(LEAF).lt(features)).min(1),
    value: z.array(z.number()),
    left: z.array(z.int()),
    rides: z.array(z.int().min(1)).optional(),
  });
  return z.object({ base: z.number(), trees: z.array(tree.refine(isWellLinked).refine(ridesAddUp)) });
}

function isWellLinked({ feature, value, left }: Tree): boolean {
  const nodes = feature.length;
  if (value.length !== nodes || left.length !== nodes) return false;
  if (!left.every((child, node) => (feature[node] === LEAF ? child === 0 : child > node))) return false;
  // Each node but the root has exactly one parent.
  const children = left.filter((child) => child > 0).sort((a, b) => a - b);
  return nodes === 2 * children.length + 1 && children.every((child, rank) => child === 2 * rank + 1);
}

function ridesAddUp({ left, rides }: Tree): boolean {
  if (!rides) return true;
  const isSumOfChildren = (child: number, node: number): boolean => rides[node] === rides[child] + rides[child + 1];
  return rides.length === left.length && left.every((child, node) => child === 0 || isSumOfChildren(child, node));
}
