// The pass of `predict`: it adds the predictions to every row, and counts what the user should be warned of.
import type { StageContext } from '../config/context';
import { formula } from '../expression/parse';
import { type Expression, nodesOf } from '../expression/tree';
import { explanationOf } from '../models/explanation';
import { columnsUsedBy } from '../pipeline/features';
import type { Zone } from '../pipeline/zones';
import { readRecord } from '../runs/read-run';
import { InputError, UsageError } from '../runtime/errors';
import { findTrips } from '../sources/find-trips';
import { leftOutConditions, leftOutWarnings } from './left-out';
import { mapValues, type Pass } from './pass';
import { runPass } from './run-pass';
import { requireIntervals, rulesOfRun, type RunModel } from './stored-run';
import { binEdgesOf, type Learnt, unfamiliarWarnings } from './unfamiliar';
import { gapsOf, isScored, requireScoredRow, type Unscored, unscoredIn } from './unscored';

export interface PredictRequest {
  run: RunModel;
  zones: readonly Zone[] | undefined;
  out: string;
  intervals: boolean;
  explain: boolean;
}

export interface Predicted {
  rows: number;
  unscored: Unscored;
  /** How the rows differ from the rides that the model was trained on. */
  warnings: string[];
}

/** Writes every row of `--trips`, in order, with its predictions. */
export async function predict(request: PredictRequest, context: StageContext): Promise<Predicted> {
  const { model, runId } = request.run;
  const intervals = request.intervals && requireIntervals(model, `The model of run ${runId}`);
  const { learnt, leftOut } = trainingOf(request, context);
  const hasPrediction = isScored(model);
  const pass: Pass = {
    requiredColumns: columnsUsedBy(model.features),
    added: {
      prediction: model.prediction,
      ...(intervals && { prediction_low: intervals.low, prediction_high: intervals.high }),
      ...(request.explain && explanationColumns(request.run, context)),
    },
    counts: { gaps: gapsOf(model) },
    sums: leftOut,
    histograms: mapValues(binEdgesOf(model, learnt), (edges, name) => ({
      value: formula`CASE WHEN ${hasPrediction} THEN ${model.scope.feature(name).expression} END`,
      edges,
    })),
  };
  const totals = await runPass(await findTrips(context), pass, context, {
    out: request.out,
    runId,
    check: (found) => requireScoredRow(found.read, unscoredIn(found, model)),
  });
  const warnings = [...unfamiliarWarnings(model, learnt, totals), ...leftOutWarnings(totals)];
  return { rows: totals.read, unscored: unscoredIn(totals, model), warnings };
}

function explanationColumns({ model, runId }: RunModel, { settings }: StageContext): Record<string, Expression> {
  if (settings.engine === 'spark' && nodesOf([model.prediction]).some(({ type }) => type === 'trees')) {
    throw new UsageError(
      `On Spark, --explain works only for a linear model, and run ${runId} has a ${model.kind} model. ` +
        'Save the rows to explain as files, and leave out --engine spark.',
    );
  }
  const { contributions, shareEffects = {} } = explanationOf(model, `The model of run ${runId}`);
  return Object.fromEntries([
    ...Object.entries(contributions).map(([name, value]) => [`contribution_${name}`, value] as const),
    ...Object.entries(shareEffects).map(([name, value]) => [`share_effect_${name}`, value] as const),
  ]);
}

/** `model.json` is all that is needed to predict, so a run without a sound `run.json` loses only these comparisons. */
function trainingOf(
  { run, zones }: PredictRequest,
  { warn }: StageContext,
): { learnt: Learnt; leftOut?: Record<string, Expression> } {
  try {
    const record = readRecord(run.runDir);
    const leftOut = leftOutConditions(rulesOfRun(run, record, zones), run.model.prediction);
    return { learnt: record.trainingDistributions, leftOut };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    warn(`The rows are scored, but cannot be compared with the training rides. ${error.message}`);
    return { learnt: {} };
  }
}
