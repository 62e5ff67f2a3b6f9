// The public API. Whatever is exported here must keep working in every later release.
export { backtest, type BacktestOptions } from './backtest/backtest';
export { evaluate, type EvaluateOptions } from './evaluate/evaluate';
export type { BacktestResult, EvaluationResult } from './evaluation/results';
export type { Settings, SettingsInput } from './config/schema';
export { TipModelError } from './runtime/errors';
export type { TripRecord } from './csv/trip-records';
export { type JobOptions, TipModelJob } from './job';
export type { OwnFeature, OwnFilter } from './library/own-rules';
export {
  addFeatures,
  excludeAirports,
  keepEveningRides,
  keepFirstDailyRides,
  keepHistory,
  splitRides,
} from './library/rules';
export type { FeatureImportance } from './evaluation/importance';
export type { Metrics } from './evaluation/metrics';
export type { Dataset, FittedModel, Trainer } from './models/model';
export { loadModel, type TipModel } from './predict/tip-model';
export type { Counts } from './pipeline/counts';
export type { Ride, Rides } from './table/ride-list';
export type { Zone } from './pipeline/zones';
export type { RunResult } from './runs/run-result';
