// Where settings come from, and how a typed text becomes the value that the schema checks.
import { z } from 'zod';
import { UsageError } from '../basics/errors';
import { CATALOG, type CatalogEntry, entryFor, shapeOf, VARIABLE_PREFIX } from './catalog';
import { readConfigFile, readDotEnv } from './files';
import { suggest } from '../basics/suggest';

/** Values by setting, each with where it came from, in words that follow "from". */
export type Layer = Record<string, { value: unknown; origin: string }>;

type Variables = Record<string, string | undefined>;

const KEYS = CATALOG.map((entry) => entry.key);

/** What Kubernetes sets in every pod beside a service named tip-model. */
const FROM_KUBERNETES = /_(?:SERVICE_HOST|SERVICE_PORT\w*|PORT|PORT_\d+_\w+)$/;

/** The layers of a command, weakest first: config file, `.env`, environment, flags. */
export async function commandLayers(flags: Record<string, unknown>, environment: Variables): Promise<Layer[]> {
  const stronger = [
    variableLayer(await readDotEnv('.env'), (name) => `${name} in .env`),
    variableLayer(environment, (name) => `the variable ${name}`),
    flagLayer(flags),
  ];
  return withConfigFile(stronger);
}

/** Puts the config file that the layers name, if any, below them. */
export function withConfigFile(layers: Layer[]): Layer[] {
  const named = layers.findLast((layer) => layer.config)?.config;
  if (typeof named?.value !== 'string' || !named.value) return layers;
  return [objectLayer(readConfigFile(named.value, named.origin), `the config file ${named.value}`), ...layers];
}

/** A layer from an object keyed by setting, such as a config file's or a script's. */
export function objectLayer(values: object, origin: string): Layer {
  const layer: Layer = {};
  for (const [key, value] of Object.entries(values as Record<string, unknown>)) {
    if (value === undefined) continue;
    const entry = entryFor(key);
    if (!entry) throw new UsageError(`Unknown setting "${key}" in ${origin}.${suggest(key, KEYS)}`);
    // Lists have a notation of their own here, so a comma in a text is part of it.
    layer[key] = { value: typeof value === 'string' ? parseSingle(entry, value) : value, origin };
  }
  return layer;
}

function flagLayer(flags: Record<string, unknown>): Layer {
  const given = CATALOG.filter(({ key }) => flags[key] !== undefined);
  return Object.fromEntries(
    given.map((entry) => {
      const value = flags[entry.key];
      return [
        entry.key,
        { value: typeof value === 'string' ? parseText(entry, value) : value, origin: 'the command line' },
      ];
    }),
  );
}

/** An empty variable counts as unset, as it does for most tools. */
function variableLayer(variables: Variables, originOf: (name: string) => string): Layer {
  const known = CATALOG.map((entry) => entry.variable);
  const unknown = Object.keys(variables).find(
    (name) => name.startsWith(VARIABLE_PREFIX) && !known.includes(name) && !FROM_KUBERNETES.test(name),
  );
  if (unknown) throw new UsageError(`Unknown setting: ${originOf(unknown)}.${suggest(unknown, known)}`);
  const layer: Layer = {};
  for (const entry of CATALOG) {
    const name = [entry.variable, entry.alsoFrom].find((candidate) => candidate && variables[candidate]);
    if (name) layer[entry.key] = { value: parseText(entry, variables[name] ?? ''), origin: originOf(name) };
    else if (entry.prefixedFrom && variables[entry.prefixedFrom.variable]) {
      const { variable, prefix } = entry.prefixedFrom;
      layer[entry.key] = { value: `${prefix}${variables[variable]}`, origin: originOf(variable) };
    }
  }
  return layer;
}

/** zod's coercion would read an empty text as 0. */
const NUMBER = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/;

/** The value of a flag or a variable, where one text may be a whole list. */
function parseText(entry: CatalogEntry, text: string): unknown {
  if (entry.holdsExpressions && !text.startsWith('["')) return splitExpressions(text);
  return shapeOf(entry).kind === 'list' ? parseList(text.trim()) : parseSingle(entry, text);
}

/** Text that is not of its setting's kind stays text, for the schema to refuse. */
function parseSingle(entry: CatalogEntry, text: string): unknown {
  const { kind, choices } = shapeOf(entry);
  const plain = text.trim().toLowerCase();
  if (kind === 'toggle') return z.stringbool().safeParse(plain).data ?? text;
  if (kind === 'number') return NUMBER.test(plain) ? Number(plain) : text;
  return choices?.includes(plain) ? plain : text;
}

/** Splits `a=least(x, 1), b=y` at the commas that are outside brackets and quotes. */
function splitExpressions(text: string): string[] {
  const items = [''];
  let depth = 0;
  for (const [piece] of text.matchAll(/'[^']*'|[^]/g)) {
    depth += Number(piece === '(') - Number(piece === ')');
    if (piece === ',' && depth === 0) items.push('');
    else items[items.length - 1] += piece;
  }
  return items.map((item) => item.trim());
}

/** A JSON array, or items between commas. Those inside a glob's braces or a URL's query are part of their item. */
function parseList(text: string): unknown {
  if (!text.startsWith('["')) {
    const parts = text.split(/\s*,\s*(?=https?:\/\/)/i);
    return parts.flatMap((part) => (/^https?:[^,]*\?/i.test(part) ? part : part.split(/\s*,(?![^{]*})\s*/)));
  }
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    return { malformed: 'list' };
  }
}
