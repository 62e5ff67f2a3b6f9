import { UsageError } from '../basics/errors';
import { findShareBase } from '../models/tip-share/share-base';
import type { History, SelectionRules } from '../pipeline/filters';
import { withoutCredentials, withoutSecrets } from '../basics/redact';
import { formatCount } from '../basics/format';
import { addMonths } from '../basics/calendar';
import { CATALOG, entryFor, isLocation } from './catalog';
import { definitionsIn, expressionsOf } from './expressions';
import type { Layer } from './layers';
import { type Settings, type SettingsInput, settingsSchema } from './schema';
import { featureList } from './settings/features';
import { ALL_RIDES } from './settings/selection';

const MAX_SHOWN_LENGTH = 200;
/** The time to fit a linear model grows with the cube of their number. */
const MAX_FEATURES = 200;

/** Merges layers, weakest first, and checks the result once. An error names the setting and where its value came from. */
export function resolveSettings(
  layers: readonly Layer[],
  today = new Date(),
  ownFeatures: readonly string[] = [],
): Settings {
  const given = Object.assign({}, ...withAllRides(layers)) as Layer;
  const values = Object.fromEntries(Object.entries(given).map(([key, { value }]) => [key, value]));
  const definitions = definitionsIn(settingsSchema.shape.feature.safeParse(values.feature).data, ownFeatures);
  checkFeatureCount('--feature defines', definitions);
  const own = [...ownFeatures, ...definitions.map(([name]) => name)];
  const isRaw = settingsSchema.shape.rawFeatures.safeParse(values.rawFeatures).data;
  const schema = settingsSchema.extend({ featureCols: featureList(own, isRaw) });
  const result = schema.safeParse(values, { jitless: true });
  if (!result.success) {
    const problems = result.error.issues.map(({ path, message }) => `${cite(String(path[0]), given)} ${message}.`);
    throw new UsageError([...new Set(problems)].join('\n'));
  }
  // Names of zones are checked later, once it is known which zone table applies.
  expressionsOf(result.data, null);
  const settings = withShareBase(result.data);
  checkFeatureCount('--feature-cols names', settings.featureCols);
  return checkHistory(settings, given, today);
}

function checkFeatureCount(subject: string, { length }: readonly unknown[]): void {
  if (length > MAX_FEATURES)
    throw new UsageError(
      `${subject} ${formatCount(length)} features, and the limit is ${MAX_FEATURES}. Leave some out.`,
    );
}

/** Tip-share takes the bill by itself, if the features give it nothing to predict a share of. */
function withShareBase(settings: Settings): Settings {
  const { model, featureCols } = settings;
  return model !== 'tip-share' || findShareBase(featureCols)
    ? settings
    : { ...settings, featureCols: [...featureCols, 'bill'] };
}

/** `allRides` sets its hours, airports and cap in its own layer, where they yield to those that are given beside it. */
function withAllRides(layers: readonly Layer[]): readonly Layer[] {
  const layer = layers.findLast((each) => each.allRides);
  if (layer?.allRides.value !== true) return layers;
  const implied = Object.entries(ALL_RIDES).map(([key, value]) => [key, { value, origin: '--all-rides' }] as const);
  return layers.map((each) => (each === layer ? { ...Object.fromEntries(implied), ...layer } : each));
}

/** The history is given either as two months or as a count back from a day. A change in one form replaces the other. */
export function withoutOtherHistory(given: SettingsInput, changes: SettingsInput): SettingsInput {
  if (changes.historyMonths ?? changes.asOf)
    return { ...given, historyStartMonth: undefined, historyEndMonth: undefined };
  return (changes.historyStartMonth ?? changes.historyEndMonth)
    ? { ...given, historyMonths: undefined, asOf: undefined }
    : given;
}

/** An end that is not given is that of `OPEN_HISTORY`. */
export function historyOf({ historyStartMonth, historyEndMonth }: Settings): History {
  return { startMonth: historyStartMonth, endMonth: historyEndMonth };
}

/** The month of `asOf`, or else of today. */
export function currentMonthOf({ asOf }: Settings, today = new Date()): number {
  return asOf ? Number(asOf.slice(0, 7).replace('-', '')) : today.getFullYear() * 100 + today.getMonth() + 1;
}

export function withHistory(settings: Settings, { startMonth, endMonth }: History): Settings {
  return { ...settings, historyStartMonth: startMonth, historyEndMonth: endMonth };
}

export function rulesOf(settings: Settings, airportIds: number[]): SelectionRules {
  return {
    history: historyOf(settings),
    evening: { firstHour: settings.firstEveningHour, lastHour: settings.lastEveningHour },
    airportIds,
    sampleSize: settings.allRides ? settings.sampleRides : undefined,
    ridesPerDay: settings.nFirstDailyRidesToKeep,
  };
}

/** The settings as they may be logged and stored. */
export function shareableSettings(settings: Settings): Record<string, unknown> {
  const shared = CATALOG.filter(({ key, secret }) => !secret && settings[key] !== undefined);
  return Object.fromEntries(
    shared.map((entry) => [
      entry.key,
      isLocation(entry) ? cleaned(settings[entry.key], withoutSecrets) : settings[entry.key],
    ]),
  );
}

function cleaned(value: unknown, clean: (text: string) => string): unknown {
  if (Array.isArray(value)) return value.map((item) => cleaned(item, clean));
  return typeof value === 'string' ? clean(value) : value;
}

function checkHistory(settings: Settings, given: Layer, today: Date): Settings {
  const { historyMonths, asOf, historyStartMonth, historyEndMonth } = settings;
  if (historyMonths !== undefined) {
    const thisMonth = currentMonthOf(settings, today);
    const window = {
      historyStartMonth: addMonths(thisMonth, -1 - historyMonths),
      historyEndMonth: addMonths(thisMonth, -1),
    };
    // One job's resolved settings may be handed to another.
    const isResolved = Object.entries(window).every(([key, month]) => given[key]?.value === month);
    const explicit = Object.keys(window).find((key) => key in given);
    if (!explicit || isResolved) return { ...settings, ...window };
    throw new UsageError(
      `${cite('historyMonths', given)} cannot be combined with ${cite(explicit, given)}. Remove one.`,
    );
  }
  if (asOf)
    throw new UsageError(`${cite('asOf', given)} has no effect without --history-months. Add that, or remove it.`);
  if (historyStartMonth < historyEndMonth) return settings;
  const month = 'historyEndMonth' in given ? historyEndMonth : addMonths(historyStartMonth, 1);
  throw new UsageError(
    `The history is empty: ${cite('historyStartMonth', given, historyStartMonth)} must be before ` +
      `${cite('historyEndMonth', given, historyEndMonth)}. The start month is excluded, so ${month} alone ` +
      `is --history-start-month ${addMonths(month, -1)} --history-end-month ${month}.`,
  );
}

/** As `--seed ("x" from the variable TIP_MODEL_SEED)`. */
function cite(key: string, given: Layer, fallback?: number): string {
  const entry = entryFor(key);
  const { flag = key, secret } = entry ?? {};
  if (!(key in given)) return `${flag} (${fallback}, the default)`;
  const { value, origin } = given[key];
  // A URL may have been given to the wrong flag.
  const clean = entry && isLocation(entry) ? withoutSecrets : withoutCredentials;
  const shown =
    typeof value === 'number' || typeof value === 'bigint' ? String(value) : JSON.stringify(cleaned(value, clean));
  const isKeyed = /config file|settings/.test(origin);
  return `${isKeyed ? key : flag} (${secret || shown?.length > MAX_SHOWN_LENGTH ? '' : `${shown} `}from ${origin})`;
}
