// Decides whether a run's model goes in use.
import { basename } from 'node:path';
import type { Settings } from '../config/schema';
import { DEFAULT_LIMITS } from '../config/settings/gates';
import type { Selected } from '../select/engine';
import type { HeldOut } from '../models/cross-validation';
import { type Score, scoreOf } from '../models/score-sums';
import { largest } from '../models/statistics';
import { implausibilitiesIn } from '../pipeline/plausibility';
import { columnOf, FILE, LINE, rowsWhere, takeValues } from '../trips/ride-table';
import { countOf, formatCount, formatPercent, formatToCent } from '../basics/format';
import { formatMonth, formatTime } from '../basics/calendar';
import { errorsOf, findClearlyWorse, type InUse, type Limits } from './comparison';
import type { Finding } from './health/health';
import { aimOf, type Metrics, MIN_RIDES_TO_JUDGE } from './metrics';

/** `accepted`: put in use when it was saved. `refused`: by a health check or a gate. `experiment`: sound, but not put in use. */
export type RunStatus = 'accepted' | 'refused' | 'experiment';

interface TestRides extends HeldOut {
  selected: Selected;
}

/** What the gates judge by. */
export interface Evidence {
  metrics: Metrics;
  test: TestRides;
  /** The findings that refuse the model. */
  findings: readonly Finding[];
  inUse: InUse | undefined;
  /** The last month that the new model learnt from. */
  endMonth: number;
  /** The model comes from a script's own trainer or feature function. */
  hasOwnCode: boolean;
}

export interface Verdict {
  status: RunStatus;
  refusalReasons: string[];
  /** Why a run that was not refused stays out of use. */
  experimentReason: string | null;
}

const show = (value: number): string => value.toFixed(4);
const cannotCheck = (flag: string, why: string): string => `${flag} cannot be checked: ${why}.`;
const NO_TEST_SET = 'there are no test rides; raise --test-fraction';

export function judgeRun(settings: Settings, evidence: Evidence): Verdict {
  const { metrics, test, findings, hasOwnCode } = evidence;
  const checkTestScore = (check: (score: Score | null) => string | undefined): string | undefined => {
    const reason = check(metrics.test);
    return reason && [reason, describeDecisiveRides(test, (rest) => !check(rest))].join(' ').trimEnd();
  };
  const refusalReasons = [
    ...findings.map(({ message }) => message),
    checkTrainingRides(settings.minTrainingRides, metrics),
    checkTestScore((score) => checkRmse(settings.maxRmse, score)),
    checkTestScore((score) => checkR2(settings.minR2, score)),
    // A model that was never meant to go in use need not prove that it may.
    settings.promote && !hasOwnCode ? checkEnoughRides(evidence) : undefined,
    checkAgainstCurrent(settings, evidence),
  ].filter((reason) => reason !== undefined);
  if (refusalReasons.length > 0) return { status: 'refused', refusalReasons, experimentReason: null };
  const experimentReason = explainExperiment(settings, evidence);
  return { status: experimentReason ? 'experiment' : 'accepted', refusalReasons, experimentReason };
}

function explainExperiment({ promote }: Settings, { inUse, endMonth, hasOwnCode }: Evidence): string | null {
  if (!promote) return 'It was trained with --no-promote.';
  if (hasOwnCode) return 'It comes from a trainer or a feature of your own, which model.json cannot bring back.';
  const endInUse = inUse?.run?.record.trainingMonths.at(-1) ?? 0;
  if (endMonth >= endInUse) return null;
  return `Its rides end in ${formatMonth(endMonth)}, and the model in use has learnt from ${formatMonth(endInUse)}.`;
}

/** The verdict on a run that passed, but has the very model of a run that was rolled back from. */
export function holdBack({ runId }: { runId: string }): Verdict {
  const experimentReason =
    `It has the very model of run ${runId}, which was rolled back from. ` +
    'Such a model goes in use again only through tip-model promote.';
  return { status: 'experiment', refusalReasons: [], experimentReason };
}

function checkTrainingRides(min: number | undefined, { training }: Metrics): string | undefined {
  if (min === undefined || training.rows >= min) return undefined;
  return `It was trained on ${countOf(training.rows, 'ride')}, fewer than --min-training-rides ${formatCount(min)}.`;
}

function checkRmse(max: number | undefined, test: Score | null): string | undefined {
  if (max === undefined) return undefined;
  if (!test) return cannotCheck('--max-rmse', NO_TEST_SET);
  return test.rmse <= max ? undefined : `Its test RMSE of ${show(test.rmse)} is above --max-rmse ${max}.`;
}

