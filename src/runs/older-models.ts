// What a `model.json` of an older format lacks. Formats 1 to 3 have no scope. Formats 1 and 2 have no digest, so each
// check for damage is a fact about how their releases wrote a model, whose parameters have passed their kind's schema.
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { definitionsIn } from '../config/expressions';
import type { Ensemble } from '../expression/trees/ensemble';
import type { LinearParameters } from '../models/linear/scorer';
import type { Scorer } from '../models/scorer';
import type { TipShareParameters } from '../models/tip-share/scorer';
import type { Training } from '../pipeline/coverage';
import type { Feature } from '../pipeline/features';
import { isSystemError } from '../runtime/errors';
import { RUN_FILES, type RunRecord, type StoredRun } from './run-record';

interface OlderModel {
  formatVersion: number;
  kind: string;
  features: string[];
  parameters?: unknown;
  intervals?: unknown;
  learntFrom?: unknown;
}

/** What a stored run's scope follows from, and the user's features that its `--where` may use. */
export function trainingOf(
  { settings, inputs, counts, unmetered }: RunRecord,
  features: readonly Feature[],
): { training: Training; definitions: Record<string, string> } {
  const own = settings as Training['settings'] & { feature?: string[] };
  return {
    training: { settings: own, airportIds: inputs.airportIds, features, rides: counts.kept, unmetered },
    definitions: own.where === undefined ? {} : Object.fromEntries(definitionsIn(own.feature)),
  };
}

/** What is wrong with the model, by itself or against the rest of its run; nothing if it looks sound. */
export function damageInOlderModel(model: OlderModel, run: StoredRun | undefined): string | undefined {
  // The first release, which had no setting rawFeatures, stored no intervals either.
  const needsIntervals = model.formatVersion === 2 || run?.record.settings.rawFeatures !== undefined;
  if (needsIntervals && !(model.intervals && model.learntFrom)) return 'intervals or learntFrom is missing';
  return (model.kind === 'linear' ? damageInLinear(model) : undefined) ?? (run && mismatchWithRun(model, run));
}

function damageInLinear({ formatVersion, features, parameters }: OlderModel): string | undefined {
  const { intercept, coefficients, fences, categories, factor } = parameters as LinearParameters;
  if (formatVersion === 1) return (fences ?? categories ?? factor) && 'it has parameters that format 1 does not have';
  if (!fences || !categories) return 'fences or categories is missing';
  const withoutFences = features.flatMap((_, feature) => (fences[feature] ? [] : feature));
  if (String(categories.map(({ feature }) => feature)) !== String(withoutFences)) return 'a category is missing';
  // The factor was left out only if no training ride had a tip, and then the model is 0 throughout.
  const predictsTips = [intercept, ...coefficients].some((value) => value !== 0);
  return features.includes('payment_type') && predictsTips && !factor ? 'factor is missing' : undefined;
}

function mismatchWithRun(model: OlderModel, { record, metrics, featureImportance }: StoredRun): string | undefined {
  const { formatVersion, kind, features, parameters } = model;
  const { featureCols, rawFeatures = true, forestTrees } = record.settings;
  if (!isDeepStrictEqual([kind, features, formatVersion === 1], [record.model, featureCols, rawFeatures]))
    return 'its kind, features or format are not those in run.json';
  if (kind === 'linear') {
    const { coefficients } = parameters as LinearParameters;
    const other = featureImportance.features.find(
      ({ name, coefficient }) => coefficient !== coefficients[features.indexOf(name)],
    );
    return other && `its coefficient for ${other.name} is not the one in feature-importance.json`;
  }
  const shares = kind === 'tip-share' ? (parameters as TipShareParameters) : undefined;
  if (shares?.choices.length === 0 && metrics.loss === 'absolute') return 'its choices are missing';
  const { trees } = shares?.score ?? (parameters as Ensemble);
  if (kind === 'random-forest' && trees.length !== forestTrees)
    return `it has ${trees.length} trees, and run.json says ${String(forestTrees)}`;
  // Boosting stops when it sees fit, so nothing says how many trees there were.
  const split = new Set(trees.flatMap(({ feature }) => feature));
  const lost = featureImportance.features.find(
    ({ name, importance }) => importance > 0 && !split.has(features.indexOf(name)),
  );
  return lost && `trees are missing: none splits on ${lost.name}, which feature-importance.json says that they use`;
}

const SAMPLE_BYTES = 1 << 14;

/** A run made with `--save-predictions` has the one exact witness: what its model predicted for some rides. */
export function mismatchWithPredictions(
  runDir: string,
  features: readonly string[],
  { predict }: Scorer,
): string | undefined {
  const path = join(runDir, RUN_FILES.predictions);
  const lines = startOf(path).split(/\r?\n/).slice(0, -1);
  const [header = [], ...rows] = lines.map((line) => line.split(','));
  const columns = [...features, 'prediction'].map((name) => header.indexOf(name));
  const rides = rows
    .map((cells) => Float64Array.from(columns, (column) => Number(cells[column] || NaN)))
    .filter((values) => !values.includes(NaN));
  const misses = rides.filter((values) => Math.abs(predict(values.subarray(0, -1)) - values[features.length]) > 1e-4);
  // The file is for people, who may have touched a row or saved it with fewer digits.
  return misses.length > rides.length / 4 ? `it no longer predicts the tips in ${RUN_FILES.predictions}` : undefined;
}

/** Empty if the file is absent or not for this user to read, since a model does not need it. */
function startOf(path: string): string {
  const start = Buffer.alloc(SAMPLE_BYTES);
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    return start.toString('utf8', 0, readSync(file, start));
  } catch (error) {
    if (isSystemError(error)) return '';
    throw error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
