import type { StageContext } from '../../config/context';
import { expressionsOf } from '../../config/expressions';
import { withHistory } from '../../config/resolve';
import { describeSplit, runChecks, SPLIT_CHECKS } from '../../quality/checks';
import { type Fit, fit } from '../../quality/fit';
import { ENOUGH_TEST_RIDES } from '../../quality/metrics';
import { historyAdvice } from '../../quality/no-rides';
import { trainerFor } from '../../models/kinds';
import type { FittedModel, Trainer, TrainingContext } from '../../models/model';
import { type Coverage, coverageOf, scopeOf } from '../../pipeline/coverage';
import { FILE_SERVICE, SERVICES } from '../../trips/file-layout';
import { type Split, splitRides } from '../../pipeline/split';
import type { ScopeToSave } from '../../runs/model-file';
import { InputError, UsageError } from '../../basics/errors';
import { trainingThreads } from './training-threads';
import { valuesOf } from '../../pipeline/feature-values';
import { countUnmetered, type Prepared } from './transform';

const MIN_TRAINING_RIDES = 2;

type ModelScope = Coverage & ScopeToSave;

export interface Trained extends Fit, ModelScope {
  split: Split;
}

/** Splits the kept rides, fits a model to the training set, and calibrates its intervals there. */
export async function train(prepared: Prepared, context: StageContext, custom?: Trainer): Promise<Trained> {
  const { settings, logger, signal, onStep } = context;
  const { features } = prepared;
  const { rides, months, history } = prepared.selected;
  const split = splitRides(rides, prepared.kept, settings.testFraction, settings.seed);
  const sizes = describeSplit(split);
  if (split.training.length < MIN_TRAINING_RIDES) {
    const way = historyAdvice(months, withHistory(settings, history)) ?? 'Lower --test-fraction, or select more rides.';
    throw new InputError(`Too few rides to train on: the split leaves ${sizes}. ${way}`);
  }
  runChecks(SPLIT_CHECKS, { split, features }, context);
  const threads = trainingThreads(settings.threads);
  const step = (name: string): TrainingContext => {
    onStep(name);
    return { seed: settings.seed, signal, threads, onProgress: (shareDone) => onStep(name, shareDone) };
  };
  const trainer = custom ? guarded(custom) : trainerFor(settings);
  const hasSmallTestSet = split.test.length < ENOUGH_TEST_RIDES;
  const recipe = { features, trainer, isCustom: custom !== undefined, hasSmallTestSet };
  const fitted = await fit(rides, split.training, recipe, step);
  logger.info(`Trained a ${fitted.kind} model; ${sizes}`, { training: split.training.length, test: split.test.length });
  return { ...fitted, split, ...scopeLearntFrom(prepared, split.training, context) };
}

function scopeLearntFrom(prepared: Prepared, training: Uint32Array, { settings }: StageContext): ModelScope {
  const { features, selected, zonesUsed, airportIds } = prepared;
  const services = valuesOf(FILE_SERVICE, selected.rides, training);
  const storedScope = scopeOf({
    settings,
    airportIds,
    features,
    rides: training.length,
    unmetered: countUnmetered(selected.rides, training),
    services: SERVICES.filter((_, code) => services.includes(code)),
  });
  const names = expressionsOf(settings, zonesUsed).scope;
  const scopeDefinitions = settings.where === undefined ? {} : names.definitionsUsedBy(settings.where);
  return { storedScope, scopeDefinitions, ...coverageOf(storedScope, names) };
}

/** A user's trainer gets a copy of the data, which it is free to change. */
function guarded(custom: Trainer): Trainer {
  return async ({ featureNames, columns, tips }, { seed, signal }): Promise<FittedModel> => {
    const model = await custom(structuredClone({ featureNames, columns, tips }), { seed, signal });
    if (typeof model?.predict === 'function') return model;
    throw new UsageError('A trainer must return an object with a predict function.');
  };
}
