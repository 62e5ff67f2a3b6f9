// Values counted in bins. Each edge has a bin of its own, so that codes and flat charges are told from their neighbours.

export interface Histogram {
  /** Distinct, in ascending order. */
  edges: number[];
  /** The values below the first edge, at it, between it and the next, and so on. */
  counts: number[];
}

/** A sample of a column in brief, as `run.json` keeps it. Its edges are the sample's deciles, or its codes. */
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
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) counts[binOf(edges, values[row])]++;
  return { edges, counts };
}

/** A rarer code gets no bin of its own, which keeps a histogram small whatever a column holds. */
const MIN_SHARE_OF_CODE = 0.001;

/** Counts a column of codes, such as vendors or zones, with the codes as edges. Missing values are left out. */
export function countCodes(values: Float64Array): Histogram {
  const tallies = new Map<number, { code: number; count: number }>();
  for (let row = 0; row < values.length; row++) {
    const code = values[row];
    if (!Number.isFinite(code)) continue;
    const tally = tallies.get(code);
    if (tally) tally.count++;
    else tallies.set(code, { code, count: 1 });
  }
  const found = [...tallies.values()].sort((a, b) => a.code - b.code);
  const edges = found.filter(({ count }) => count >= MIN_SHARE_OF_CODE * values.length).map(({ code }) => code);
  const counts = new Array<number>(2 * edges.length + 1).fill(0);
  for (const { code, count } of found) counts[binOf(edges, code)] += count;
  return { edges, counts };
}

/** The count in the bins of some values. For a value that is no edge, it includes the value's neighbours. */
export function countAt({ edges, counts }: Histogram, values: readonly number[]): number {
  return [...new Set(values.map((value) => binOf(edges, value)))].reduce((sum, bin) => sum + counts[bin], 0);
}

export const countAll = ({ counts }: Histogram): number => counts.reduce((sum, count) => sum + count, 0);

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