function checkR2(min: number | undefined, test: Score | null): string | undefined {
  if (min === undefined) return undefined;
  if (!test) return cannotCheck('--min-r2', NO_TEST_SET);
  if (test.r2 === null) return cannotCheck('--min-r2', 'all test rides have the same tip');
  return test.r2 >= min ? undefined : `Its test R² of ${show(test.r2)} is below --min-r2 ${min}.`;
}

function checkEnoughRides({ inUse, metrics }: Evidence): string | undefined {
  if (!inUse) return undefined;
  const kept = metrics.training.rows + (metrics.test?.rows ?? 0);
  const needed = `too few to tell whether it is as good as the model in use, which takes ${MIN_RIDES_TO_JUDGE}`;
  if (kept < MIN_RIDES_TO_JUDGE)
    return `It has only ${countOf(kept, 'ride')}, ${needed}. Give it more trips, or an --output-dir of its own.`;
  const compared = inUse.errors?.own.length ?? Infinity;
  if (compared >= MIN_RIDES_TO_JUDGE) return undefined;
  const shared = compared === 0 ? 'no rides' : `only ${countOf(compared, 'ride')}, ${needed}`;
  return (
    `It is for other kinds of ride than the model in use: they can be compared on ${shared}. ` +
    'Give it an --output-dir of its own.'
  );
}

function checkAgainstCurrent(settings: Settings, { inUse, metrics }: Evidence): string | undefined {
  const aim = aimOf(metrics);
  const { rmse, mae } = DEFAULT_LIMITS[aim];
  // The best model of the mean can have a far higher MAE than one of the median, which is $0 where most riders give nothing.
  const isMeanAfterMedian = aim === 'rmse' && inUse?.run?.metrics.loss === 'absolute';
  const limits: Limits = {
    rmse: rmse && (settings.maxRmseIncrease ?? rmse),
    mae: settings.maxMaeIncrease ?? (isMeanAfterMedian ? undefined : mae),
  };
  const scores = inUse?.comparison.scores;
  const measure = inUse?.errors && findClearlyWorse(inUse.errors, limits);
  if (!scores || !measure) return undefined;
  const [own, other] = [scores.candidate[measure], scores.current[measure]];
  return (
    `It is clearly worse than the model in use. On the same ${countOf(scores.current.rows, 'ride')}, its ` +
    `${measure.toUpperCase()} of ${show(own)} is ${other > 0 ? `${formatPercent(own / other - 1)} ` : ''}above that ` +
    `model's ${show(other)}, and --max-${measure}-increase is ${limits[measure]}.`
  );
}

const MAX_DECISIVE_RIDES = 5;
/** Of a small test set, five rides are more than a few. */
const MAX_DECISIVE_SHARE = 0.02;

/**
 * A limit on the test error may refuse a model because of a few rides, such as a $222 tip on a $6.50 fare. This names the
 * fewest of the worst predicted rides without which the model `passes`, and the way out.
 */
function describeDecisiveRides(test: TestRides, passes: (rest: Score) => boolean): string | undefined {
  const { tips, predictions } = test;
  const most = Math.min(MAX_DECISIVE_RIDES, Math.ceil(tips.length * MAX_DECISIVE_SHARE), tips.length - 1);
  const worst = largest(errorsOf(test).map(Math.abs), most);
  for (let count = 1; count <= worst.length; count++) {
    const few = worst.slice(0, count);
    const rest = rowsWhere(tips.length, (index) => !few.includes(index));
    if (!passes(scoreOf(takeValues(tips, rest), takeValues(predictions, rest)))) continue;
    const [subject, them] = count === 1 ? ['One', 'it'] : [String(count), 'them'];
    const implausible = new Set(implausibilitiesIn(test.selected.rides).flatMap(({ rows }) => rows));
    const way = few.every((index) => implausible.has(test.rows[index]))
      ? `--drop-implausible-rides leaves ${them} out`
      : `If the data is wrong, correct it or leave ${them} out with --where`;
    return (
      `${subject} of the ${formatCount(tips.length)} test rides ${count === 1 ? 'decides' : 'decide'} this, and without ` +
      `${them} the model would pass: ${few.map((index) => describeRide(test, index)).join('; ')}. ${way}.`
    );
  }
  return undefined;
}

function describeRide({ selected: { rides, files }, rows, tips, predictions }: TestRides, index: number): string {
  const row = rows[index];
  const [fare, line, file] = [columnOf(rides, 'fare_amount'), rides.columns[LINE], rides.columns[FILE]].map(
    (values) => values[row],
  );
  const place = `${basename(files[file].name)}${line > 0 ? ` line ${line}` : ''}`;
  return (
    `a ${formatToCent(tips[index])} tip${Number.isNaN(fare) ? '' : ` on a ${formatToCent(fare)} fare`}, predicted ` +
    `${formatToCent(predictions[index])} (pickup ${formatTime(columnOf(rides, 'pickup_datetime')[row])}, ${place})`
  );
}
