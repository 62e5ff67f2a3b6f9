import { z } from 'zod';
import type { Stage } from './setting';
import { engineSettings } from './settings/engine';
import { featureSettings } from './settings/features';
import { gateSettings } from './settings/gates';
import { generalSettings } from './settings/general';
import { inputSettings } from './settings/input';
import { modelSettings } from './settings/model';
import { networkSettings } from './settings/network';
import { outputSettings } from './settings/output';
import { searchSettings } from './settings/search';
import { selectionSettings } from './settings/selection';
import { trackingSettings } from './settings/tracking';

/** The groups of `--help` and the reference, each with the first stage that a change in it outdates. */
export const SETTING_GROUPS: { title: string; stage: Stage; fields: Record<string, z.ZodType> }[] = [
  { title: 'Input', stage: 'extract', fields: inputSettings },
  { title: 'Selection', stage: 'extract', fields: selectionSettings },
  { title: 'Features and split', stage: 'train', fields: featureSettings },
  { title: 'Model', stage: 'train', fields: modelSettings },
  { title: 'Quality gates', stage: 'validate', fields: gateSettings },
  { title: 'Output', stage: 'load', fields: outputSettings },
  { title: 'Engine', stage: 'extract', fields: engineSettings },
  { title: 'MLflow', stage: 'load', fields: trackingSettings },
  { title: 'Search', stage: 'load', fields: searchSettings },
  { title: 'Network', stage: 'load', fields: networkSettings },
  { title: 'Configuration and logs', stage: 'load', fields: generalSettings },
];

/** The one schema from which flags, variables, config-file keys and their documentation all come. */
export const settingsSchema = z.object({
  ...inputSettings,
  ...selectionSettings,
  ...featureSettings,
  ...modelSettings,
  ...gateSettings,
  ...outputSettings,
  ...engineSettings,
  ...trackingSettings,
  ...searchSettings,
  ...networkSettings,
  ...generalSettings,
});

/** Every setting, checked and with its default filled in. */
export type Settings = Readonly<z.output<typeof settingsSchema>>;

/** Settings as a user gives them: any of them, named like the flags but in camel case. */
export type SettingsInput = { [Key in keyof Given]: OrText<Given[Key]> };

type Given = z.input<typeof settingsSchema>;
/** A number or a switch may be written as text, as it is for a flag. */
type OrText<T> = T | (T extends number ? `${number}` : T extends boolean ? `${T}` : never);
