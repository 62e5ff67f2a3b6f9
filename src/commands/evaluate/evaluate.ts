import { createContext, type Hooks } from '../../config/context';
import { expressionsOf, parsed } from '../../config/expressions';
import { objectLayer, withConfigFile } from '../../config/layers';
import { historyOf, resolveSettings } from '../../config/resolve';
import type { SettingsInput } from '../../config/schema';
import type { EvaluationGroup, EvaluationResult } from '../../quality/results';
import { type Metrics, ruleOfThumbIn } from '../../quality/metrics';
import { emptySums, mergeSums, type Scores, scoresOf } from '../../models/score-sums';
import type { Typed } from '../../expression/terms';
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
import { formatTime } from '../../basics/calendar';
import { evaluationPass } from './evaluation-pass';
import { scoreTwice } from './score-twice';

/** What an evaluation takes besides the settings. */
export interface EvaluateOptions extends Pick<JobOptions, 'trips' | 'zones' | 'logger' | 'signal'> {
  /** A run id, the start of one, `latest` or `current`, which is the default. */
  run?: string;
  /** An expression whose values split the rows into groups, such as `pickup_borough`. */
  by?: string;
  /** @internal */
  onStep?: Hooks['onStep'];
}

const OPTIONS = ['run', 'by', 'trips', 'zones', 'logger', 'signal', 'onStep'];
/** Every monthly file has a few rows from the month before. */
const STRAY_SHARE = 0.01;

/** Scores a stored model on trips that have tips. It writes nothing. */
export async function evaluate(given: SettingsInput = {}, options: EvaluateOptions = {}): Promise<EvaluationResult> {
  const unknown = Object.keys(options).find((key) => !OPTIONS.includes(key));
  if (unknown) throw new UsageError(`Unknown option "${unknown}". Settings belong in the first argument.`);
  const layers = withConfigFile([objectLayer(given, 'the settings')]);
  const settings = resolveSettings(layers);
  const warnings: string[] = [];
  const context = createContext(settings, options, warnings);

  const { zones } = await readZoneTable(context, options.zones);
  // As for predict, a table that merely lies in the data folder does not replace the model's own.
  const run = openRun(settings.outputDir, options.run, (settings.zones ?? options.zones) ? zones : undefined);
  const { record, metrics } = readRun(run.runDir);
  const rules = rulesOfRun(run, record, zones);
  const named = { ...rules.settings, where: settings.where };
  const { scope, where } = expressionsOf(named, zones ?? run.model.zones);
  const by = options.by === undefined ? undefined : parsed('--by', options.by, () => scope.value(options.by ?? ''));
  const history = openEndsOf(historyOf(settings)).length < 2 ? historyOf(settings) : undefined;
  const ruleOfThumb = ruleOfThumbIn(metrics);
  const { trainingMonths } = record;
  const pass = evaluationPass(run.model, { trainingMonths, where, by: by?.expression, history, ruleOfThumb });

  const { all, selected } = await scoreTwice(pass, { model: run.model, rules, history, trips: options.trips }, context);
  const unscored = unscoredIn(all, run.model);
  const counts = countsOf(all, unscored);
  requireScores(all, counts, unscored, limitsOf(history, settings.where));
  const remarks = remarksOn(all, run.model, counts.read - counts.outsideLimits);
  for (const note of remarks.notes) context.logger.info(note);
  remarks.warnings.forEach(context.warn);
  const seen = all.sums.inTrainingMonths.sum;
  if (seen > STRAY_SHARE * counts.scored) {
    context.warn(
      `${formatCount(seen)} of the ${countOf(counts.scored, 'scored row')} (${formatPercent(seen / counts.scored)}) are from ` +
        "the run's training months, so these figures may flatter the model. Use later trips, or set the history flags to later months.",
    );
  }
  return {
    runId: run.runId,
    model: run.model.kind,
    all: overall(all, 'model'),
    selected: overall(selected, 'model'),
    groups: by ? groupsOf(all, by) : [],
    ruleOfThumb: ruleOfThumb && { ...ruleOfThumb, all: overall(all, 'rule'), selected: overall(selected, 'rule') },
    test: testScoresOf(metrics),
    counts,
    warnings,
  };
}

function countsOf(totals: Totals, unscored: Unscored): EvaluationResult['counts'] {
  const misshapen = [...totals.misshapen.values()].reduce((sum, rows) => sum + rows, 0);
  const [withoutPrediction, scored] = [unscored.rows, overall(totals, 'model').rows];
  const outsideLimits = totals.read - totals.matched - misshapen;
  const withoutTip = totals.read - outsideLimits - withoutPrediction - scored;
  return { read: totals.read, outsideLimits, withoutPrediction, withoutTip, scored };
}

function limitsOf(history: History | undefined, where: string | undefined): string {
  const months = history && formatHistory(history);
  return [months && `the history (${months})`, where && `--where (${printable(where)})`].filter(Boolean).join(' and ');
}

function requireScores(
  totals: Totals,
  { read, outsideLimits, scored }: EvaluationResult['counts'],
  unscored: Unscored,
  limits: string,
): void {
  if (scored > 0) return;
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

function groupsOf({ scores }: Totals, { type, labels }: Typed): EvaluationGroup[] {
  const shown = (value: number): EvaluationGroup['value'] =>
    labels ? labels[value] : type === 'time' ? formatTime(value) : value;
  const groups = [...scores.model].map(([value, sums]) => {
    const rule = scores.rule?.get(value);
    return {
      value: Number.isNaN(value) ? null : shown(value),
      ...scoresOf(sums),
      ruleOfThumb: rule ? scoresOf(rule) : null,
    };
  });
  return groups.sort(({ value: a }, { value: b }) => (a === null ? 1 : b === null || a < b ? -1 : 1));
}

function testScoresOf({ test, bias, intervalCoverage, distribution }: Metrics): Scores | null {
  const means = { meanTip: bias?.meanTip ?? null, meanPrediction: bias?.meanPrediction ?? null };
  return test && { ...test, ...means, intervalCoverage: intervalCoverage?.all ?? null, ...distribution };
}
