import { UsageError } from '../basics/errors';
import { formula } from '../expression/parse';
import { named } from '../expression/tree';
import type { ContestSettings } from './best';
import { fencedTips } from './fences';
import { reviveLinear } from './linear/scorer';
import type { Dataset, FittedModel, Trainer, TrainingContext } from './model';
import { scorerOf, type TipFormula } from './scorer';
import { reviveTipShare } from './tip-share/scorer';
import type { BoostingSettings } from './trees/boosting';
import type { ForestSettings } from './trees/forest';
import { reviveEnsemble } from './trees/scorer';

type KindSettings = ForestSettings & BoostingSettings & { rawFeatures: boolean };

interface Kind {
  /** A feature without which it cannot be trained. */
  needs?: string;
  /** Loaded only when it is used, since most commands train nothing. */
  trainer: () => Promise<(data: Dataset, settings: KindSettings, context: TrainingContext) => Promise<FittedModel>>;
  /** The model that stored parameters describe, or undefined if they are no such model over that many features. */
  revive: (stored: unknown, features: number) => TipFormula | undefined;
}

const TABLE = {
  linear: { trainer: async () => (await import('./linear/linear')).trainLinear, revive: reviveLinear },
  'random-forest': { trainer: async () => (await import('./trees/forest')).trainForest, revive: reviveEnsemble },
  'gradient-boosting': {
    trainer: async () => (await import('./trees/boosting')).trainBoosting,
    revive: reviveEnsemble,
  },
  'tip-share': {
    needs: 'bill',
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
    const trainers = MODEL_KINDS.filter((kind) => canTrain(kind, data.featureNames)).map(
      (kind) => [kind, trainerOf(kind, { ...settings, boostingLoss })] as const,
    );
    return (await import('./best')).trainBest(data, Object.fromEntries(trainers), settings, context);
  };
}

export function checkFeaturesSuit(model: ModelKind | 'best', featureNames: readonly string[]): void {
  if (model === 'best' || canTrain(model, featureNames)) return;
  const { needs } = KINDS[model];
  throw new UsageError(`--model ${model} needs the feature ${needs}. Add it to --feature-cols.`);
}

function canTrain(kind: ModelKind, featureNames: readonly string[]): boolean {
  const { needs } = KINDS[kind];
  return needs === undefined || featureNames.includes(needs);
}

/** Unless its features are raw, a model of any kind learns from tips held within a fence, and predicts none below 0. */
function trainerOf(kind: ModelKind, settings: KindSettings): Trainer {
  return async (data, context) => {
    checkFeaturesSuit(kind, data.featureNames);
    const train = await KINDS[kind].trainer();
    if (settings.rawFeatures) return { ...(await train(data, settings, context)), kind };
    const model = await train({ ...data, tips: fencedTips(data.tips) }, settings, context);
    const tip = tipFormulaOf(kind, model.parameters, data.columns.length, settings);
    // Parameters that overflowed are no model. Validation finds their predictions not finite, and names the cause.
    return { ...model, kind, ...(tip && scorerOf(tip, data.columns.length)) };
  };
}

/** The name of a model's value before it is raised to 0. */
export const BEFORE_FLOOR = 'tip_before_floor';

/** The model that some parameters describe, or undefined if they are no model of that kind over that many features. */
export function tipFormulaOf(
  kind: ModelKind,
  parameters: unknown,
  featureCount: number,
  { rawFeatures }: { rawFeatures: boolean },
): TipFormula | undefined {
  const tip = KINDS[kind].revive(parameters, featureCount);
  return tip && !rawFeatures ? (...inputs) => formula`greatest(0, ${named(BEFORE_FLOOR, tip(...inputs))})` : tip;
}
