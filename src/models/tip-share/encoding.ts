// Trees can only compare numbers, and zones with neighbouring ids have nothing in common. So the trees see each zone
// as a number that says how much more than usual its riders tip (target encoding).
import { type Expression, named } from '../../expression/tree';
import { takeValues } from '../../trips/ride-table';
import { type CodeTable, lookUpAll, lookUpCode, totalsByCode } from '../code-table';
import type { Dataset } from '../model';
import { meanOf } from '../statistics';

/** Trees can part a few codes by themselves, as they do the payment types. */
const MAX_PLAIN_CODES = 12;
/** A code's mean is shrunk toward 0 as if it had this many more rides that are just as usual. */
const DAMPING_RIDES = 10;
const FOLDS = 5;

/**
 * Encodes the features that have many codes. In the columns, a ride's number comes from the other folds, or the trees
 * would learn to read its own tip from it. Only the `rows` count.
 */
export function encodeCodes(
  { columns, isCode, tips }: Dataset,
  rows: Uint32Array,
): { columns: Float64Array[]; encodings: CodeTable[] } {
  const usual = meanOf(takeValues(tips, rows));
  const surplus = takeValues(tips, rows).map((tip) => tip - usual);
  const encodings: CodeTable[] = [];
  const encoded = columns.map((all, feature) => {
    const codes = isCode?.[feature] && takeValues(all, rows);
    if (!codes || totalsByCode(codes, codes).length <= MAX_PLAIN_CODES) return all;
    const [counted, amounts] = [0, 1].map(() => new Float64Array(rows.length));
    const tableWithout = (fold?: number): CodeTable => {
      for (let index = 0; index < rows.length; index++) {
        counted[index] = +(index % FOLDS !== fold);
        amounts[index] = counted[index] * surplus[index];
      }
      const [sums, counts] = [totalsByCode(codes, amounts), totalsByCode(codes, counted)];
      const values = sums.map(({ total }, index) => total / (counts[index].total + DAMPING_RIDES));
      return { feature, codes: sums.map(({ code }) => code), values, unseen: 0 };
    };
    const table = tableWithout();
    encodings.push(table);
    const column = lookUpAll(table, all);
    for (let fold = 0; fold < FOLDS; fold++) {
      const values = lookUpAll(tableWithout(fold), codes, amounts);
      for (let index = fold; index < rows.length; index += FOLDS) column[rows[index]] = values[index];
    }
    return column;
  });
  return { columns: encoded, encodings };
}

/** The features as the trees see them. */
export function withEncodings(encodings: readonly CodeTable[], features: Expression[]): Expression[] {
  return features.map((value, place) => {
    const table = encodings.find(({ feature }) => feature === place);
    return table ? named(`encoded_feature_${place}`, lookUpCode(table, features)) : value;
  });
}
