import { CATALOG, entryFor } from '../../config/catalog';
import type { SettingsInput } from '../../config/schema';
import { UsageError } from '../../basics/errors';
import { formatCount } from '../../basics/format';
import { suggest } from '../../basics/suggest';

/** The values to try for each setting, as in `{ model: ['linear', 'tip-share'], boostingMaxDepth: [3, 6] }`. */
export type Variations = { [Key in keyof SettingsInput]?: readonly SettingsInput[Key][] };

const MAX_TRIALS = 64;

/** The settings that choose which rides a trial learns from. They leave the test rides alone. */
export const TRAINING_POLICIES: readonly (keyof SettingsInput)[] = [
  'historyMonths',
  'allRides',
  'keepAirports',
  'nFirstDailyRidesToKeep',
  'sampleRides',
  'dropImplausibleRides',
];

/** Any setting added later is refused until listed. */
const VARIABLE = CATALOG.filter(
  ({ key, group }) => group === 'Model' || ['featureCols', 'seed', ...TRAINING_POLICIES].includes(key),
);

/** Every combination of the values, with the last setting changing fastest. With nothing to vary there is one, empty. */
export function combinationsOf(variations: Variations): SettingsInput[] {
  const entries = Object.entries(variations).map(([key, values]) => [key, checkedValues(key, values)] as const);
  const count = entries.reduce((product, [, values]) => product * values.length, 1);
  if (count > MAX_TRIALS) {
    throw new UsageError(
      `--vary asks for ${formatCount(count)} combinations, and the limit is ${MAX_TRIALS}. ` +
        'Try fewer values, or vary the settings in separate backtests.',
    );
  }
  return entries.reduce<SettingsInput[]>(
    (combinations, [key, values]) => combinations.flatMap((each) => values.map((value) => ({ ...each, [key]: value }))),
    [{}],
  );
}

function checkedValues(key: string, values: unknown): unknown[] {
  const entry = entryFor(key);
  if (!entry) {
    const names = VARIABLE.map(({ key, flag }) => (/[A-Z]/.test(key) ? flag.slice(2) : key));
    throw new UsageError(`--vary names the unknown setting "${key}".${suggest(key, names)}`);
  }
  if (!VARIABLE.includes(entry)) {
    const why =
      entry.stage === 'extract' || entry.stage === 'transform'
        ? 'it can change the test rides, so the errors of the trials could not be compared'
        : 'it has no effect on a backtest';
    const policies = TRAINING_POLICIES.map((policy) => entryFor(policy)?.flag.slice(2)).join(', ');
    throw new UsageError(
      `${entry.flag} cannot be varied: ${why}. You can vary model and its settings, feature-cols, seed, ${policies}.`,
    );
  }
  if (Array.isArray(values) && values.length > 0 && !values.includes(undefined)) return [...new Set(values)];
  throw new UsageError(`To vary ${key}, give a list of one or more values.`);
}
