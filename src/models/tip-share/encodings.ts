// Trees can only compare numbers, and zones with neighbouring ids have nothing in common. So the trees see each zone
// as a number that says how much more than usual its riders tip (target encoding).
import { type CodeTable, lookUpAll } from '../code-table';
import { totalsByCode } from '../codes';
import type { Dataset } from '../model';

/** Trees can part a few codes by themselves, as they do the payment types. */
const MAX_PLAIN_CODES = 12;
/** A code's mean is shrunk toward 0 as if it had this many more rides that are just as usual. */
const DAMPING_RIDES = 10;
const FOLDS = 5;

/**
 * Encodes the features that have many codes. `weights` says how much each ride tells of tipping: a cash ride, nothing.
 * In the columns, a ride's number comes from the other folds, or the trees would learn to read its own tip from it.
 */
export function encodeCodes(data: Dataset, weights: Float64Array): { columns: Float64Array[]; encodings: CodeTable[] } {
  const { featureNames, isCode, tips } = data;
  // Without this, a zone with many cash rides would seem to be one of poor tippers.
  const payments = data.columns[featureNames.indexOf('payment_type')] ?? new Float64Array(tips.length);
  const usual = lookUpAll(meansByCode(payments, tips, new Float64Array(tips.length).fill(1), 0), payments);
  const surplus = tips.map((tip, row) => tip - usual[row]);

  const encodings: CodeTable[] = [];
  const columns = data.columns.map((codes, feature) => {
    if (!isCode?.[feature] || totalsByCode(codes, codes).length <= MAX_PLAIN_CODES) return codes;
    encodings.push({ ...meansByCode(codes, surplus, weights, DAMPING_RIDES), feature });
    const byFold = Array.from({ length: FOLDS }, (_, fold) => {
      const others = weights.map((weight, row) => (row % FOLDS === fold ? 0 : weight));
      return lookUpAll(meansByCode(codes, surplus, others, DAMPING_RIDES), codes);
    });
    return codes.map((_, row) => byFold[row % FOLDS][row]);
  });
  return { columns, encodings };
}

function meansByCode(codes: Float64Array, values: Float64Array, weights: Float64Array, damping: number): CodeTable {
  const weighted = values.map((value, row) => value * weights[row]);
  const [sums, counts] = [totalsByCode(codes, weighted), totalsByCode(codes, weights)];
  return {
    feature: 0,
    codes: sums.map(({ code }) => code),
    values: sums.map(({ total }, index) => total / (counts[index].total + damping)),
    unseen: 0,
  };
}
