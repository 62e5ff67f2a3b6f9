import { type Layer, objectLayer } from '../../config/layers';
import { resolveSettings } from '../../config/resolve';
import type { Settings, SettingsInput } from '../../config/schema';
import type { OwnRules } from '../../select/own-rules';
import { UsageError } from '../../basics/errors';
import { combinationsOf, type Variations } from './combinations';

export interface Trial {
  varied: SettingsInput;
  /** A varied `historyMonths`, which counts back from each fold's last training month. */
  window: number | undefined;
  /** Each fold puts its own history in place of the one that these have. */
  settings: Settings;
  hasAddedFeature: boolean;
}

/** The settings of a run that has `changes` among its flags. Where they stand decides what `--all-rides` overrides. */
export function settingsWith(layers: readonly Layer[], changes: SettingsInput, own: OwnRules): Settings {
  const changed = [...layers.slice(0, -1), { ...layers.at(-1), ...objectLayer(changes, '--vary') }];
  const isReplaced = (key: string): boolean =>
    'historyMonths' in changes && ['historyStartMonth', 'historyEndMonth'].includes(key);
  return resolveSettings(
    changed.map((layer) => Object.fromEntries(Object.entries(layer).filter(([key]) => !isReplaced(key)))),
    new Date(),
    own.features.map(({ name }) => name),
  );
}

/** Every trial's settings are checked before any file is read. */
export function trialsOf(layers: readonly Layer[], vary: Variations, own: OwnRules): Trial[] {
  const trials = combinationsOf(vary).map((varied): Trial => {
    const settings = settingsWith(layers, varied, own);
    const asked = settingsWith(layers, { ...varied, model: 'linear' }, own).featureCols;
    const hasAddedFeature = vary.model !== undefined && settings.featureCols.length > asked.length;
    // "3" is reported as 3, but a set of features by the short name that it was given.
    const keys = Object.keys(varied) as (keyof Settings)[];
    const values = keys.map((key) => [key, key === 'featureCols' ? varied[key] : settings[key]]);
    const window = vary.historyMonths && settings.historyMonths;
    return { varied: Object.fromEntries(values) as SettingsInput, window, settings, hasAddedFeature };
  });
  if (vary.sampleRides && !trials.some(({ settings }) => settings.allRides))
    throw new UsageError('Varying sample-rides has no effect without --all-rides. Add that, or vary it too.');
  return trials;
}
