// The public API. Whatever is exported here must keep working in every later release.
export { backtest, type BacktestOptions } from './commands/backtest/backtest';
export { evaluate, type EvaluateOptions } from './commands/evaluate/evaluate';
export type { BacktestResult, EvaluationResult } from './quality/results';
export type { Settings, SettingsInput } from './config/schema';
export { TipModelError } from './basics/errors';
export type { TripRecord } from './read/trip-records';
export { type JobOptions, TipModelJob } from './commands/job';
export type { OwnFeature, OwnFilter } from './select/own-rules';
export {
  addFeatures,
  excludeAirports,
  keepEveningRides,
  keepFirstDailyRides,
  keepHistory,
  splitRides,
} from './commands/library-rules';
export type { FeatureImportance } from './quality/importance';
export type { Metrics } from './quality/metrics';
export type { Dataset, FittedModel, Trainer } from './models/model';
export { loadModel, type TipModel } from './commands/tip-model';
export type { Counts } from './pipeline/counts';
export type { Ride, Rides } from './pipeline/ride-list';
export type { Zone } from './trips/zones';
export type { RunResult } from './runs/run-record';
