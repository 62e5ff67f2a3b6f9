// The best conditions on one attribute, read from the errors added up by bin.
import { spreadOf } from '../../models/statistics';
import { type Binned, MAX_BINS } from './bins';
import { MIN_RIDES } from './sample';

/** A group's gain is discounted by these factors for each extra condition or listed value, to keep themes short. */
const CONDITION_DISCOUNT = 0.85;
const VALUE_DISCOUNT = 0.97;
/** The gain that pure noise would show, given that the best of some twenty attributes is picked. */
const ATTRIBUTE_LUCK = 3;

/** A condition, as the bins that meet it. */
export interface Cut {
  on: Binned;
  bins: number[];
  price: Price;
}

interface Price {
  discount: number;
  /** The gain, in variances, that the luckiest of as many alternatives would have on pure noise. */
  luck: number;
}

/** The rides that meet all of some cuts. */
export interface Slice {
  cuts: Cut[];
  rides: number;
  meanError: number;
  /** The squared error that correcting their mean would remove, less the price of the cuts. */
  score: number;
}

/** For each bin in turn: the rides, the sum of their errors, and the sum of the squares. */
const totals = new Float64Array(3 * MAX_BINS);

/** Finds the ways to narrow a group of rides by one more condition. */
export class Narrowing {
  private readonly price: Price;

  constructor(
    private readonly cuts: Cut[],
    private readonly group: Uint32Array,
    private readonly errors: Float64Array,
    private readonly overallVariance: number,
  ) {
    this.price = {
      discount: cuts.reduce((product, { price }) => product * price.discount, 1),
      luck: cuts.reduce((sum, { price }) => sum + price.luck, 0),
    };
  }

  /** With no further cut. */
  whole(): Slice {
    const { mean, deviation } = spreadOf(this.errors);
    const rides = this.errors.length;
    const score = this.scoreOf(rides, rides * mean, rides * (mean ** 2 + deviation ** 2), { discount: 1, luck: 0 });
    return { cuts: this.cuts, rides, meanError: mean, score };
  }

  /** Single values, and the best list or range in each direction, where they score more than `toBeat`. */
  by(on: Binned, toBeat: number): Slice[] {
    const [others, missing] = [on.edges.length, on.edges.length + 1];
    totals.fill(0, 0, 3 * (missing + 1));
    addUp(on.bins, this.group, this.errors);
    const singles: Slice[] = [];
    const price = priceOf(on, 1);
    // A list can beat what none of its values does.
    const least = on.attribute.isCode ? Math.min(toBeat, 0) : toBeat;
    for (let bin = on.isExact ? 0 : missing; bin <= missing; bin++) {
      const score = this.scoreOf(totals[3 * bin], totals[3 * bin + 1], totals[3 * bin + 2], price);
      if (score > least && bin !== others) singles.push(this.sliceOf({ on, bins: [bin], price }));
    }
    if (!on.attribute.isCode) return singles.concat(this.bestRanges(on, toBeat));
    if (singles.length > 1) singles.push(...this.bestList(singles, 1), ...this.bestList(singles, -1));
    return singles.filter(({ score }) => score > toBeat);
  }

  private bestList(singles: Slice[], sign: number): Slice[] {
    const [first, ...others] = singles.filter(({ meanError }) => meanError * sign > 0).sort(byScore);
    let best = first;
    for (const other of others) {
      const [{ on, bins }, added] = [best, other].map(({ cuts }) => cuts[cuts.length - 1]);
      const longer = this.sliceOf({ on, bins: [...bins, ...added.bins], price: priceOf(on, bins.length + 1) });
      if (longer.score <= best.score) break;
      best = longer;
    }
    return best === first ? [] : [best];
  }

  private bestRanges(on: Binned, toBeat: number): Slice[] {
    const top = on.edges.length;
    const [open, closed] = [priceOf(on, 1), priceOf(on, 2)];
    const leaders = [0, 1].map(() => ({ score: toBeat, first: -1, last: -1, price: open }));
    for (let first = 0; first <= top; first++) {
      let rides = 0;
      let sum = 0;
      let squares = 0;
      for (let last = first; last <= top; last++) {
        rides += totals[3 * last];
        sum += totals[3 * last + 1];
        squares += totals[3 * last + 2];
        const leader = leaders[sum > 0 ? 0 : 1];
        // The score is never above the gain.
        if (sum * sum <= leader.score * rides) continue;
        const price = first === 0 || last === top ? open : closed;
        const score = this.scoreOf(rides, sum, squares, price);
        if (score <= leader.score) continue;
        leader.score = score;
        leader.first = first;
        leader.last = last;
        leader.price = price;
      }
    }
    return leaders
      .filter(({ first }) => first >= 0)
      .map(({ first, last, price }) => {
        const bins = [];
        for (let bin = first; bin <= last; bin++) bins.push(bin);
        return this.sliceOf({ on, bins, price });
      });
  }

  private sliceOf(cut: Cut): Slice {
    let rides = 0;
    let sum = 0;
    let squares = 0;
    for (const bin of cut.bins) {
      rides += totals[3 * bin];
      sum += totals[3 * bin + 1];
      squares += totals[3 * bin + 2];
    }
    const score = this.scoreOf(rides, sum, squares, cut.price);
    return { cuts: this.cuts.concat(cut), rides, meanError: sum / rides, score };
  }

  private scoreOf(rides: number, sum: number, squares: number, price: Price): number {
    if (rides < MIN_RIDES) return -Infinity;
    const gain = (sum * sum) / rides;
    // Long rides vary more, and a few rides may agree by chance: the larger variance guards against both.
    const variance = Math.max((squares - gain) / (rides - 1), this.overallVariance);
    return gain * this.price.discount * price.discount - variance * (this.price.luck + price.luck);
  }
}

export function byScore(a: Slice, b: Slice): number {
  return b.score - a.score;
}

/** The discount for a condition that lists this many codes or bounds. */
function priceOf({ attribute, edges }: Binned, values: number): Price {
  const base = attribute.isIndirect ? CONDITION_DISCOUNT ** 2 : CONDITION_DISCOUNT;
  return {
    discount: base * (attribute.isCode ? VALUE_DISCOUNT : CONDITION_DISCOUNT) ** (values - 1),
    luck: ATTRIBUTE_LUCK + 2 * values * Math.log(edges.length + 1),
  };
}

function addUp(bins: Uint16Array, group: Uint32Array, errors: Float64Array): void {
  for (let index = 0; index < group.length; index++) {
    const at = 3 * bins[group[index]];
    const error = errors[index];
    totals[at]++;
    totals[at + 1] += error;
    totals[at + 2] += error * error;
  }
}
