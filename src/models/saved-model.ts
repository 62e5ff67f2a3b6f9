// A model on its way to `model.json`, and back from it.
import type { Expression } from '../expression/tree';
import type { Coverage } from '../pipeline/coverage';
import type { DefinedFeature, Feature } from '../pipeline/features';
import type { TripScope } from '../pipeline/scope';
import type { Zone } from '../trips/zones';
import type { Bounds, TipDistribution } from './distribution';
import type { Calibration } from './intervals';
import { isModelKind, type ModelKind } from './kinds';
import type { LearntFrom } from './learnt-from';
import type { FittedModel } from './model';

/** A model as read from `model.json`. Its expressions are over a trip's columns as they were read. */
export interface SavedModel extends Coverage {
  kind: ModelKind;
  parameters: unknown;
  features: DefinedFeature[];
  /** What names mean to this model: its own definitions, and its way with unmetered rides. */
  scope: TripScope;
  zones?: readonly Zone[];
  /** It covers every ride, because its scope was in a `run.json` that is lost. */
  isScopeUnknown: boolean;
  /** Missing where a feature is, and outside the scope. */
  prediction: Expression;
  /** These are missing where the prediction is. */
  intervals?: Bounds;
  distribution?: TipDistribution;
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

/** A trainer of the user's own may name its model, but not as a built-in kind whose parameters it lacks. */
export function kindOf(model: FittedModel, isCustom: boolean): string {
  return model.kind && !(isCustom && isModelKind(model.kind)) ? model.kind : 'custom';
}
