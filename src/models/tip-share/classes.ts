// Learns from the tips which classes of share there are, and what riders give within each.
import { totalsByCode } from '../code-table';
import type { Band } from './forecast';

const MAX_CUTS = 4;
/**
 * A tip above the whole bill is rare, but large enough to decide an RMSE. Many are a fare that was keyed in as a tip,
 * which the distance gives away, so they get a class of their own.
 */
const WHOLE_BILL = 100;
const MIN_CLASS_RIDES = 10;

/** A button's share comes back a little off, since tips are in whole cents and one vendor rounds them down to 5. */
export const toPercent = (share: number): number => Math.round(100 * share);

/**
 * The highest whole percentage of each class but the last. Each cut makes the classes as even as it can (it adds the
 * most entropy), so a popular button ends up in a class of its own, whatever the buttons are in that year and service.
 */
export function findCuts(percents: Float64Array): number[] {
  const totals = totalsByCode(percents, percents);
  const ridesBelow = [0];
  for (const { rides } of totals) ridesBelow.push(ridesBelow[ridesBelow.length - 1] + rides);
  const edges = [0, totals.length];
  const gainAt = (place: number): number => {
    const next = edges.findIndex((edge) => edge > place);
    if (next <= 0) return 0;
    const [lower, upper] = [
      ridesBelow[place] - ridesBelow[edges[next - 1]],
      ridesBelow[edges[next]] - ridesBelow[place],
    ];
    if (Math.min(lower, upper) < MIN_CLASS_RIDES) return 0;
    return lower * Math.log(1 + upper / lower) + upper * Math.log(1 + lower / upper);
  };
  const cutAt = (place: number): void => {
    if (gainAt(place) === 0) return;
    edges.push(place);
    edges.sort((a, b) => a - b);
  };
  cutAt(totals.findIndex(({ code }) => code > WHOLE_BILL));
  for (let cuts = 0; cuts < MAX_CUTS; cuts++)
    cutAt(totals.reduce((best, _, place) => (gainAt(place) > gainAt(best) ? place : best), 0));
  return edges.slice(1, -1).map((place) => totals[place - 1].code);
}

/** Many tips are whole dollars, so the shares in a class depend on the bill. No bill lies exactly on an edge. */
const BILL_EDGES = [2, 4, 7, 10, 14, 20, 28, 40, 56, 80, 120].map((dollars) => dollars + 0.005);
const MIN_BAND_RIDES = 50;
/** No decile lies exactly between two of them. */
const QUANTILES = 11;

/** Describes one class's rides in bands of the bill, each with enough rides. */
export function bandsOf(bills: Float64Array, tips: Float64Array): Band[] {
  const bands: Band[] = [];
  let rest = [...bills.keys()];
  const addBand = (upTo: number, rows: number[]): void => {
    const total = (values: Float64Array): number => rows.reduce((sum, row) => sum + values[row], 0);
    const percents = Float64Array.from(rows, (row) => toPercent(tips[row] / bills[row])).sort();
    const shares = Array.from(
      { length: QUANTILES },
      (_, rank) => percents[Math.floor(((rank + 0.5) * rows.length) / QUANTILES)] / 100,
    );
    bands.push({ upTo, meanShare: total(tips) / total(bills), shares });
  };
  for (const upTo of BILL_EDGES) {
    const within = rest.filter((row) => bills[row] <= upTo);
    if (Math.min(within.length, rest.length - within.length) < MIN_BAND_RIDES) continue;
    addBand(upTo, within);
    rest = rest.filter((row) => bills[row] > upTo);
  }
  addBand(
    rest.reduce((largest, row) => Math.max(largest, bills[row]), 0),
    rest,
  );
  return bands;
}
