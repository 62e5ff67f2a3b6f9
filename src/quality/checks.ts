// Every warning and note that a run gives of its settings, its rides and its model, by code and in the order in which
// they are said. None of them refuses a model; the checks that can are in `health/`.
import { entryFor } from '../config/catalog';
import type { StageContext } from '../config/context';
import { definitionsIn } from '../config/expressions';
import { historyOf, withHistory } from '../config/resolve';
import type { Settings } from '../config/schema';
import { ALL_RIDES, DEFAULT_SAMPLE_RIDES } from '../config/settings/selection';
import type { Selected } from '../select/engine';
import { CASH_PAYMENT, LABEL } from '../trips/columns';
import type { Counts } from '../pipeline/counts';
import { type Feature, isFunctionFeature } from '../pipeline/features';
import type { FinalRows } from '../pipeline/final-filters';
import { formatHistory, getsOriginalHistory, openEndsOf } from '../pipeline/history';
import { implausibilitiesIn } from '../pipeline/plausibility';
import type { Split } from '../pipeline/split';
import { columnOf } from '../trips/ride-table';
import { countOf, formatCount, formatPercent } from '../basics/format';
import type { InUse } from './comparison';
import type { News } from './health/new-months';
import type { Metrics } from './metrics';
import { historyAdvice } from './no-rides';
import type { Rejected } from './rejected';
import type { UnseenMonths } from './unseen-months';

/** A warning needs somebody's attention. A note only explains. */
type Level = 'warning' | 'note';

/** Gives a message for each thing that it finds. */
type Find<Facts> = (facts: Facts, settings: Settings) => string | string[] | false | null | undefined;

export type Checks<Facts> = Record<string, { level: Level; find: Find<Facts> }>;

export interface Remark {
  code: string;
  level: Level;
  message: string;
}

/** Logs what some checks find, and returns it. */
export function runChecks<Facts>(checks: Checks<Facts>, facts: Facts, context: StageContext): Remark[] {
  const remarks = Object.entries(checks).flatMap(([code, { level, find }]) =>
    [find(facts, context.settings) || []].flat().map((message) => ({ code, level, message })),
  );
  for (const { level, message } of remarks) {
    if (level === 'warning') context.warn(message);
    else context.logger.info(message);
  }
  return remarks;
}

/** Before any trip is read. */
export const SETTINGS_CHECKS: Checks<{ features: readonly Feature[] }> = {
  unusedFeature: { level: 'warning', find: ({ features }, settings) => findUnusedFeatures(features, settings) },
  notAllRides: { level: 'warning', find: (_, settings) => findLimitsOnAllRides(settings) },
};

export interface RideFacts {
  selected: Selected;
  rows: FinalRows;
  counts: Counts;
  rejected: Rejected;
}

/** Once the rides are selected. */
export const RIDE_CHECKS: Checks<RideFacts> = {
  missedHistory: { level: 'warning', find: findMissedHistory },
  manyRejected: { level: 'warning', find: ({ rejected }) => !rejected.isRoutine && pointToRejected(rejected) },
  cutByExcel: { level: 'warning', find: findFullSheets },
  mostlyIncomplete: { level: 'warning', find: findMostlyIncomplete },
  equalTips: { level: 'warning', find: findEqualTips },
  openHistory: { level: 'note', find: explainOpenHistory },
  fewRejected: { level: 'note', find: ({ rejected }) => rejected.isRoutine && pointToRejected(rejected) },
  implausibleRides: { level: 'note', find: findImplausibleRides },
  cashRides: { level: 'note', find: findCashRides },
};

/** Before the training. */
export const SPLIT_CHECKS: Checks<{ split: Split; features: readonly Feature[] }> = {
  tooFewRides: {
    level: 'warning',
    find: ({ split, features }) =>
      split.training.length <= features.length &&
      `With ${describeSplit(split)} for ${countOf(features.length, 'feature')}, the model can only memorise them.`,
  },
};

interface ModelFacts {
  metrics: Metrics;
  inUse: InUse | undefined;
  unseenMonths: UnseenMonths | null;
  news: News | undefined;
}

/** Once the model is scored. */
export const MODEL_CHECKS: Checks<ModelFacts> = {
  emptyTestSet: {
    level: 'warning',
    find: ({ metrics }, { testFraction }) =>
      !metrics.test &&
      testFraction > 0 &&
      'The test set is empty, so there are no test metrics. Raise --test-fraction.',
  },
  noComparison: { level: 'warning', find: findImpossibleComparison },
  // One change gets one warning: that of a decline tells the news too.
  changedTips: {
    level: 'warning',
    find: ({ unseenMonths, news }) => unseenMonths?.warning ?? (news?.isShock && news.message),
  },
};

