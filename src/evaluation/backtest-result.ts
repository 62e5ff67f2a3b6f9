// What a backtest finds. These shapes are also the output of `backtest --json`: keys may be added, never changed.
import type { SettingsInput } from '../config/schema';
import type { Counts } from '../pipeline/counts';
import type { PairedDifference } from './comparison';
import type { Scores } from './score-sums';

/** One month, predicted by a model that was trained on all the history before it. */
export interface BacktestFold {
  /** As in 202004. */
  month: number;
  trainingRides: number;
  test: Scores;
  /** On the same rides. Null if no training ride was paid by card. */
  ruleOfThumb: Scores | null;
}

/** One combination of the varied settings. */
export interface BacktestTrial {
  /** The varied settings, keyed as in a config file. */
  settings: SettingsInput;
  /** All its features, if its model needed one that was not asked for, as tip-share needs the bill. */
  featureCols?: string[];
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
  /** Where the rows went. */
  counts: Counts;
  warnings: string[];
}
