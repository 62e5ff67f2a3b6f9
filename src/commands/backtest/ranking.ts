import { pairedDifference } from '../../quality/comparison';
import type { Measure } from '../../quality/metrics';
import type { BacktestTrial } from '../../quality/results';
import { mergeSums, scoresOf } from '../../models/score-sums';
import type { TestedFold } from './folds';
import type { Trial } from './trials';

/** Lowest MAE first, each with its rank by `measure`. `tested` has the folds of each trial. */
export function ranked(trials: readonly Trial[], tested: readonly TestedFold[][], measure: Measure): BacktestTrial[] {
  const results = trials.map(({ varied, settings, hasAddedFeature }, index) => {
    const folds = tested[index];
    const ruleSums = folds.flatMap(({ ruleOfThumbSums }) => ruleOfThumbSums ?? []);
    return {
      settings: varied,
      ...(hasAddedFeature && { featureCols: settings.featureCols }),
      overall: scoresOf(folds.map(({ sums }) => sums).reduce(mergeSums)),
      ruleOfThumb: ruleSums.length === folds.length ? scoresOf(ruleSums.reduce(mergeSums)) : null,
      folds: folds.map(({ fold }) => fold),
      errors: folds.map(({ errors }) => errors),
    };
  });
  const sortedBy = (error: Measure): typeof results =>
    results.toSorted((a, b) => Number(a.overall[error]) - Number(b.overall[error]));
  const ranking = sortedBy(measure);
  const bestErrors = joined(ranking[0].errors);
  return sortedBy('mae').map((result) => {
    const [{ errors, ...trial }, rank] = [result, ranking.indexOf(result) + 1];
    return { ...trial, rank, differenceFromBest: rank === 1 ? null : pairedDifference(joined(errors), bestErrors) };
  });
}

function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((offset, part) => (whole.set(part, offset), offset + part.length), 0);
  return whole;
}
