import { LEAF, type Tree } from '../../expression/trees/ensemble';

/** A step function of one feature. A step holds for values up to `upTo`, and the last for all that are larger. */
export interface Steps {
  feature: number;
  steps: { upTo: number; then: number | Steps }[];
}

/** The same function as a balanced tree. */
export function stepTree(root: Steps): Tree {
  const tree: Tree = { feature: [], value: [], left: [] };
  const nodes: (number | Steps)[] = [root];
  // The list grows as it is walked, so that children come after their parent.
  for (const each of nodes) {
    const node = simplified(each);
    const isLeaf = typeof node === 'number';
    const half = isLeaf ? 0 : node.steps.length >> 1;
    tree.feature.push(isLeaf ? LEAF : node.feature);
    tree.value.push(isLeaf ? node : node.steps[half - 1].upTo);
    tree.left.push(isLeaf ? 0 : nodes.length);
    if (!isLeaf) nodes.push({ ...node, steps: node.steps.slice(0, half) }, { ...node, steps: node.steps.slice(half) });
  }
  return tree;
}

function simplified(node: number | Steps): number | Steps {
  if (typeof node === 'number') return node;
  const steps = node.steps
    .map(({ upTo, then }) => ({ upTo, then: simplified(then) }))
    .filter(({ then }, place, all) => then !== all[place + 1]?.then);
  return steps.length === 1 ? steps[0].then : { ...node, steps };
}
