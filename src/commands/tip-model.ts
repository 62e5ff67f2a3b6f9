import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { objectLayer } from '../config/layers';
import { resolveSettings } from '../config/resolve';
import type { SettingsInput } from '../config/schema';
import { InputError } from '../basics/errors';
import { type TripRecord, TripRecordReader } from '../read/trip-records';
import { compileBatch, compileRow } from '../expression/to-javascript';
import type { Expression } from '../expression/tree';
import { explanationOf } from '../models/explanation';
import { TRIP_COLUMNS, type TripValues } from '../trips/columns';
import { readModelFile } from '../runs/model-file';
import { RUN_FILES } from '../runs/run-record';
import { mapValues } from '../score/pass';
import { requireDistribution, requireIntervals } from '../runs/stored-run';

/** A saved model, ready to predict. */
export interface TipModel {
  readonly kind: string;
  readonly features: readonly string[];
  /** The tip in dollars, or null if the trip is outside the model's scope or lacks a value that a feature needs. */
  predict(trip: TripRecord): number | null;
  /** The same with the ends of its 80% interval. Throws if the model was stored without intervals. */
  predictInterval(trip: TripRecord): { prediction: number; low: number; high: number } | null;
  /** The same with the chance of no tip, and the tip's nine deciles from the 10th percentile up. Throws unless it is tip-share. */
  predictDistribution(trip: TripRecord): { prediction: number; chanceOfNoTip: number; deciles: number[] } | null;
  /** The same with its reasons. Throws for a tree model that an older release stored without its node counts. */
  explain(trip: TripRecord): {
    prediction: number;
    /** Dollars that add up to the prediction: `base`, each feature (for tip-share, `bill` and `share`), and `floor`. */
    contributions: Record<string, number>;
    /** Only for tip-share: how far each feature moved the share of the bill. These are not dollars. */
    shareEffects?: Record<string, number>;
  } | null;
}

/** Loads the model of a run folder, or a `model.json` itself. By default that is the model in use. */
export function loadModel(
  path: string = join('output', 'current'),
  reading: Pick<SettingsInput, 'column' | 'dateOrder' | 'decimalMark' | 'inputTimeZone'> = {},
): TipModel {
  if (!existsSync(path)) {
    const way =
      basename(path) === 'current'
        ? `Train a model into ${dirname(path)} first`
        : 'Pass a run folder or its model.json';
    throw new InputError(`There is no model at ${path}. ${way}.`);
  }
  const model = readModelFile(statSync(path).isDirectory() ? join(path, RUN_FILES.model) : path);
  const reader = new TripRecordReader(resolveSettings([objectLayer(reading, 'the settings')]));
  const name = `The model at ${path}`;
  const tipOf = compileRow(model.prediction, TRIP_COLUMNS);
  /** A method that gives more than the tip. It is compiled on its first call, since most scripts need only one. */
  function method<Parts, Result>(
    findParts: () => Parts,
    expressionsIn: (parts: Parts) => Expression[],
    shape: (parts: Parts, valueOf: (part: Expression) => number) => Result,
  ): (trip: TripRecord) => ({ prediction: number } & Result) | null {
    let compiled: { parts: Parts; compute: ReturnType<typeof compileAll> } | undefined;
    return (trip) => {
      const parts = compiled?.parts ?? findParts();
      compiled ??= { parts, compute: compileAll([model.prediction, ...expressionsIn(parts)]) };
      const valueOf = compiled.compute(reader.read(trip));
      const prediction = valueOf(model.prediction);
      return Number.isNaN(prediction) ? null : { prediction, ...shape(parts, valueOf) };
    };
  }
  return {
    kind: model.kind,
    features: model.features.map((feature) => feature.name),
    predict(trip) {
      const tip = tipOf(reader.read(trip));
      return Number.isNaN(tip) ? null : tip;
    },
    predictInterval: method(
      () => requireIntervals(model, name),
      ({ low, high }) => [low, high],
      ({ low, high }, valueOf) => ({ low: valueOf(low), high: valueOf(high) }),
    ),
    predictDistribution: method(
      () => requireDistribution(model, name),
      ({ chanceOfNoTip, deciles }) => [chanceOfNoTip, ...deciles],
      ({ chanceOfNoTip, deciles }, valueOf) => ({
        chanceOfNoTip: valueOf(chanceOfNoTip),
        deciles: deciles.map(valueOf),
      }),
    ),
    explain: method(
      () => explanationOf(model, name),
      ({ contributions, shareEffects = {} }) => [...Object.values(contributions), ...Object.values(shareEffects)],
      ({ contributions, shareEffects }, valueOf) => ({
        contributions: mapValues(contributions, valueOf),
        ...(shareEffects && { shareEffects: mapValues(shareEffects, valueOf) }),
      }),
    ),
  };
}

/** Computes them together for one trip, so that what they share is computed once. */
function compileAll(expressions: Expression[]): (trip: TripValues) => (part: Expression) => number {
  const compute = compileBatch(expressions, TRIP_COLUMNS);
  const row = new Float64Array(TRIP_COLUMNS.length);
  const columns = TRIP_COLUMNS.map((_, place) => row.subarray(place, place + 1));
  const outputs = expressions.map(() => new Float64Array(1));
  return (trip) => {
    row.set(trip.subarray(0, row.length));
    compute(columns, outputs);
    return (part) => outputs[expressions.indexOf(part)][0];
  };
}
