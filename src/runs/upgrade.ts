// Brings what any release has stored to today's shape, so that no other file need know how the formats differ.
import { isDeepStrictEqual } from 'node:util';
import { definitionsIn } from '../config/expressions';
import { monthsBetween } from '../quality/months';
import type { Metrics } from '../quality/metrics';
import type { Ensemble } from '../expression/trees/ensemble';
import type { LinearParameters } from '../models/linear/scorer';
import { scopeOf, type StoredScope, type Training } from '../pipeline/coverage';
import { BUILT_IN_FEATURES } from '../pipeline/features';
import { featuresNamed, TripScope } from '../pipeline/scope';
import { withoutStrays } from '../trips/month-counts';
import { addMonths } from '../basics/calendar';
import type { RunRecord, StoredRun } from './run-record';
import type { StoredModel } from './run-schemas';

/** `run.json` by itself. The months that its model learnt from may take the rest of the run to find. */
export type RecordAlone = Omit<RunRecord, 'trainingMonths'> & Partial<RunRecord>;

export function upgradeRecord(stored: Partial<RunRecord>): RecordAlone {
  // The first release took all features raw, and had no setting for that.
  const settings = { ...stored.settings, rawFeatures: stored.settings?.rawFeatures ?? true };
  return { experimentReason: null, unseenMonths: null, findings: [], figures: {}, ...stored, settings } as RecordAlone;
}

export function upgradeRun(record: RecordAlone, metrics: Metrics): Pick<StoredRun, 'record' | 'metrics'> {
  return {
    record: { ...record, trainingMonths: record.trainingMonths ?? findTestedMonths(record, metrics) },
    metrics: { ...metrics, ruleOfThumbShare: metrics.ruleOfThumbShare ?? metrics.ruleOfThumb?.share ?? null },
  };
}

/** The test rides are a random sample of the training months. The history may hold months that were not published yet. */
function findTestedMonths({ settings }: RecordAlone, { testByMonth }: Metrics): number[] {
  const tested = withoutStrays(testByMonth, ({ rows }) => rows).map(({ month }) => Number(month.replace('-', '')));
  const [start, end] = [settings.historyStartMonth, settings.historyEndMonth].map(Number);
  return monthsBetween(tested[0] ?? addMonths(start, 1), tested.at(-1) ?? end);
}

/**
 * Format 1 is always raw, and format 2 never. Format 3 says whether it is, and stores its features' definitions and a
 * digest. Format 4 stores its scope, and reads an empty `store_and_fwd_flag` as no.
 */
export const MODEL_FORMAT = 4;

/** `model.json` in today's shape. */
export interface ModelFile extends StoredModel {
  rawFeatures: boolean;
  definitions: Record<string, string>;
  scope: StoredScope;
  isEmptyFlagYes: boolean;
  /** It covers every ride, because neither it nor a `run.json` beside it says otherwise. */
  isScopeUnknown: boolean;
}

/** Formats 1 and 2 stored only their features' names. When a built-in feature changes, its old definition stays here. */
const DEFINITIONS_BEFORE_FORMAT_3 = {
  bill:
    'fare_amount + (coalesce(extra, 0) + coalesce(mta_tax, 0) + coalesce(tolls_amount, 0) + coalesce(imp_surcharge, 0))' +
    ' + CASE WHEN coalesce(vendor_id, 0) = 1 THEN 0 ELSE congestion_surcharge + airport_fee + cbd_congestion_fee END',
};

/** `record` is that of the run which the model lies in, if there is one. */
export function upgradeModel(stored: StoredModel, record: RecordAlone | undefined): ModelFile {
  const { formatVersion, features, rawFeatures = formatVersion === 1 } = stored;
  const { definitions = defineAsBeforeFormat3(features), scope = { condition: 'TRUE', reasons: [] } } = stored;
  const isScopeUnknown = !stored.scope && !record;
  const model = { ...stored, rawFeatures, definitions, scope, isEmptyFlagYes: formatVersion < 4, isScopeUnknown };
  return record && !stored.scope ? withScopeOfRun(model, record) : model;
}

function defineAsBeforeFormat3(names: readonly string[]): Record<string, string> {
  const features = featuresNamed(names.filter((name) => BUILT_IN_FEATURES.has(name)));
  const today = Object.fromEntries(features.flatMap(({ definitions }) => Object.entries(definitions)));
  return { ...today, ...DEFINITIONS_BEFORE_FORMAT_3 };
}

function withScopeOfRun(model: ModelFile, record: RecordAlone): ModelFile {
  const settings = record.settings as Training['settings'] & { feature?: string[] };
  const { where = 'TRUE', feature } = settings;
  const names = new TripScope({ zones: null });
  const ownFeatures = settings.where === undefined ? [] : definitionsIn(feature);
  for (const [name, text] of [...Object.entries(model.definitions), ...ownFeatures]) names.define(name, text);
  const scope = scopeOf({
    settings,
    airportIds: record.inputs.airportIds,
    features: model.features
      .filter((name) => Object.hasOwn(model.definitions, name))
      .map((name) => names.feature(name)),
    rides: record.counts.kept,
    // What a run did not record leaves no ride out.
    unmetered: record.unmetered ?? Infinity,
    services: ['unknown'],
  });
  return { ...model, scope, definitions: { ...model.definitions, ...names.definitionsUsedBy(where) } };
}

/** Says which key a model lacks that its format always has, since `upgradeModel` would take it for an older one. */
export function findMissingKey(model: StoredModel): string | undefined {
  const { formatVersion, rawFeatures, definitions, digest, scope, intervals, learntFrom } = model;
  if (formatVersion === 2 && !(intervals && learntFrom)) return 'intervals or learntFrom is missing';
  if (formatVersion >= 3 && !(definitions && digest && rawFeatures !== undefined))
    return 'definitions, rawFeatures or digest is missing';
  return formatVersion >= 4 && !scope ? 'scope is missing' : undefined;
}

/**
 * Formats 1 and 2 have no digest, and a model that has lost a part would still predict. So this checks what those formats
 * always held. The parameters must have passed their kind's schema.
 */
export function findUndigestedDamage(model: ModelFile, record: RecordAlone | undefined): string | undefined {
  const { formatVersion, kind, features, rawFeatures, parameters } = model;
  if (formatVersion >= 3) return undefined;
  const damage = kind === 'linear' ? findLinearDamage(model) : undefined;
  if (damage || !record) return damage;
  const { featureCols, forestTrees } = record.settings;
  if (!isDeepStrictEqual([kind, features, rawFeatures], [record.model, featureCols, record.settings.rawFeatures]))
    return 'its kind, features or format are not those in run.json';
  if (kind !== 'random-forest') return undefined;
  const { length } = (parameters as Ensemble).trees;
  return length === forestTrees ? undefined : `it has ${length} trees, and run.json says ${String(forestTrees)}`;
}

function findLinearDamage({ rawFeatures, features, parameters }: ModelFile): string | undefined {
  const { intercept, coefficients, fences, categories, factor } = parameters as LinearParameters;
  if (rawFeatures) return (fences ?? categories ?? factor) && 'it has parameters that format 1 does not have';
  if (!fences || !categories) return 'fences or categories is missing';
  const withoutFences = features.flatMap((_, feature) => (fences[feature] ? [] : feature));
  if (String(categories.map(({ feature }) => feature)) !== String(withoutFences)) return 'a category is missing';
  // The factor was left out only if no training ride had a tip, and then the model is 0 throughout.
  const predictsTips = [intercept, ...coefficients].some((value) => value !== 0);
  return features.includes('payment_type') && predictsTips && !factor ? 'factor is missing' : undefined;
}
