import { z } from 'zod';
import { SETTING_GROUPS, type Settings } from './schema';
import { type SettingInfo, settingInfo, type Stage } from './setting';

export const VARIABLE_PREFIX = 'TIP_MODEL_';

/** A field of the schema, with the names and the kind that follow from it. */
export interface CatalogEntry extends SettingInfo {
  key: keyof Settings;
  flag: string;
  variable: string;
  group: string;
  stage: Stage;
  schema: z.ZodType;
}

export const CATALOG: CatalogEntry[] = SETTING_GROUPS.flatMap(({ title, stage, fields }) =>
  Object.entries(fields).map(([key, schema]) => {
    const words = key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).split(' ');
    const flag = `--${words.join('-')}`;
    const variable = VARIABLE_PREFIX + words.join('_').toUpperCase();
    return {
      key: key as keyof Settings,
      flag,
      variable,
      group: title,
      stage,
      schema,
      help: '',
      ...settingInfo.get(schema),
    };
  }),
);

export function entryFor(key: string): CatalogEntry | undefined {
  return CATALOG.find((entry) => entry.key === key);
}

/** Whether it says where something is. Only such a value can hold a password or a signed query. */
export function isLocation({ value = '' }: Pick<CatalogEntry, 'value'>): boolean {
  return ['location', 'url', 'file', 'folder', 'path'].includes(value);
}

export interface ValueShape {
  kind: 'toggle' | 'number' | 'list' | 'text';
  choices?: string[];
}

export function shapeOf({ schema }: CatalogEntry): ValueShape {
  const input = inputTypeOf(schema);
  if (input instanceof z.ZodBoolean) return { kind: 'toggle' };
  if (input instanceof z.ZodNumber) return { kind: 'number' };
  if (input instanceof z.ZodUnion && input.options.some((option) => option instanceof z.ZodArray))
    return { kind: 'list' };
  return { kind: 'text', choices: input instanceof z.ZodEnum ? input.options.map(String) : undefined };
}

/** The type that a user gives, inside any default and before any transform. */
function inputTypeOf(schema: z.core.$ZodType): z.core.$ZodType {
  const { def } = schema._zod;
  if ('innerType' in def) return inputTypeOf(def.innerType as z.core.$ZodType);
  if (!(schema instanceof z.ZodPipe)) return schema;
  return inputTypeOf(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
}

/** The default as a user would type it; empty if there is none. */
export function defaultValueOf({ schema }: CatalogEntry): string {
  return [(schema.parse(undefined) ?? []) as string | string[]].flat().join(',');
}

/** One line on a setting: its help, choices and default. */
export function describeSetting(entry: CatalogEntry, { kind, choices }: ValueShape): string {
  const fallback = entry.defaultText ?? (kind === 'toggle' ? '' : defaultValueOf(entry).replaceAll(',', ', '));
  const notes = [choices?.join(' | '), fallback && `default: ${fallback}`].filter(Boolean);
  return notes.length > 0 ? `${entry.help} (${notes.join('; ')})` : entry.help;
}
