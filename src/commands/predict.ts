// The pass of `predict`: it adds the predictions to every row, and counts what the user should be warned of.
import type { StageContext } from '../config/context';
import { formula } from '../expression/parse';
import { type Expression, nodesOf } from '../expression/tree';
import { explanationOf } from '../models/explanation';
import { readRecord } from '../runs/read-run';
import { InputError, UsageError } from '../basics/errors';
import { findTrips } from '../sources/find-trips';
import { mapValues, type Pass } from '../score/pass';
import { runPass } from './run-pass';
import { outputsOf, type RunModel } from '../runs/stored-run';
import { binEdgesOf, type Learnt, unfamiliarWarnings } from '../quality/unfamiliar';
import {
  columnsRequiredBy,
  isScored,
  type Remarks,
  remarksOn,
  requireScoredRow,
  type Unscored,
  unscoredCounts,
  unscoredIn,
} from '../score/unscored';

export interface PredictRequest {
  run: RunModel;
  out: string;
  intervals: boolean;
  distribution: boolean;
  explain: boolean;
}

export interface Predicted extends Remarks {
  rows: number;
  unscored: Unscored;
}

/** Writes every row of `--trips`, in order, with its predictions. */
export async function predict(request: PredictRequest, context: StageContext): Promise<Predicted> {
  const { model, runId } = request.run;
  const outputs = outputsOf(request.run, request);
  const learnt = distributionsOf(request.run, context);
  const hasPrediction = isScored(model);
  const pass: Pass = {
    requiredColumns: columnsRequiredBy(model),
    added: { ...outputs, ...(request.explain && explanationColumns(request.run, context)) },
    ...unscoredCounts(model),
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
  const { notes, warnings } = remarksOn(totals, model);
  warnings.push(...unfamiliarWarnings(model, learnt, totals));
  return { rows: totals.read, unscored: unscoredIn(totals, model), notes, warnings };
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
function distributionsOf({ runDir, model }: RunModel, { warn }: StageContext): Learnt {
  try {
    return readRecord(runDir).trainingDistributions;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const lost = model.isScopeUnknown ? ', and those of a kind that the model never saw are not left out' : '';
    warn(`The rows are scored, but cannot be compared with the training rides${lost}. ${error.message}`);
    return {};
  }
}
