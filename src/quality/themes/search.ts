// A beam search through the lattice of conditions, level by level as in Slice Finder, which weighs a slice's size
// against its error as SliceLine does. Its effort is bounded, whatever the data.
import { everyRow, takeValues } from '../../trips/ride-table';
import type { Binned } from './bins';
import { byScore, type Cut, Narrowing, type Slice } from './narrowing';
import type { Sample } from './sample';

const MAX_CONDITIONS = 3;
/** How many rides one level may visit. It is lowered by two for each sampled ride, since small samples need the wider beam. */
const EFFORT = 22_000;
const LEAST_EFFORT_PER_SLICE = 300;
const MAX_TRIED = 30;
/** A cut that keeps more of the rides than this only trims a few odd ones. */
const MAX_SHARE_KEPT = 0.9;

/** Gives the slices of a sample one by one, each the best for the errors that those before it leave. */
export class SliceSearch {
  private readonly everyRide: Uint32Array;
  private readonly found: Slice[] = [];

  constructor(
    private readonly attributes: readonly Binned[],
    private readonly sample: Sample,
  ) {
    this.everyRide = everyRow(sample.rows.length);
  }

  /** Nothing once no slice is off by more than luck would give. */
  next(): Slice | undefined {
    const effortPerLevel = EFFORT - 2 * this.everyRide.length;
    const levels = [this.narrow([], -Infinity)];
    while (levels.length < MAX_CONDITIONS) {
      const last = levels[levels.length - 1];
      const beam = new Set([...beamOf(last, effortPerLevel), ...last.filter(isOnePayment)]);
      levels.push([...beam].flatMap(({ cuts, score }) => this.narrow(cuts, score)));
    }
    let best = this.bestOf(levels.flat(), 0);
    if (!best) return undefined;
    // A cut may have been chosen before the others were known, so each is dropped or chosen again with them in place.
    for (const cut of best.cuts) {
      const others: Cut[] = best.cuts.filter((other) => other !== cut);
      if (others.length === 0) break;
      const without = this.narrowingOf(others).whole();
      if (best.rides > MAX_SHARE_KEPT * without.rides) best = without;
      else best = this.bestOf([without, ...this.narrow(others, best.score)], best.score) ?? best;
    }
    this.sample.markExplained(this.groupOf(best.cuts));
    this.found.push(best);
    return best;
  }

  private bestOf(slices: Slice[], toBeat: number): Slice | undefined {
    return slices
      .filter(({ score, meanError }) => score > toBeat && Math.abs(meanError) >= this.sample.minGap)
      .filter((slice) => !this.found.some((earlier) => isVariant(slice, earlier)))
      .sort(byScore)
      .slice(0, MAX_TRIED)
      .find(({ cuts, meanError }) => this.sample.isClear(this.groupOf(cuts), Math.sign(meanError)));
  }

  private narrow(cuts: Cut[], toBeat: number): Slice[] {
    const narrowing = this.narrowingOf(cuts);
    return this.attributes
      .filter(({ attribute }) => cuts.every(({ on }) => on.attribute.column !== attribute.column))
      .flatMap((on) => narrowing.by(on, toBeat));
  }

  private narrowingOf(cuts: Cut[]): Narrowing {
    const group = this.groupOf(cuts);
    return new Narrowing(cuts, group, takeValues(this.sample.unexplained, group), this.sample.variance);
  }

  private groupOf(cuts: readonly Cut[]): Uint32Array {
    return cuts.reduce(keepMeeting, this.everyRide);
  }
}

/** The best slices that the effort allows. Two with the same size and error are the same rides by another name. */
function beamOf(slices: Slice[], effortPerLevel: number): Slice[] {
  const seen = new Set<number>();
  let left = effortPerLevel;
  return slices.sort(byScore).filter(({ rides, meanError }) => {
    const effort = Math.max(rides, LEAST_EFFORT_PER_SLICE);
    const key = Math.fround(meanError) + rides;
    if (effort > left || seen.has(key)) return false;
    seen.add(key);
    left -= effort;
    return true;
  });
}

/** Payment types are always searched further. Their errors cancel out overall, yet most themes lie within one. */
function isOnePayment({ cuts }: Slice): boolean {
  return cuts.length === 1 && cuts[0].on.attribute.column === 'payment_type' && cuts[0].bins.length === 1;
}

/** Whether a slice repeats an earlier theme with other bounds, such as "fare over $60" after "fare over $20". */
function isVariant(slice: Slice, earlier: Slice): boolean {
  const touches = ({ on, bins }: Cut): boolean => {
    const reach = on.attribute.isCode ? 0 : 1;
    const others = earlier.cuts.find((cut) => cut.on === on)?.bins ?? [];
    return others.some((other) => bins.some((bin) => Math.abs(bin - other) <= reach));
  };
  return (
    slice.meanError * earlier.meanError > 0 && slice.cuts.length === earlier.cuts.length && slice.cuts.every(touches)
  );
}

function keepMeeting(group: Uint32Array, cut: Cut): Uint32Array {
  const { bins, edges } = cut.on;
  const isMet = new Uint8Array(edges.length + 2);
  for (const bin of cut.bins) isMet[bin] = 1;
  const kept = new Uint32Array(group.length);
  let count = 0;
  for (let index = 0; index < group.length; index++) {
    kept[count] = group[index];
    count += isMet[bins[group[index]]];
  }
  return kept.subarray(0, count);
}
