import { createContext, type Hooks, type StageContext } from '../../config/context';
import { expressionsOf, parsed } from '../../config/expressions';
import { objectLayer, withConfigFile } from '../../config/layers';
import { historyOf, resolveSettings } from '../../config/resolve';
import type { SettingsInput } from '../../config/schema';
import type { EvaluationResult } from '../../quality/results';
import { type Metrics, ruleOfThumbIn } from '../../quality/metrics';
import { emptySums, mergeSums, type Scores, scoresOf } from '../../models/score-sums';
import type { JobOptions } from '../job';
import type { History } from '../../pipeline/filters';
import { formatHistory, openEndsOf } from '../../pipeline/history';
import type { Totals } from '../../score/pass';
import { openRun, rulesOfRun } from '../../runs/stored-run';
import { remarksOn, requireScoredRow, type Unscored, unscoredIn } from '../../score/unscored';
import { readRun } from '../../runs/read-run';
import { InputError, UsageError } from '../../basics/errors';
import { readZoneTable } from '../stages/extract';
import { countOf, formatCount, formatPercent, printable } from '../../basics/format';
import { addMonths } from '../../basics/calendar';
import { readTrainingRides } from '../../runs/training-rides';
import { evaluationPass } from './evaluation-pass';
import { groupsOf } from './groups';
import { scoreTwice } from './score-twice';
import { verdictOn } from './verdict';

/** What an evaluation takes besides the settings. */
export interface EvaluateOptions extends Pick<JobOptions, 'trips' | 'zones' | 'logger' | 'signal'> {
  /** A run id, the start of one, `latest` or `current`, which is the default. */
  run?: string;
  /** An expression whose values split the rows into groups, such as `pickup_borough`, or a list of them. */
  by?: string | readonly string[];
  /** @internal */
  onStep?: Hooks['onStep'];
}

const OPTIONS = ['run', 'by', 'trips', 'zones', 'logger', 'signal', 'onStep'];
/** Every monthly file has a few rows from the month before. */
const STRAY_SHARE = 0.01;

/** Scores a stored model on trips that have tips, apart from those that it was trained on. It writes nothing. */
export async function evaluate(given: SettingsInput = {}, options: EvaluateOptions = {}): Promise<EvaluationResult> {
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown) throw new UsageError(`Unknown option "${unknown}". Settings belong in the first argument.`);
  const byTexts = [options.by ?? []].flat();
  if (byTexts.some((text) => typeof text !== 'string'))
    throw new UsageError('The option "by" must be an expression as text, such as "pickup_borough", or a list of them.');
  const layers = withConfigFile([objectLayer(given, 'the settings')]);
  const settings = resolveSettings(layers);
  const warnings: string[] = [];
  const context = createContext(settings, options, warnings);

  const { zones } = await readZoneTable(context, options.zones);
  // As for predict, a table that merely lies in the data folder does not replace the model's own.
  const run = openRun(settings.outputDir, options.run, (settings.zones ?? options.zones) ? zones : undefined);
  const stored = readRun(run.runDir);
  const { record, metrics } = stored;
  const rules = rulesOfRun(run, record, zones);
  const named = { ...rules.settings, where: settings.where };
  const { scope, where } = expressionsOf(named, zones ?? run.model.zones);
  const by = byTexts.map((text) => parsed('--by', text, () => scope.value(text)));
  const history = openEndsOf(historyOf(settings)).length < 2 ? historyOf(settings) : undefined;
  const ruleOfThumb = ruleOfThumbIn(metrics);
  // Not the run's history, which may hold months that were not published yet.
  const months = record.trainingMonths;
  const training = {
    history: { startMonth: addMonths(months[0], -1), endMonth: months[months.length - 1] },
    hashes: readTrainingRides(run.runDir, stored),
  };
  const request = { training, history, ruleOfThumb };
  const pass = evaluationPass(run.model, { ...request, where, by: by.map(({ expression }) => expression) });
  // Card rides, say, are harder to predict than the run's test rides, which is no fault of the model.
  const unlimited = where && settings.where !== rules.settings.where ? evaluationPass(run.model, request) : undefined;

  const scoring = { model: run.model, rules, history, trips: options.trips, unlimited };
  const { all, selected, comparable } = await scoreTwice(pass, scoring, context);
  const unscored = unscoredIn(all, run.model);
  const counts = countsOf(all, unscored);
  requireScores(all, counts, unscored, limitsOf(history, settings.where));
  const remarks = remarksOn(all, run.model, counts.read - counts.outsideLimits);
  for (const note of remarks.notes) context.logger.info(note);
  remarks.warnings.forEach(context.warn);
  warnOfFlattery(all.sums.mayBeTrainedOn.sum, counts.scored, training.hashes !== undefined, context);
  const { hasNewMonth, ...verdict } = verdictOn(
    comparable.scores.model,
    stored,
    unlimited ? ' (ignoring --where)' : '',
  );
  if (verdict.outcome === 'worse' || (settings.strict && verdict.outcome === 'unknown')) context.warn(verdict.message);
  else if (settings.strict && !hasNewMonth) {
    context.warn(
      "The selected rides end within the run's training months, so --strict says nothing about the time since. " +
        'Pass later trips, and check that no history setting leaves them out.',
    );
  }
  return {
    runId: run.runId,
    model: run.model.kind,
    all: overall(all, 'model'),
    selected: overall(selected, 'model'),
    groups: groupsOf(all, by),
    ruleOfThumb: ruleOfThumb && { ...ruleOfThumb, all: overall(all, 'rule'), selected: overall(selected, 'rule') },
    test: testScoresOf(metrics),
    verdict,
    counts,
    warnings,
  };
}

