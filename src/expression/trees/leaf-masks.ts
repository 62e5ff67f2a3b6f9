// Scores small trees without walking them, after QuickScorer (Lucchese et al., 2015). A split that sends a ride right rules
// out the leaves on its left, and the ride ends in the first leaf that no split rules out. A tree's leaves are the bits
// of a mask, so a table can hold, for any value of a feature, what all its splits rule out in all the trees.
import { type Ensemble, type EnsemblePredictor, LEAF, type Tree } from './ensemble';

/** Two trees share a 32-bit word. */
const MAX_LEAVES = 16;
const MAX_TABLE_WORDS = 1 << 22;
const ABREAST = 4;

interface Split {
  feature: number;
  threshold: number;
  word: number;
  /** The leaves that are left when a ride goes right. */
  mask: number;
}

interface Tables {
  /** The features that any split tests. Each has its thresholds in order, and then one that no value exceeds. */
  features: Int32Array;
  starts: Int32Array;
  thresholds: Float64Array;
  /** For each threshold, `words` of masks for the values above the one before and up to it; then as many of all ones. */
  masks: Int32Array;
  words: number;
  dollars: Float64Array;
  /** For the ride at hand: where each feature's masks are, and the leaves that they leave. */
  chosen: Int32Array;
  leaves: Int32Array;
}

/** Nothing if the trees are too large for it. */
export function maskPredictor({ base, trees }: Ensemble): EnsemblePredictor | undefined {
  if (trees.some(({ value }) => value.length >= 2 * MAX_LEAVES)) return undefined;
  const words = Math.ceil(trees.length / 2);
  const dollars = new Float64Array(2 * words * MAX_LEAVES);
  const splits = trees.flatMap((tree, index) => splitsOf(tree, index, dollars));
  const tables = tablesOf(splits, words, dollars);
  return tables && ((ride) => addLeaves(base, tables, ride));
}

function addLeaves(base: number, tables: Tables, ride: Float64Array): number {
  const { features, starts, thresholds, masks, words, dollars, chosen, leaves } = tables;
  for (let index = 0; index < features.length; index++) {
    const value = ride[features[index]];
    let place = starts[index];
    for (let length = starts[index + 1] - place; length > 1; length -= length >> 1)
      place += (length >> 1) * +(value > thresholds[place + (length >> 1) - 1]);
    chosen[index] = place * words;
  }
  for (let index = 0; index < chosen.length; index += ABREAST) {
    const a = chosen[index];
    const b = chosen[index + 1];
    const c = chosen[index + 2];
    const d = chosen[index + 3];
    const forgotten = index === 0 ? -1 : 0;
    for (let word = 0; word < words; word++) {
      leaves[word] =
        (leaves[word] | forgotten) &
        masks[(a + word) | 0] &
        masks[(b + word) | 0] &
        masks[(c + word) | 0] &
        masks[(d + word) | 0];
    }
  }
  let tip = base;
  for (let word = 0; word < words; word++) {
    const both = leaves[word];
    tip =
      tip +
      dollars[(word << 5) | Math.clz32(both)] +
      dollars[(word << 5) | MAX_LEAVES | Math.clz32(both << MAX_LEAVES)];
  }
  return tip;
}

/** Numbers the leaves from the left, from the highest bit of the tree's half of its word, and stores their dollars. */
function splitsOf({ feature, value, left }: Tree, tree: number, dollars: Float64Array): Split[] {
  const splits: Split[] = [];
  let leaf = tree * MAX_LEAVES;
  const leavesUnder = (node: number): number => {
    if (feature[node] === LEAF) {
      dollars[leaf] = value[node];
      return 1 << (31 - (leaf++ % 32));
    }
    const onLeft = leavesUnder(left[node]);
    splits.push({ feature: feature[node], threshold: value[node], word: tree >> 1, mask: ~onLeft });
    return onLeft | leavesUnder(left[node] + 1);
  };
  leavesUnder(0);
  return splits;
}

function tablesOf(splits: Split[], words: number, dollars: Float64Array): Tables | undefined {
  splits.sort((a, b) => a.feature - b.feature || a.threshold - b.threshold);
  const features = Int32Array.from(new Set(splits.map(({ feature }) => feature)));
  const distinct = new Set(splits.map(({ feature, threshold }) => `${feature} ${threshold}`)).size;
  const places = distinct + features.length;
  if (places * words > MAX_TABLE_WORDS) return undefined;
  const [starts, thresholds] = [new Int32Array(features.length + 1), new Float64Array(places).fill(Infinity)];
  const masks = new Int32Array((places + 1) * words).fill(-1);
  features.forEach((feature, index) => {
    let place = starts[index];
    for (const { threshold, word, mask } of splits.filter((split) => split.feature === feature)) {
      if (place === starts[index] || threshold !== thresholds[place - 1]) {
        thresholds[place++] = threshold;
        masks.copyWithin(place * words, (place - 1) * words, place * words);
      }
      masks[place * words + word] &= mask;
    }
    starts[index + 1] = place + 1;
  });
  const chosen = new Int32Array(ABREAST * Math.ceil((features.length || 1) / ABREAST)).fill(places * words);
  return { features, starts, thresholds, masks, words, dollars, chosen, leaves: new Int32Array(words) };
}
