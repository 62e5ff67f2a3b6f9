import { z } from 'zod';

export const STAGES = ['extract', 'transform', 'train', 'validate', 'load'] as const;
export type Stage = (typeof STAGES)[number];

export type CommandName = 'export' | 'predict' | 'promote' | 'runs' | 'compare' | 'search';

/** What a field of the schema says about itself, beyond its type and default. */
export interface SettingInfo {
  help: string;
  /** The word for its value in `--help`, by which `isLocation` also knows a location. */
  value?: string;
  /** Describes a default that is not a plain value. */
  defaultText?: string;
  /** Listed first in `--help`. */
  everyday?: true;
  /** For a list of expressions: a comma inside brackets or quotes does not end an item. */
  holdsExpressions?: true;
  /** Never shown or stored. */
  secret?: true;
  /** Another tool's variable that also sets it. */
  alsoFrom?: string;
  /** A variable that is tried last, and whose value is this setting's once the prefix is put before it. */
  prefixedFrom?: { variable: string; prefix: string };
  /** The commands that have it besides the job itself. */
  commands?: CommandName[];
  /** Only those commands have its flag, since it means nothing to the job. */
  notForJob?: true;
  /** The first stage that a change to it outdates, where that differs from its group's. */
  stage?: Stage;
}

export const settingInfo = z.registry<SettingInfo>();

/** Marks a schema as a setting, which gives it a flag, a variable and a config-file key. */
export function setting<T extends z.ZodType>(schema: T, info: SettingInfo): T {
  settingInfo.add(schema, info);
  return schema;
}

export const ALL_COMMANDS: CommandName[] = ['export', 'predict', 'promote', 'runs', 'compare'];

// The value types. Each has one message, which completes "NAME ...".

export const toggle = (): z.ZodDefault<z.ZodBoolean> => z.boolean('must be true or false').default(false);

export const text = (): z.ZodString => z.string('must be text').min(1, 'must not be empty');

export function wholeNumber(min: number, max?: number): z.ZodNumber {
  const message = `must be a whole number ${max === undefined ? `of at least ${min}` : `from ${min} to ${max}`}`;
  return z
    .int(message)
    .min(min, message)
    .max(max ?? Number.MAX_SAFE_INTEGER, message);
}

export function numberWhere(description: string, fits: (value: number) => boolean): z.ZodNumber {
  const message = `must be a number ${description}`;
  return z.number(message).refine(fits, message);
}

export function oneOf<const T extends readonly [string, ...string[]]>(choices: T): z.ZodEnum<{ [K in T[number]]: K }> {
  return z.enum(choices, `must be one of ${choices.join(', ')}`);
}

/** One text or several. */
export function list(): z.ZodType<string[], string | string[]> {
  return z
    .union([z.string(), z.array(z.string())], 'must be text or a list of texts')
    .transform((value) => [value].flat())
    .refine((items) => !items.includes(''), 'must not be empty');
}
