import { checkpointFor } from '../runtime/checkpoint';
import type { StageContext } from '../config/context';
import { InputError, UsageError } from '../runtime/errors';
import { type Distribution, distributionOf, driftWarnings, sampleColumns } from '../evaluation/drift';
import { judgeRun, type Verdict } from '../evaluation/gates';
import { checkHealth, type Health } from '../evaluation/health/checks';
import { type FeatureImportance, importanceOf } from '../evaluation/importance';
import { ENOUGH_TEST_RIDES, leadingScore, type Metrics } from '../evaluation/metrics';
import { rowsByMonth } from '../evaluation/months';
import { metricsOf } from '../evaluation/run-metrics';
import { score } from '../evaluation/score';
import { findThemes, type Theme } from '../evaluation/themes/themes';
import { scoreUnseenMonths, type UnseenMonths } from '../evaluation/unseen-months';
import { joinHeldOut } from '../models/cross-validation';
import { datasetOf, predictAll } from '../models/dataset';
import { meanOf } from '../models/statistics';
import { isFunctionFeature } from '../pipeline/features';
import type { Split } from '../pipeline/split';
import { compareWithCurrent } from '../runs/comparison/compare-with-current';
import { OutputFolder } from '../system/output-folder';
import type { Comparison } from '../runs/run-record';
import { isHistoryFromFiles } from '../runs/run-inputs';
import type { Extracted } from './extract';
import type { Trained } from './train';
import type { Prepared } from './transform';

export interface Validated {
  metrics: Metrics;
  featureImportance: FeatureImportance;
  predictions: Record<keyof Split, Float64Array>;
  themes: Theme[];
  comparison: Comparison | null;
  unseenMonths: UnseenMonths | null;
  health: Health;
  verdict: Verdict;
  trainingMonths: number[];
  trainingDistributions: Record<string, Distribution>;
}

/** Scores the model, sets it against the one in use, checks its health and the data's, and applies the gates. */
export async function validate(
  { extracted, prepared, trained }: { extracted: Extracted; prepared: Prepared; trained: Trained },
  { settings, logger, signal, warn, onStep }: StageContext,
): Promise<Validated> {
  const checkpoint = checkpointFor(signal);
  const { sources, zones } = extracted;
  const { selected, kept, features } = prepared;
  const { split, training, model } = trained;
  const { rides } = selected;

  onStep('Scoring');
  const scoredTest = await score(trained, rides, split.test, checkpoint);
  const predictions = { training: await predictAll(model, training, checkpoint), test: scoredTest.predictions };
  const metrics = metricsOf(rides, trained, predictions.training, scoredTest);
  const test = datasetOf(rides, split.test, features);
  const featureImportance = await importanceOf(model, training, test, settings.seed, checkpoint);
  checkFinite({ metrics, featureImportance }, trained);
  if (!metrics.test && settings.testFraction > 0)
    warn('The test set is empty, so there are no test metrics. Raise --test-fraction.');
  const scored = leadingScore(metrics);
  logger.info(`RMSE ${scored.rmse.toFixed(4)} and MAE ${scored.mae.toFixed(4)} on the ${scored.set} rides`);
  const themes = await findThemes({ rides, split, predictions, features, zones, seed: settings.seed }, checkpoint);

  onStep('Checking');
  const testRides = { rows: split.test, tips: scoredTest.tips, predictions: predictions.test };
  const heldOut = joinHeldOut(testRides, split.test.length < ENOUGH_TEST_RIDES ? trained.crossValidated : undefined);
  const inUse = await compareWithCurrent(new OutputFolder(settings.outputDir), rides, heldOut, checkpoint);
  const { comparison = null, run: runInUse, model: modelInUse } = inUse ?? {};
  if (inUse && !inUse.errors) {
    const skipped = runInUse ? '' : ' The checks of drift and health against that run are skipped too.';
    warn(`The comparison with the model in use is not possible: ${comparison?.note}.${skipped}`);
  }
  const unseenMonths =
    runInUse && modelInUse
      ? await scoreUnseenMonths({ run: runInUse, model: modelInUse }, { rides, kept, settings }, checkpoint)
      : null;
  if (unseenMonths?.warning) warn(unseenMonths.warning);
  const samples = sampleColumns(training);
  driftWarnings(runInUse?.record.trainingDistributions ?? {}, samples, features).forEach((warning) => warn(warning));

  const subject = {
    ...{ sources, selected, kept, features, metrics, heldOut },
    historyFromFiles: isHistoryFromFiles(selected, settings),
    isHistoryRolling: settings.historyMonths !== undefined,
    inputTimeZone: settings.inputTimeZone,
    meanTrainingTip: meanOf(training.tips),
    inUse: runInUse?.record,
  };
  const health = await checkHealth(subject, settings, checkpoint);
  health.findings.forEach(({ message }) => warn(message));
  health.notes.forEach((note) => logger.info(note));
  const trainingMonths = [...rowsByMonth(rides, split.training).keys()];
  const verdict = judgeRun(settings, {
    metrics,
    test: { ...testRides, selected },
    findings: health.refusing,
    inUse,
    endMonth: trainingMonths[trainingMonths.length - 1],
    hasOwnCode: trained.isCustom || features.some(isFunctionFeature),
  });
  return {
    metrics,
    featureImportance,
    predictions,
    themes,
    comparison,
    unseenMonths,
    health,
    verdict,
    trainingMonths,
    trainingDistributions: Object.fromEntries(
      Object.entries(samples).map(([name, values]) => [name, distributionOf(values)]),
    ),
  };
}

export function checkFinite(results: object, { isCustom }: Trained): void {
  const isFinite = (value: unknown): boolean =>
    typeof value === 'object'
      ? Object.values(value ?? {}).every(isFinite)
      : typeof value !== 'number' || Number.isFinite(value);
  if (isFinite(results)) return;
  if (isCustom)
    throw new UsageError("The trainer's model gave a prediction or an importance that is not a finite number.");
  throw new InputError('Some values in the trips are too large to compute with, such as 1e200. Remove those rows.');
}
