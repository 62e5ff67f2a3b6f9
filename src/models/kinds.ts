import { formula } from '../expression/parse';
import { MISSING, named } from '../expression/tree';
import type { ContestSettings } from './best';
import { fencedTips } from './fences';
import { reviveLinear } from './linear/scorer';
import type { Dataset, LearntModel, Trainer, TrainingContext } from './model';
import { type ForecastFormula, scorerOf, tipAlone, type TipFormula } from './scorer';
import { reviveTipShare } from './tip-share/forecast';
import { findShareBase } from './tip-share/share-base';
import type { BoostingSettings } from './trees/boosting';
import type { ForestSettings } from './trees/forest';
import { reviveEnsemble } from './trees/scorer';

type KindSettings = ForestSettings & BoostingSettings & { rawFeatures: boolean };

interface Kind {
  /** Whether it can be trained on these features, if it cannot on all. */
  suits?: (featureNames: readonly string[]) => boolean;
  /** Loaded only when it is used, since most commands train nothing. */
  trainer: () => Promise<(data: Dataset, settings: KindSettings, context: TrainingContext) => Promise<LearntModel>>;
  /** The model that stored parameters describe, or undefined if they are no such model over that many features. */
  revive: (stored: unknown, features: number) => ForecastFormula | undefined;
}

/** For a kind that gives one number. */
function ofTipAlone(revive: (stored: unknown, features: number) => TipFormula | undefined): Kind['revive'] {
  return (stored, features) => {
    const tip = revive(stored, features);
    return tip && ((...inputs) => ({ tip: tip(...inputs) }));
  };
}

const TABLE = {
  linear: { trainer: async () => (await import('./linear/linear')).trainLinear, revive: ofTipAlone(reviveLinear) },
  'random-forest': {
    trainer: async () => (await import('./trees/forest')).trainForest,
    revive: ofTipAlone(reviveEnsemble),
  },
  'gradient-boosting': {
    trainer: async () => (await import('./trees/boosting')).trainBoosting,
    revive: ofTipAlone(reviveEnsemble),
  },
  'tip-share': {
    suits: (featureNames: readonly string[]) => findShareBase(featureNames) !== undefined,
    trainer: async () => (await import('./tip-share/tip-share')).trainTipShare,
    revive: reviveTipShare,
  },
} satisfies Record<string, Kind>;

/** What `model.json` can hold. `best` is no kind of its own: it gives one of these. */
export type ModelKind = keyof typeof TABLE;

/** Every kind of model, the simplest first. A new kind is one new entry. */
export const KINDS: Record<ModelKind, Kind> = TABLE;

export const MODEL_KINDS = Object.keys(KINDS) as [ModelKind, ...ModelKind[]];

export const isModelKind = (kind: string): kind is ModelKind => Object.hasOwn(KINDS, kind);

export function trainerFor(settings: KindSettings & ContestSettings & { model: ModelKind | 'best' }): Trainer {
  if (settings.model !== 'best') return trainerOf(settings.model, settings);
  // Boosting trains for the error that it is judged by.
  const boostingLoss = settings.boostingLoss ?? (settings.bestMetric === 'mae' ? 'absolute' : 'squared');
  return async (data, context) => {
    const trainers = MODEL_KINDS.filter((kind) => KINDS[kind].suits?.(data.featureNames) ?? true).map(
      (kind) => [kind, trainerOf(kind, { ...settings, boostingLoss })] as const,
    );
    return (await import('./best')).trainBest(data, Object.fromEntries(trainers), settings, context);
  };
}

/** Unless its features are raw, a model of any kind learns from tips held within a fence, and predicts none below 0. */
function trainerOf(kind: ModelKind, settings: KindSettings): Trainer {
  return async (data, context) => {
    const train = await KINDS[kind].trainer();
    const model = await train(
      settings.rawFeatures ? data : { ...data, tips: fencedTips(data.tips) },
      settings,
      context,
    );
    const forecast = reviveForecast(kind, model.parameters, data.columns.length, settings);
    // Parameters that overflowed are no model. Validation finds their predictions not finite, and names the cause.
    return {
      ...model,
      kind,
      forecast,
      ...scorerOf(forecast ? tipAlone(forecast) : () => MISSING, data.columns.length),
    };
  };
}

/** The name of a model's value before it is raised to 0. */
export const BEFORE_FLOOR = 'tip_before_floor';

/** The model that some parameters describe, or undefined if they are no model of that kind over that many features. */
export function reviveForecast(
  kind: ModelKind,
  parameters: unknown,
  featureCount: number,
  { rawFeatures }: { rawFeatures: boolean },
): ForecastFormula | undefined {
  const forecast = KINDS[kind].revive(parameters, featureCount);
  if (!forecast || rawFeatures) return forecast;
  return (...inputs) => {
    const { tip, distribution } = forecast(...inputs);
    return { tip: formula`greatest(0, ${named(BEFORE_FLOOR, tip)})`, distribution };
  };
}
