/** Something that is known of a ride before the tip, and that a condition can be set on. */
export interface Attribute {
  /** The column or feature, as `themes.json` names it. */
  column: string;
  /** Its values are labels, with no order. */
  isCode: boolean;
  /** Mostly a sign of something else, such as the vendor, which is named instead if it fits nearly as well. */
  isIndirect?: boolean;
  /** For some rows of the ride table or for all, with NaN where it is missing. */
  valuesAt(rows?: Uint32Array): Float64Array;
  describe(limits: Limits): string;
  /** Where the values are not the column's own. */
  inColumnTerms?(limits: Limits): Omit<ThemeCondition, 'column'>;
}

/** Either a list of values, in which NaN stands for a missing one, or a range. */
export interface Limits {
  oneOf?: number[];
  above?: number;
  atMost?: number;
}

export interface Condition extends Limits {
  attribute: Attribute;
}

/** What the rides of a theme have in a column or feature: one of some values (null if missing), or a range, which with no bounds is any value. */
export interface ThemeCondition {
  column: string;
  oneOf?: (number | null)[];
  /** A number, or a time as in `2024-10-31 23:59:59`. */
  above?: number | string;
  atMost?: number | string;
}

export function toThemeCondition({ attribute, ...limits }: Condition): ThemeCondition {
  const oneOf = limits.oneOf?.map((value) => (Number.isNaN(value) ? null : value));
  return { column: attribute.column, ...(attribute.inColumnTerms?.(limits) ?? (oneOf ? { oneOf } : limits)) };
}

/** A 1 for each of the rows that meets all the conditions; with no rows given, for each row of the ride table. */
export function whichMeet(conditions: readonly Condition[], rows?: Uint32Array): Uint8Array {
  const columns = conditions.map(({ attribute }) => attribute.valuesAt(rows));
  const meets = new Uint8Array(columns[0].length).fill(1);
  conditions.forEach(({ oneOf, above = -Infinity, atMost = Infinity }, index) => {
    if (oneOf) keepListed(meets, columns[index], Float64Array.from(oneOf), oneOf.includes(NaN));
    else keepWithin(meets, columns[index], above, atMost);
  });
  return meets;
}

// These two see every kept ride, so they do without branches.
function keepListed(meets: Uint8Array, values: Float64Array, listed: Float64Array, withMissing: boolean): void {
  for (let index = 0; index < meets.length; index++) {
    let isListed = +(withMissing && Number.isNaN(values[index]));
    for (let at = 0; at < listed.length; at++) isListed |= +(values[index] === listed[at]);
    meets[index] &= isListed;
  }
}

function keepWithin(meets: Uint8Array, values: Float64Array, above: number, atMost: number): void {
  for (let index = 0; index < meets.length; index++)
    meets[index] &= +(values[index] > above) & +(values[index] <= atMost);
}
