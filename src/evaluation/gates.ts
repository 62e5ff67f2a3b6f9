import type { Comparison, Finding, PairOfScores } from '../runs/run-record';
import { countOf, formatCount, formatPercent } from '../text/format';
import { decisiveRides, type Evidence, type Harm } from './decisive-rides';
import { noBetterThanMean } from './health/skill';
import { aimOf, type Measure, type Metrics } from './metrics';

export interface Gates {
  strict?: boolean;
  maxRmse?: number;
  minR2?: number;
  minTrainingRides?: number;
  maxRmseIncrease?: number;
  maxMaeIncrease?: number;
}

/** Gives the reason to refuse the model, if there is one. */
type Check = (evidence: Evidence) => string | undefined;

/** Divided by the square root of the number of rides, this is how far two sound models' errors can be apart by chance. */
const LUCK = { rmse: 4, mae: 2 };
const NO_TEST_SET = 'there are no test rides; raise --test-fraction';

const show = (value: number): string => value.toFixed(4);
const cannotCheck = (flag: string, why: string): string => `${flag} cannot be checked: ${why}.`;

const ownError: Harm = (error) => Math.abs(error);
const addedSquaredError: Harm = (error, currentError) => error ** 2 - currentError ** 2;
const addedAbsoluteError: Harm = (error, currentError) => Math.abs(error) - Math.abs(currentError);

/** Why the model must not be put in use; none if it may. A gate that cannot be evaluated refuses. */
export function refusalReasons(gates: Gates, evidence: Evidence, findings: readonly Finding[]): string[] {
  const explained = (check: Check, harm: Harm): string | undefined => {
    const reason = check(evidence);
    const cause = reason && decisiveRides(evidence, harm, (rest) => !check(rest), gates.maxMaeIncrease === undefined);
    return cause ? `${reason} ${cause}` : reason;
  };
  const isPoor = gates.strict && findings.some(({ check }) => check === 'poorModel');
  return [
    checkTrainingRides(gates.minTrainingRides, evidence.metrics),
    explained(({ metrics }) => checkRmse(gates.maxRmse, metrics), ownError),
    explained(({ metrics }) => checkR2(gates.minR2, metrics), ownError),
    explained((each) => checkIncrease('rmse', gates.maxRmseIncrease, each), addedSquaredError),
    explained((each) => checkIncrease('mae', gates.maxMaeIncrease, each), addedAbsoluteError),
    ...(gates.strict ? findings.map(({ message }) => message) : []),
    isPoor ? decisiveRides(evidence, ownError, (rest) => noBetterThanMean(rest).length === 0, false) : undefined,
  ].filter((reason) => reason !== undefined);
}

function checkTrainingRides(min: number | undefined, { training }: Metrics): string | undefined {
  if (min === undefined || training.rows >= min) return undefined;
  return `It was trained on ${countOf(training.rows, 'ride')}, fewer than --min-training-rides ${formatCount(min)}.`;
}

function checkRmse(max: number | undefined, { test }: Metrics): string | undefined {
  if (max === undefined) return undefined;
  if (!test) return cannotCheck('--max-rmse', NO_TEST_SET);
  return test.rmse <= max ? undefined : `Its test RMSE of ${show(test.rmse)} is above --max-rmse ${max}.`;
}

function checkR2(min: number | undefined, { test }: Metrics): string | undefined {
  if (min === undefined) return undefined;
  if (!test) return cannotCheck('--min-r2', NO_TEST_SET);
  if (test.r2 === null) return cannotCheck('--min-r2', 'all test rides have the same tip');
  return test.r2 >= min ? undefined : `Its test R² of ${show(test.r2)} is below --min-r2 ${min}.`;
}

/**
 * An unfair comparison can only flatter the current model, so a model that passes it is sound. One that fails it is
 * judged again, on rides that neither was trained on.
 */
function checkIncrease(measure: Measure, max: number | undefined, evidence: Evidence): string | undefined {
  const { comparison, metrics, metricsInUse } = evidence;
  if (max === undefined || !comparison) return undefined;
  const flag = `--max-${measure}-increase`;
  const { scores, fair, unseen, note } = comparison;
  if (!scores) return cannotCheck(flag, note ?? '');
  const isWithin = ({ current, candidate }: PairOfScores, by: Measure, allowance = 0): boolean =>
    candidate[by] <= current[by] * (1 + max + allowance);
  if (isWithin(scores, measure)) return undefined;
  const refusal = ({ current, candidate }: PairOfScores, rides: string, by = measure): string =>
    `Its test ${by.toUpperCase()} of ${show(candidate[by])} is ` +
    `${current[by] > 0 ? `${formatPercent(candidate[by] / current[by] - 1)} ` : ''}above the current model's ` +
    `${show(current[by])} on ${rides}, more than ${flag} ${max} allows.${wrongGateAdvice(measure, metrics, comparison)}`;
  if (fair) return refusal(scores, 'the same rides');

  // The evidence below is weaker. One huge tip can hide a worse RMSE there, but hardly a worse MAE, so that counts too.
  const telling: Measure[] = measure === 'rmse' ? ['rmse', 'mae'] : ['mae'];
  if (unseen) {
    const { rows } = unseen.current;
    const isChance = telling.every((by) => isWithin(unseen, by, LUCK[by] / Math.sqrt(rows)));
    if (isWithin(unseen, measure) || isChance) return undefined;
    return refusal(unseen, `the ${countOf(rows, 'test ride')} that neither was trained on`);
  }
  const [before, now] = [metricsInUse?.testIntervals, metrics.testIntervals];
  if (!before || !now || !metricsInUse?.test || !metrics.test)
    return cannotCheck(flag, `${note}, and it had no test rides of its own`);
  const worse = telling.find((by) => now[by].low > before[by].high * (1 + max));
  return worse && refusal({ current: metricsInUse.test, candidate: metrics.test }, 'its own test rides', worse);
}

/** A model that aims at one measure rightly gives up some of the other for it. */
function wrongGateAdvice(measure: Measure, metrics: Metrics, { scores }: Comparison): string {
  const aim = aimOf(metrics);
  if (aim === measure || !scores || scores.candidate[aim] > scores.current[aim]) return '';
  return (
    ` This model aims at a low ${aim.toUpperCase()}, and has ${show(scores.candidate[aim])} against ` +
    `${show(scores.current[aim])}: the gate for such a model is --max-${aim}-increase.`
  );
}
