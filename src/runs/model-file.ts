import { basename, dirname } from 'node:path';
import { z } from 'zod';
import { InputError } from '../runtime/errors';
import { formula } from '../expression/parse';
import { ExpressionError } from '../expression/tokens';
import { type Expression, named, operation } from '../expression/tree';
import { boundsOf, type Calibration, calibrationSchema, INTERVAL_FEATURES, type Intervals } from '../models/intervals';
import { isModelKind, type ModelKind, tipFormulaOf } from '../models/kinds';
import { type LearntFrom, learntFromSchema } from '../models/learnt-from';
import type { FittedModel } from '../models/model';
import { RIDE_KINDS } from '../models/ride-kinds';
import { type Scorer, scorerOf } from '../models/scorer';
import { type Coverage, coverageOf, SCOPE_REASONS, scopeOf, type StoredScope } from '../pipeline/coverage';
import { BUILT_IN_FEATURES, type DefinedFeature, type Feature, isFunctionFeature } from '../pipeline/features';
import { TripScope } from '../pipeline/scope';
import type { Zone } from '../pipeline/zones';
import { excerpt } from '../text/format';
import { withOwnDigest } from './digests';
import { damageInOlderModel, mismatchWithPredictions, trainingOf } from './older-models';
import { damaged, readJsonFile, readRecord, readRun } from './read-run';
import { RUN_FILES, toJsonFile } from './run-record';

/** A model as read from `model.json`. Its expressions are over a trip's columns as they were read. */
export interface SavedModel extends Scorer, Coverage {
  kind: ModelKind;
  parameters: unknown;
  features: DefinedFeature[];
  /** What names mean to this model: its own definitions, and its way with unmetered rides. */
  scope: TripScope;
  zones?: readonly Zone[];
  /** A model of formats 1 to 3 without its `run.json` covers every ride. */
  isScopeUnknown: boolean;
  /** Missing where a feature is, and outside the scope. `predict` knows nothing of the scope. */
  prediction: Expression;
  /** The first release stored no intervals, and no `learntFrom`. */
  intervals?: Intervals & Record<'low' | 'high', Expression>;
  learntFrom?: LearntFrom[];
}

/** What `model.json` is written from. */
export interface ModelToSave {
  kind: string;
  features: readonly Feature[];
  rawFeatures: boolean;
  /** The zone table, if a feature or the run's condition uses its names. */
  zones?: readonly Zone[];
  model: FittedModel;
  calibration?: Calibration;
  learntFrom?: LearntFrom[];
}

export interface ScopeToSave {
  storedScope: StoredScope;
  /** The features that the scope uses. */
  scopeDefinitions: Record<string, string>;
}

/**
 * Format 1 is always raw, and format 2 never. Format 3 says whether it is, and stores its features' definitions.
 * Format 4 stores its scope, and reads an empty `store_and_fwd_flag` as no.
 */
export const MODEL_FORMAT = 4;

/** Formats 1 and 2 stored only their features' names. When a built-in feature changes, its old definition stays here. */
const DEFINITIONS_BEFORE_FORMAT_3 = {
  bill:
    'fare_amount + (coalesce(extra, 0) + coalesce(mta_tax, 0) + coalesce(tolls_amount, 0) + coalesce(imp_surcharge, 0))' +
    ' + CASE WHEN coalesce(vendor_id, 0) = 1 THEN 0 ELSE congestion_surcharge + airport_fee + cbd_congestion_fee END',
};

const EVERY_RIDE: StoredScope = { condition: 'TRUE', reasons: [] };

const CUSTOM = 'custom';
/** Indenting would triple the size of long lists of numbers. */
const MAX_INDENTED_LENGTH = 10_000;

const modelFileSchema = z
  .looseObject({
    formatVersion: z.int(),
    kind: z.string(),
    features: z.array(z.string()).min(1),
    rawFeatures: z.boolean().optional(),
    definitions: z.record(z.string(), z.string()).optional(),
    zones: z.array(z.object({ zone_id: z.int(), zone_name: z.string(), borough: z.string().optional() })).optional(),
    scope: z.object({ condition: z.string(), reasons: z.array(z.enum(SCOPE_REASONS)) }).optional(),
    parameters: z.unknown(),
    digest: z.string().optional(),
    intervals: calibrationSchema.optional(),
    learntFrom: z.array(learntFromSchema).optional(),
  })
  .refine(
    ({ features, learntFrom = features }) => learntFrom.length === features.length,
    'learntFrom does not match the features',
  )
  .refine(
    ({ formatVersion, rawFeatures, definitions, digest }) =>
      formatVersion < 3 || (definitions && digest && rawFeatures !== undefined),
    'definitions, rawFeatures or digest is missing',
  )
  .refine(({ formatVersion, scope }) => formatVersion < 4 || scope, 'scope is missing');

/** A trainer of the user's own may name its model, but not as a built-in kind whose parameters it lacks. */
export function kindOf(model: FittedModel, isCustom: boolean): string {
  return model.kind && !(isCustom && isModelKind(model.kind)) ? model.kind : CUSTOM;
}

