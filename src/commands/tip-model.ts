import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { objectLayer } from '../config/layers';
import { resolveSettings } from '../config/resolve';
import type { SettingsInput } from '../config/schema';
import { InputError } from '../basics/errors';
import { type TripRecord, TripRecordReader } from '../read/trip-records';
import { compileBatch, compileRow, type RowFunction } from '../expression/to-javascript';
import type { Expression } from '../expression/tree';
import { explanationOf } from '../models/explanation';
import type { SavedModel } from '../models/saved-model';
import { TRIP_COLUMNS, type TripValues } from '../trips/columns';
import { readModelFile } from '../runs/model-file';
import { RUN_FILES } from '../runs/run-record';
import { mapValues } from '../score/pass';
import { requireIntervals } from '../runs/stored-run';

/** A saved model, ready to predict. */
export interface TipModel {
  readonly kind: string;
  readonly features: readonly string[];
  /** The tip in dollars, or null if the trip is outside the model's scope or lacks a value that a feature needs. */
  predict(trip: TripRecord): number | null;
  /** The same with the ends of its 80% interval. Throws if the model was stored without intervals. */
  predictInterval(trip: TripRecord): { prediction: number; low: number; high: number } | null;
  /** The same with its reasons. Throws for a tree model that an older release stored without its node counts. */
  explain(trip: TripRecord): {
    prediction: number;
    /** Dollars that add up to the prediction: `base`, each feature (for tip-share, `bill` and `share`), and `floor`. */
    contributions: Record<string, number>;
    /** Only for tip-share: how far each feature moved the score that chooses the share. These are not dollars. */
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
  const compile = (value: Expression): RowFunction => compileRow(value, TRIP_COLUMNS);
  const tipOf = compile(model.prediction);
  let ends: RowFunction[] | undefined;
  let explainValues: ReturnType<typeof explainerOf> | undefined;
  return {
    kind: model.kind,
    features: model.features.map(({ name }) => name),
    predict(trip) {
      const tip = tipOf(reader.read(trip));
      return Number.isNaN(tip) ? null : tip;
    },
    predictInterval(trip) {
      const intervals = requireIntervals(model, `The model at ${path}`);
      ends ??= [intervals.low, intervals.high].map(compile);
      const values = reader.read(trip);
      const prediction = tipOf(values);
      return Number.isNaN(prediction) ? null : { prediction, low: ends[0](values), high: ends[1](values) };
    },
    explain: (trip) => (explainValues ??= explainerOf(model, `The model at ${path}`))(reader.read(trip)),
  };
}

function explainerOf(model: SavedModel, name: string): (trip: TripValues) => ReturnType<TipModel['explain']> {
  const { contributions, shareEffects } = explanationOf(model, name);
  const expressions = [model.prediction, ...Object.values(contributions), ...Object.values(shareEffects ?? {})];
  const compute = compileBatch(expressions, TRIP_COLUMNS);
  const outputs = expressions.map(() => new Float64Array(1));
  const valueOf = (expression: Expression): number => outputs[expressions.indexOf(expression)][0];
  return (trip) => {
    compute(
      Array.from(trip, (value) => Float64Array.of(value)),
      outputs,
    );
    const prediction = valueOf(model.prediction);
    if (Number.isNaN(prediction)) return null;
    return {
      prediction,
      contributions: mapValues(contributions, valueOf),
      ...(shareEffects && { shareEffects: mapValues(shareEffects, valueOf) }),
    };
  };
}
