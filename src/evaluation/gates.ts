// Decides whether a run's model goes in use.
import type { Settings } from '../config/schema';
import { DEFAULT_LIMITS } from '../config/settings/gates';
import type { InUse } from '../runs/comparison/compare-with-current';
import type { Finding, RunStatus } from '../runs/run-record';
import { countOf, formatCount, formatPercent } from '../text/format';
import { formatMonth } from '../time/calendar';
import { describeDecisiveRides, type TestRides } from './decisive-rides';
import { aimOf, type Metrics, MIN_RIDES_TO_JUDGE, type Score } from './metrics';
import { findClearlyWorse, type Limits } from './paired-difference';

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
  const limits: Limits = { rmse: rmse && (settings.maxRmseIncrease ?? rmse), mae: settings.maxMaeIncrease ?? mae };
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