export function modelFileText({
  kind,
  features,
  rawFeatures,
  zones,
  model,
  calibration,
  learntFrom,
  storedScope,
  scopeDefinitions,
}: ModelToSave & ScopeToSave): string {
  const defined = [...features, ...(calibration ? INTERVAL_FEATURES : [])].flatMap((each) =>
    isFunctionFeature(each) ? [] : each,
  );
  const content = withOwnDigest({
    formatVersion: MODEL_FORMAT,
    kind,
    features: features.map(({ name }) => name),
    rawFeatures,
    definitions: {
      ...Object.fromEntries(defined.flatMap(({ definitions }) => Object.entries(definitions))),
      ...scopeDefinitions,
    },
    scope: storedScope,
    zones: zones?.map(({ zone_id, zone_name, borough }) => ({ zone_id, zone_name, borough })),
    parameters: model.parameters ?? null,
    intervals: calibration,
    learntFrom,
  });
  const text = toJsonFile(content, 0);
  return text.length > MAX_INDENTED_LENGTH ? text : toJsonFile(content);
}

/** `zones` replace the table that the model's definitions were trained with. */
export function readModelFile(path: string, zones?: readonly Zone[]): SavedModel {
  const run = readAround(path, readRun);
  const stored = readJsonFile(path, modelFileSchema, MODEL_FORMAT, run?.record.digests?.[RUN_FILES.model]);
  const { kind, parameters, intervals: calibration, learntFrom } = stored;
  const { rawFeatures = stored.formatVersion === 1, definitions = DEFINITIONS_BEFORE_FORMAT_3 } = stored;
  if (!isModelKind(kind)) {
    throw new InputError(
      `${path} holds a model of the kind ${excerpt(kind)}, which this tip-model cannot run. ` +
        'It comes from a trainer of your own or from a newer release.',
    );
  }
  const unknown = stored.features.find((name) =>
    stored.definitions ? !Object.hasOwn(definitions, name) : !BUILT_IN_FEATURES.has(name),
  );
  if (unknown !== undefined) {
    throw new InputError(
      `${path} uses the unknown feature ${excerpt(unknown)}. A model cannot store a feature that is a function. Write it as an expression with --feature, and train again.`,
    );
  }
  const tip = tipFormulaOf(kind, parameters, stored.features.length, { rawFeatures });
  if (!tip) throw damaged(path, `its parameters are not those of a ${kind} model`);
  const scorer = scorerOf(tip, stored.features.length);
  const damage =
    stored.digest === undefined &&
    (damageInOlderModel(stored, run) ?? (run && mismatchWithPredictions(dirname(path), stored.features, scorer)));
  if (damage) throw damaged(path, damage);

  const isEmptyFlagYes = stored.formatVersion < 4;
  const namesOf = (isRaw: boolean, table = zones ?? stored.zones): TripScope =>
    define(new TripScope({ isRaw, isEmptyFlagYes, zones: table }), definitions, path);
  const scope = namesOf(rawFeatures);
  const features = stored.features.map((name) => scope.feature(name));
  const record = stored.scope ? undefined : (run?.record ?? readAround(path, readRecord));
  const older = record && trainingOf(record, features);
  // Another zone table does not change which rides the model learnt from.
  const scopeNames = older || zones ? namesOf(rawFeatures, stored.zones) : scope;
  const coverage = readScope(
    stored.scope ?? (older ? scopeOf(older.training) : EVERY_RIDE),
    define(scopeNames, older?.definitions ?? {}, path),
    path,
  );
  const values = features.map(({ expression }) => expression);
  const hasGap = operation('or', ...values.map((value) => operation('isMissing', value)));
  const prediction = named(
    'prediction',
    formula`CASE WHEN ${coverage.covers} AND NOT ${hasGap} THEN ${operation('finite', named('tip', tip(values, RIDE_KINDS)))} END`,
  );
  // Intervals fill in unmetered rides even where the model does not.
  const intervals = calibration && intervalsOf(calibration, prediction, rawFeatures ? namesOf(false) : scope);
  return {
    kind,
    parameters,
    features,
    scope,
    zones: stored.zones,
    prediction,
    ...scorer,
    ...coverage,
    isScopeUnknown: !stored.scope && !older,
    intervals,
    learntFrom,
  };
}

function readScope(stored: StoredScope, names: TripScope, path: string): Coverage {
  try {
    return coverageOf(stored, names);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw damaged(path, `its scope cannot be read: ${error.message}`);
  }
}

/**
 * The run that a model file lies in, to check it against. A model works without one, as when it was copied to a server, so a
 * run that is missing or damaged is left for the commands that need it to report.
 */
function readAround<Run>(path: string, read: (runDir: string) => Run): Run | undefined {
  try {
    return basename(path) === RUN_FILES.model ? read(dirname(path)) : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function intervalsOf(calibration: Calibration, prediction: Expression, scope: TripScope): SavedModel['intervals'] {
  const features = INTERVAL_FEATURES.map(({ name }) => scope.feature(name));
  return {
    calibration,
    features,
    ...boundsOf(calibration, [prediction, ...features.map(({ expression }) => expression)]),
  };
}

function define(scope: TripScope, definitions: Record<string, string>, path: string): TripScope {
  for (const [name, text] of Object.entries(definitions)) {
    try {
      scope.define(name, text);
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      throw new InputError(
        `${path} has a definition of ${excerpt(name)} that cannot be used. Leave out --zones if you gave it, or else train again. The fault is ${error.describe(text)}`,
      );
    }
  }
  return scope;
}
