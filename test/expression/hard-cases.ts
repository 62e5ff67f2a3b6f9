// Expressions that nest or overflow, each with its value for a trip with these columns.
export const HARD_TRIP = { fare_amount: 10, extra: 1e308, pickup_location_id: 7, dropoff_location_id: 7 };

const nest = (pattern: string, depth: number, inner: string): string =>
  depth === 0 ? inner : pattern.replace('#', nest(pattern, depth - 1, inner));

/** A pattern, what stands innermost, and the value at any depth. */
const NESTINGS: [string, string, number][] = [
  ['least(#, 50)', 'fare_amount', 10],
  ['greatest(# + 0, 1)', 'fare_amount', 10],
  ['least(#, 50)', 'NULL + fare_amount', NaN],
  ['floor(#)', 'fare_amount / 3', 3],
  ['100 / (#)', 'fare_amount', 10],
  ['(#) IN (1, 2, 10)', 'fare_amount', 1],
  ["coalesce(#, 'Unknown')", 'pickup_borough', NaN],
];

/** Texts that nest one construct. */
export const nestedTo = (depth: number) =>
  NESTINGS.map(([pattern, inner, value]): [string, number] => {
    const text = nest(pattern, depth, inner);
    return inner === 'pickup_borough' ? [`${text} = dropoff_borough`, 1] : [text, value];
  });

export const HARD_CASES: [string, number][] = [
  ...nestedTo(24),
  ["NOT coalesce(pickup_zone, 'Unknown') = dropoff_zone", 0],
  [nest('(#) BETWEEN 1 AND 20', 10, 'fare_amount'), 1],
  ['1 / (extra * 10)', NaN],
  ['1 / abs(extra + extra) + 1', NaN],
  ['coalesce(1 / (-extra - extra), 5)', 5],
  ['extra / 0.1 > 0', NaN],
  ['least(extra * extra, 3)', NaN],
  ['1e308 * 10 * 0', NaN],
  ['1 / extra / extra', 0],
  ['1e-200 * 1e-200 + fare_amount', 10],
  ['extra / 2 + extra / 2', 1e308],
];
