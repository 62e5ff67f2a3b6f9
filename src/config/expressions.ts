// The settings that hold expressions: `--feature` and `--where`.
import { isReservedWord } from '../expression/parse';
import { ExpressionError } from '../expression/tokens';
import type { Expression } from '../expression/tree';
import { SHOWN_COLUMNS } from '../trips/columns';
import { FEATURE_NAMES, FEATURE_SETS } from '../pipeline/features';
import { BUILT_IN_NAMES, type ScopeOptions, TripScope } from '../pipeline/scope';
import { UsageError } from '../basics/errors';
import { excerpt } from '../basics/format';

const DEFINITION = /^\s*([a-z_]\w{0,62})\s*=(?!=)([^]*)$/i;

/** Names that a feature of a user's own cannot have. The last two are columns of `predictions.csv`. */
export const TAKEN_FEATURE_NAMES = [
  ...SHOWN_COLUMNS,
  ...FEATURE_NAMES,
  ...Object.keys(FEATURE_SETS),
  'set',
  'prediction',
];

/** The names and expressions in `--feature`. `alsoTaken` are the names of a script's function features. */
export function definitionsIn(
  items: readonly string[] = [],
  alsoTaken: readonly string[] = [],
): [name: string, text: string][] {
  const taken = new Set([...TAKEN_FEATURE_NAMES, ...BUILT_IN_NAMES, ...alsoTaken].map((name) => name.toLowerCase()));
  return items.map((item) => {
    const [, name, text] = DEFINITION.exec(item) ?? [];
    if (!name) {
      throw new UsageError(
        `--feature ${excerpt(item)} must be a name of up to 63 letters, digits and underscores, then "=" and an expression, such as "pace=trip_minutes / (trip_distance + 1)".`,
      );
    }
    const key = name.toLowerCase();
    if (taken.has(key) || isReservedWord(key) || name in {})
      throw new UsageError(`--feature cannot define ${name}, because that name is taken. Choose another.`);
    taken.add(key);
    return [name, text.trim()];
  });
}

/** Parses the user's features and condition. `zones` is as for a `TripScope`. */
export function expressionsOf(
  { feature, where, rawFeatures }: { feature?: readonly string[]; where?: string; rawFeatures?: boolean },
  zones: ScopeOptions['zones'],
): { scope: TripScope; where?: Expression } {
  const scope = new TripScope({ isRaw: rawFeatures, zones });
  for (const [name, text] of definitionsIn(feature)) parsed(`--feature ${name}`, text, () => scope.define(name, text));
  return { scope, where: where === undefined ? undefined : parsed('--where', where, () => scope.condition(where)) };
}

/** Turns a mistake in the text of a flag into a usage error that points at it. */
export function parsed<Result>(flag: string, text: string, parse: () => Result): Result {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    throw new UsageError(`${flag} has a mistake ${error.describe(text)}`);
  }
}
