// Values counted in bins. Each edge has a bin of its own, so that codes and flat charges are told from their neighbours.

export interface Histogram {
  /** Distinct, in ascending order. */
  edges: number[];
  /** The values below the first edge, at it, between it and the next, and so on. */
  counts: number[];
}

/** A sample of a column in brief, as `run.json` keeps it. Its edges are the sample's deciles. */
export interface Distribution extends Histogram {
  mean: number;
}

/** A value's place in `counts`. */
export function binOf(edges: readonly number[], value: number): number {
  let below = 0;
  while (below < edges.length && edges[below] < value) below++;
  return 2 * below + Number(below < edges.length && edges[below] === value);
}

/** The number of edges at or below a value: its bin, where an edge counts with the values above it. */
export function countEdgesUpTo(edges: readonly number[], value: number): number {
  return (binOf(edges, value) + 1) >> 1;
}

export function findDeciles(sorted: Float64Array): number[] {
  return [...new Set(Array.from({ length: 9 }, (_, index) => sorted[Math.floor(((index + 1) * sorted.length) / 10)]))];
}

export function countInBins(edges: number[], values: Float64Array): Histogram {
  const counts = new Array<number>(2 * edges.length + 1).fill(0);
  for (let row = 0; row < values.length; row++) counts[binOf(edges, values[row])]++;
  return { edges, counts };
}

/** A value that lies in a bin. */
export function valueIn(edges: readonly number[], bin: number): number {
  if (bin % 2 === 1) return edges[bin >> 1];
  return ((edges[bin / 2 - 1] ?? edges[0] - 1) + (edges[bin / 2] ?? edges[bin / 2 - 1] + 1)) / 2;
}

export function describeBin(edges: readonly number[], bin: number): string {
  const edge = (index: number): number => Number(edges[index].toFixed(2));
  if (bin % 2 === 1) return String(edge(bin >> 1));
  if (bin === 0) return `below ${edge(0)}`;
  return bin / 2 === edges.length ? `above ${edge(bin / 2 - 1)}` : `between ${edge(bin / 2 - 1)} and ${edge(bin / 2)}`;
}