function findUnusedFeatures(features: readonly Feature[], { feature, where = '' }: Settings): string[] {
  const used = features.flatMap((each) => (isFunctionFeature(each) ? [] : Object.keys(each.definitions)));
  const mentioned = [where, ...definitionsIn(feature).map(([, text]) => text)].join(' ').toLowerCase().split(/\W+/);
  return definitionsIn(feature)
    .filter(([name]) => !used.includes(name) && !mentioned.includes(name.toLowerCase()))
    .map(
      ([name]) =>
        `The feature ${name} is defined, but the model does not use it. Add it as in --feature-cols default,${name}.`,
    );
}

function findLimitsOnAllRides(settings: Settings): string | false {
  if (!settings.allRides)
    return settings.sampleRides !== DEFAULT_SAMPLE_RIDES && '--sample-rides has no effect without --all-rides.';
  const limits = Object.entries(ALL_RIDES).filter(([key, value]) => settings[key as keyof Settings] !== value);
  const flags = limits.map(([key]) => entryFor(key)?.flag).join(' and ');
  return flags && `Despite --all-rides, some kinds of rides are left out, because of your setting of ${flags}.`;
}

function findMissedHistory({ selected: { months, history }, counts }: RideFacts, settings: Settings): string | false {
  const advice = historyAdvice(months, withHistory(settings, history));
  if (advice) return `Only stray rows are within the history. ${advice}`;
  return (
    getsOriginalHistory(historyOf(settings), months) &&
    counts.outsideHistory > counts.read / 2 &&
    `Most rows are outside the PySpark job's history, ${formatHistory(history)}. To learn from them, set --history-start-month and --history-end-month.`
  );
}

function pointToRejected({ summary, isCapped }: Rejected): string {
  return summary && `Rejected ${summary}. See rejected.csv${isCapped ? ' for the first of them' : ''}.`;
}

const EXCEL_ROW_LIMIT = 1_048_576;

function findFullSheets({ selected }: RideFacts): string[] {
  return selected.files
    .filter(({ rows }) => rows === EXCEL_ROW_LIMIT - 1)
    .map(({ name }) => `${name} has exactly as many rows as an Excel sheet can hold, so it was probably cut there.`);
}

function findMostlyIncomplete({ counts: { incomplete, kept } }: RideFacts): string | false {
  return (
    incomplete > kept &&
    `Most selected rides are incomplete, so the ${formatCount(kept)} kept may not be typical. ` +
      'Correct the column that they miss, or leave it out of --feature-cols.'
  );
}

function findEqualTips({ selected, rows: { kept } }: RideFacts): string | false {
  const tips = columnOf(selected.rides, LABEL);
  return (
    kept.length > 1 &&
    kept.every((row) => tips[row] === tips[kept[0]]) &&
    `Every kept ride has the tip ${tips[kept[0]]}, so there is nothing to learn. --min-r2 refuses such a model.`
  );
}

function explainOpenHistory({ selected: { history, months } }: RideFacts, settings: Settings): string | false {
  const given = historyOf(settings);
  const open = openEndsOf(given);
  if (open.length === 0) return false;
  const unset =
    open.length === 2 ? 'No history was set' : `No ${open[0] === 'startMonth' ? 'start' : 'end'} month was set`;
  const source = getsOriginalHistory(given, months)
    ? 'as in the PySpark job, whose trips also end in 2018'
    : 'taken from the files, stray rows aside';
  return `${unset}, so the history is ${formatHistory(history)}, ${source}. --history-start-month and --history-end-month choose another.`;
}

function findImplausibleRides({ selected: { rides }, rows: { kept } }: RideFacts): string | false {
  const isKept = new Uint8Array(rides.length);
  for (let index = 0; index < kept.length; index++) isKept[kept[index]] = 1;
  const found = implausibilitiesIn(rides)
    .map(({ description, rows }) => ({ description, rows: rows.filter((row) => isKept[row]) }))
    .filter(({ rows }) => rows.length > 0);
  if (found.length === 0) return false;
  const total = new Set(found.flatMap(({ rows }) => rows)).size;
  const kinds = found.map(({ description, rows }) => `${formatCount(rows.length)} with ${description}`);
  return `Kept ${countOf(total, 'implausible ride')}: ${kinds.join(', ')}. --drop-implausible-rides removes them.`;
}

function findCashRides({ selected, rows: { kept } }: RideFacts): string | false {
  const payments = columnOf(selected.rides, 'payment_type');
  let cash = 0;
  for (let index = 0; index < kept.length; index++) cash += Number(payments[kept[index]] === CASH_PAYMENT);
  return (
    cash > 0 &&
    `Cash tips are not recorded, so the ${countOf(cash, 'cash ride')} (${formatPercent(cash / kept.length)} of those kept) ` +
      'count as untipped. --card-payments-only removes them.'
  );
}

export function describeSplit({ training, test }: Split): string {
  return `${countOf(training.length, 'training ride')} and ${countOf(test.length, 'test ride')}`;
}

function findImpossibleComparison({ inUse }: ModelFacts): string | false {
  if (!inUse || inUse.errors) return false;
  const skipped = inUse.run ? '' : ' The health checks against that run are skipped too.';
  return `The comparison with the model in use is not possible: ${inUse.comparison.note}.${skipped}`;
}
