// What `backtest` and `evaluate` find. These shapes are also their `--json` output: keys may be added, never changed.
import type { SettingsInput } from '../config/schema';
import type { Scores } from '../models/score-sums';
import type { Counts } from '../pipeline/counts';
import type { PairedDifference } from './comparison';
import type { Interval, Measure } from './metrics';
import type { RuleOfThumb } from './rule-of-thumb';

/** One month, predicted by a model that was trained on earlier months. */
export interface BacktestFold {
  /** As in 202004. */
  month: number;
  /** From the last training month to this one: the gap plus 1, or more where the trips lack months. */
  monthsAhead: number;
  /** The first and last month that the model learnt from, stray rides aside. */
  firstTrainingMonth: number;
  lastTrainingMonth: number;
  trainingRides: number;
  /** On how many days the month has test rides. */
  days: number;
  /** Whether those are fewer than half of its days. */
  isPartial: boolean;
  /** The test rides that are outside the model's scope. They are scored, although `predict` would leave them empty. */
  outsideScope: number;
  test: Scores;
  /** On the same rides. Null if there was no ride to learn it from. */
  ruleOfThumb: Scores | null;
}

/** One combination of the varied settings. */
export interface BacktestTrial {
  /** The varied settings, keyed as in a config file. */
  settings: SettingsInput;
  /** All its features, if its model needed one that was not asked for, as tip-share needs the bill. */
  featureCols?: string[];
  /** Its place by the result's `rankedBy`. The best trial has 1. */
  rank: number;
  /** On the test rides of all folds together. */
  overall: Scores;
  ruleOfThumb: Scores | null;
  /** Its errors minus the best trial's, on the same rides. Null for the best trial itself. */
  differenceFromBest: PairedDifference | null;
  /** Oldest first. */
  folds: BacktestFold[];
}

export interface BacktestResult {
  /** Lowest MAE first. There is one if nothing is varied. */
  trials: BacktestTrial[];
  /** The error that the models aim at: the RMSE for models of the mean, and the MAE for models of the median. */
  rankedBy: Measure;
  /** How many months were left out before each test month. */
  gap: number;
  /** Where the rows went, by the settings that are not varied. */
  counts: Counts;
  warnings: string[];
}

/** What `evaluate` found. The history settings and `where` limit `all`, `selected` and `groups` alike. */
export interface EvaluationResult {
  runId: string;
  /** The kind of model, such as `linear`. */
  model: string;
  /** Every row that has a tip and a prediction, apart from the rides that the model was trained on. */
  all: Scores;
  /** Those of them that the run's own rules keep, in whatever month. Only these are comparable with `test`. */
  selected: Scores;
  /** `all`, split by the value of `by`, in ascending order of value. A missing value is null and comes last. */
  groups: EvaluationGroup[];
  /** The rule of thumb on the same rows. Null if the run did not learn its `share`. */
  ruleOfThumb: (RuleOfThumb & { all: Scores; selected: Scores }) | null;
  /** What the run reported on its own test set. Null if it had none. */
  test: Scores | null;
  /** Whether the model did clearly worse than it reported. `evaluate --strict` takes its exit code from this. */
  verdict: EvaluationVerdict;
  /** Where the rows went: the others add up to `read`. */
  counts: {
    read: number;
    outsideLimits: number;
    trainedOn: number;
    withoutPrediction: number;
    withoutTip: number;
    scored: number;
  };
  warnings: string[];
}

export interface EvaluationVerdict {
  /** `unknown` if there are too few selected rides to tell. */
  outcome: 'holds' | 'worse' | 'unknown';
  /** The selected rides that were judged. `where` does not limit them. */
  rows: number;
  message: string;
}

export type GroupValue = string | number | null;

export interface EvaluationGroup extends Scores {
  /** A list if `by` has several expressions. */
  value: GroupValue | GroupValue[];
  /** The 95% confidence interval of `meanTip`. Null for a single ride. */
  meanTipInterval: Interval | null;
  ruleOfThumb: Scores | null;
}
