// Writes and reads `model.json`.
import { basename, dirname } from 'node:path';
import { formula } from '../expression/parse';
import { ExpressionError } from '../expression/tokens';
import { type Expression, named, operation } from '../expression/tree';
import { outerDeciles } from '../models/distribution';
import { boundsOf } from '../models/intervals';
import { isModelKind, reviveForecast } from '../models/kinds';
import { PAYMENT_FEATURES } from '../models/payments';
import { RIDE_KINDS } from '../models/ride-kinds';
import type { ModelToSave, SavedModel } from '../models/saved-model';
import { coverageOf, type StoredScope } from '../pipeline/coverage';
import { isFunctionFeature, readsPaymentType } from '../pipeline/features';
import { TripScope } from '../pipeline/scope';
import type { Zone } from '../trips/zones';
import { InputError } from '../basics/errors';
import { excerpt } from '../basics/format';
import { withOwnDigest } from './digests';
import { damaged, findRecord, readJsonFile } from './read-run';
import { RUN_FILES, toJsonFile } from './run-record';
import { modelSchema } from './run-schemas';
import { findMissingKey, findUndigestedDamage, MODEL_FORMAT, upgradeModel } from './upgrade';

export interface ScopeToSave {
  storedScope: StoredScope;
  /** The features that the scope uses. */
  scopeDefinitions: Record<string, string>;
}

/** Indenting would triple the size of long lists of numbers. */
const MAX_INDENTED_LENGTH = 10_000;

const wholeModelSchema = modelSchema.superRefine((model, context) => {
  const missing = findMissingKey(model);
  if (missing) context.addIssue(missing);
});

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
  const defined = [...features, ...(learntFrom ? PAYMENT_FEATURES : [])].flatMap((each) =>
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
  // A model works without its run, as when it was copied to a server. So a `run.json` that is missing or damaged is left
  // for the commands that need it to report.
  const record = basename(path) === RUN_FILES.model ? findRecord(dirname(path)) : undefined;
  const stored = readJsonFile(path, wholeModelSchema, MODEL_FORMAT, record?.digests?.[RUN_FILES.model]);
  const file = readingScope(path, () => upgradeModel(stored, record));
  const { kind, parameters, rawFeatures, definitions, isEmptyFlagYes, intervals: calibration } = file;
  if (!isModelKind(kind)) {
    throw new InputError(
      `${path} holds a model of the kind ${excerpt(kind)}, which this tip-model cannot run. ` +
        'It comes from a trainer of your own or from a newer release.',
    );
  }
  const unknown = file.features.find((name) => !Object.hasOwn(definitions, name));
  if (unknown !== undefined) {
    throw new InputError(
      `${path} uses the unknown feature ${excerpt(unknown)}. A model cannot store a feature that is a function. Write it as an expression with --feature, and train again.`,
    );
  }
  const forecast = reviveForecast(kind, parameters, file.features.length, file);
  if (!forecast) throw damaged(path, `its parameters are not those of a ${kind} model`);
  const damage = findUndigestedDamage(file, record);
  if (damage) throw damaged(path, damage);

  const namesOf = (isRaw: boolean, table = zones ?? file.zones): TripScope =>
    define(new TripScope({ isRaw, isEmptyFlagYes, zones: table }), definitions, path);
  const scope = namesOf(rawFeatures);
  const features = file.features.map((name) => scope.feature(name));
  // Another zone table does not change which rides the model learnt from.
  const coverage = readingScope(path, () => coverageOf(file.scope, zones ? namesOf(rawFeatures, file.zones) : scope));
  const values = features.map(({ expression }) => expression);
  const hasGap = operation('or', ...values.map((value) => operation('isMissing', value)));
  const { tip, distribution: unguarded } = forecast(values, RIDE_KINDS);
  const prediction = named(
    'prediction',
    formula`CASE WHEN ${coverage.covers} AND NOT ${hasGap} THEN ${operation('finite', named('tip', tip))} END`,
  );
  const ifPredicted = (value: Expression): Expression => formula`CASE WHEN ${prediction} IS NOT NULL THEN ${value} END`;
  const distribution = unguarded && {
    chanceOfNoTip: ifPredicted(unguarded.chanceOfNoTip),
    deciles: unguarded.deciles.map(ifPredicted),
  };
  // Up to format 3, intervals could read the payment type where the model did not, with unmetered rides filled in.
  const names = rawFeatures && !readsPaymentType(features) ? namesOf(false) : scope;
  const payments = PAYMENT_FEATURES.map(({ name }) => names.feature(name).expression);
  const intervals = distribution
    ? outerDeciles(distribution)
    : calibration && boundsOf(calibration, [prediction, ...payments]);
  return {
    kind,
    parameters,
    features,
    scope,
    zones: file.zones,
    prediction,
    ...coverage,
    isScopeUnknown: file.isScopeUnknown,
    intervals,
    distribution,
    learntFrom: file.learntFrom,
  };
}

function readingScope<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw damaged(path, `its scope cannot be read: ${error.message}`);
  }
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
