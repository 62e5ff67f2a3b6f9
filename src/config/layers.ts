import { UsageError } from '../runtime/errors';
import { CATALOG, entryFor, VARIABLE_PREFIX } from './catalog';
import { readConfigFile, readDotEnv } from './files';
import { fromText, singleFromText } from './from-text';
import { suggest } from '../text/suggest';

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
    layer[key] = { value: typeof value === 'string' ? singleFromText(entry, value) : value, origin };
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
        { value: typeof value === 'string' ? fromText(entry, value) : value, origin: 'the command line' },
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
    if (name) layer[entry.key] = { value: fromText(entry, variables[name] ?? ''), origin: originOf(name) };
    else if (entry.prefixedFrom && variables[entry.prefixedFrom.variable]) {
      const { variable, prefix } = entry.prefixedFrom;
      layer[entry.key] = { value: `${prefix}${variables[variable]}`, origin: originOf(variable) };
    }
  }
  return layer;
}