function warnOfFlattery(rows: number, scored: number, hasHashes: boolean, { warn }: StageContext): void {
  if (rows <= STRAY_SHARE * scored) return;
  const [cause, way] = hasHashes
    ? ['they lack a time or a zone, by which a ride is known', 'Add those columns']
    : ['an older release made the run, and did not store its training rides', 'Train again'];
  warn(
    `These figures may flatter the model: it may have been trained on ${formatCount(rows)} of the ${countOf(scored, 'scored row')} ` +
      `(${formatPercent(rows / scored)}). They cannot be left out, because ${cause}. ${way}, or use later trips.`,
  );
}

function countsOf(totals: Totals, unscored: Unscored): EvaluationResult['counts'] {
  const misshapen = [...totals.misshapen.values()].reduce((sum, rows) => sum + rows, 0);
  const [withoutPrediction, scored] = [unscored.rows, overall(totals, 'model').rows];
  const { read, matched, leftOut: trainedOn } = totals;
  const outsideLimits = read - matched - trainedOn - misshapen;
  const withoutTip = read - outsideLimits - trainedOn - withoutPrediction - scored;
  return { read, outsideLimits, trainedOn, withoutPrediction, withoutTip, scored };
}

function limitsOf(history: History | undefined, where: string | undefined): string {
  const months = history && formatHistory(history);
  return [months && `the history (${months})`, where && `--where (${printable(where)})`].filter(Boolean).join(' and ');
}

function requireScores(
  totals: Totals,
  { read, outsideLimits, trainedOn, scored }: EvaluationResult['counts'],
  unscored: Unscored,
  limits: string,
): void {
  if (scored > 0) return;
  if (trainedOn > 0) {
    throw new InputError(
      `No row is left to score: the model was trained on ${formatCount(trainedOn)} of the ${countOf(read, 'row')}` +
        `${trainedOn < read ? ', and no other can be scored' : ''}${limits && ` within ${limits}`}. ` +
        "Pass trips that it has not seen, such as a later month. Its errors on the training rides are in the run's metrics.json.",
    );
  }
  if (outsideLimits > 0 && totals.matched === 0) {
    throw new InputError(
      `None of the ${countOf(read, 'row')} is within ${limits}. Widen that, or leave it out; ` +
        'a config file or a variable may have set it.',
    );
  }
  requireScoredRow(read - outsideLimits, unscored);
  throw new InputError(
    'No row has both a prediction and a tip to compare it with. If the tips are under another header, pass ' +
      '--column tip_amount=HEADER. For trips without tips, use tip-model predict.',
  );
}

function overall({ scores }: Totals, name: string): Scores {
  return scoresOf([...scores[name].values()].reduce(mergeSums, emptySums()));
}

function testScoresOf({ test, bias, intervalCoverage, distribution }: Metrics): Scores | null {
  const means = { meanTip: bias?.meanTip ?? null, meanPrediction: bias?.meanPrediction ?? null };
  return test && { ...test, ...means, intervalCoverage: intervalCoverage?.all ?? null, ...distribution };
}
