import type { Scores } from './score-sums';

/** What `evaluate` found. The history settings and `where` limit `all`, `selected` and `groups` alike. */
export interface EvaluationResult {
  runId: string;
  /** The kind of model, such as `linear`. */
  model: string;
  /** Every row that has a tip and a prediction. */
  all: Scores;
  /** Those of them that the run's own rules keep, in whatever month. Only these are comparable with `test`. */
  selected: Scores;
  /** `all`, split by the value of `by`, in ascending order. A missing value is null and comes last. */
  groups: EvaluationGroup[];
  /** The rule of thumb on the same rows. Null if the run did not learn its `share` of the bill. */
  ruleOfThumb: { share: number; all: Scores; selected: Scores } | null;
  /** What the run reported on its own test set. Null if it had none. */
  test: Scores | null;
  /** Where the rows went: the others add up to `read`. */
  counts: { read: number; outsideLimits: number; withoutPrediction: number; withoutTip: number; scored: number };
  warnings: string[];
}

export interface EvaluationGroup extends Scores {
  value: string | number | null;
  ruleOfThumb: Scores | null;
}
