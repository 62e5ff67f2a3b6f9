import type { ForecastFormula } from './scorer';
import type { TrainingThreads } from './trees/shards';

/** Training data by column: `columns[f][i]` is feature `featureNames[f]` of ride `i`. No value is missing. */
export interface Dataset {
  featureNames: readonly string[];
  columns: readonly Float64Array[];
  tips: Float64Array;
  /** @internal For each feature, whether its numbers are labels and not quantities. */
  isCode?: readonly boolean[];
  /** @internal A column for each of `RIDE_KINDS`, if the bill is a feature. */
  kinds?: readonly Float64Array[];
}

/** What a trainer returns. Only `predict` is needed to validate it. */
export interface FittedModel {
  /** Names the kind of model in `model.json` and in lists of runs; `custom` if absent. */
  kind?: string;
  /** The tip for one ride's feature values, given in the order of the dataset. The array is reused between calls. */
  predict: (features: Float64Array) => number;
  /** @internal The same for a column of each feature and then of each kind of ride. */
  predictColumns?: (columns: readonly Float64Array[], tips: Float64Array) => void;
  /** @internal The same as expressions, with the whole distribution if the model knows it. */
  forecast?: ForecastFormula;
  /** The model's own view of its features. Without it, permutation importance on the training set stands in. */
  importance?: {
    method: string;
    /** One per feature, none negative; they are scaled to add up to 1. */
    scores: readonly number[];
    /** Dollars of tip per unit of each feature, where that has a meaning. */
    coefficients?: readonly number[];
    /** @internal For each feature that is taken as a category. */
    byCode?: readonly (CodeEffect[] | undefined)[];
  };
  /** Plain data to store in `model.json`. */
  parameters?: unknown;
  /** @internal */
  loss?: LossName;
  /** @internal The contest that this model won. */
  contest?: Contest;
}

/** What a built-in kind learns. Its `predict` is made from the `parameters`, as a stored model's is. */
export type LearntModel = Omit<FittedModel, 'predict'>;

/** The error that a model minimises: `squared` gives the mean tip, and `absolute` the median. */
export type LossName = 'squared' | 'absolute';

/** How much more a ride with this code tips than one with the usual code. */
export interface CodeEffect {
  code: number;
  dollars: number;
}

export interface Contest {
  metric: 'mae' | 'rmse';
  /** The winner first. */
  leaderboard: LeaderboardEntry[];
  /** The winner's prediction for each training ride, made without having seen it. */
  predictions: Float64Array;
}

/** A kind of model's cross-validated errors on the training set, in dollars. */
export interface LeaderboardEntry {
  model: string;
  rmse: number;
  mae: number;
}

export interface TrainingContext {
  seed: number;
  /** Aborted when the job is cancelled. */
  signal: AbortSignal;
  /** @internal Hears what share of the training is done, where that is known. */
  onProgress?: (shareDone: number) => void;
  /** @internal Without these, all training is done on the calling thread. */
  threads?: TrainingThreads;
}

/** Fits a model to the training set. */
export type Trainer = (data: Dataset, context: TrainingContext) => FittedModel | Promise<FittedModel>;
