import { checkpointFor } from '../runtime/checkpoint';
import type { StageContext } from '../config/context';
import { InputError, UsageError } from '../runtime/errors';
import { type Distribution, distributionOf, driftWarnings, sampleColumns } from '../evaluation/drift';
import { refusalReasons } from '../evaluation/gates';
import { checkHealth, type Health } from '../evaluation/health/checks';
import { type FeatureImportance, importanceOf } from '../evaluation/importance';
import type { Metrics } from '../evaluation/metrics';
import { metricsOf } from '../evaluation/run-metrics';
import { score } from '../evaluation/score';
import { findThemes, type Theme } from '../evaluation/themes/themes';
import { scoreUnseenMonths, type UnseenMonths } from '../evaluation/unseen-months';
import { datasetOf, predictAll } from '../models/dataset';
import { meanOf } from '../models/statistics';
import type { Split } from '../pipeline/split';
import { compareWithCurrent } from '../runs/comparison/compare-with-current';
import { OutputFolder } from '../system/output-folder';
import type { Comparison } from '../runs/run-record';
import { isHistoryFromFiles, tripFilesOf } from '../runs/run-inputs';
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
  refusalReasons: string[];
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
  const scored = metrics.test ?? metrics.training;
  logger.info(`${metrics.test ? 'Test' : 'Training'} RMSE ${scored.rmse.toFixed(4)}, MAE ${scored.mae.toFixed(4)}`);
  const themes = await findThemes({ rides, split, predictions, features, zones, seed: settings.seed }, checkpoint);

  onStep('Checking');
  const candidate = {
    rides,
    kept,
    split,
    predictions: predictions.test,
    settings,
    files: tripFilesOf(sources, selected),
  };
  const current = await compareWithCurrent(new OutputFolder(settings.outputDir), candidate, checkpoint);
  const { comparison = null, run: inUse, model: modelInUse } = current ?? {};
  if (comparison && !comparison.fair) {
    const skipped = inUse ? '' : ' The checks of drift and health against that run are skipped too.';
    const problem = comparison.scores ? 'fair' : 'possible';
    warn(`The comparison with the current model is not ${problem}: ${comparison.note}.${skipped}`);
  }
  const unseenMonths =
    inUse && modelInUse ? await scoreUnseenMonths({ run: inUse, model: modelInUse }, candidate, checkpoint) : null;
  if (unseenMonths?.warning) warn(unseenMonths.warning);
  const samples = sampleColumns(training);
  driftWarnings(inUse?.record.trainingDistributions ?? {}, samples, features).forEach((warning) => warn(warning));

  const historyFromFiles = isHistoryFromFiles(selected, settings);
  const isHistoryRolling = settings.historyMonths !== undefined;
  const health = await checkHealth(
    {
      sources,
      selected,
      kept,
      features,
      historyFromFiles,
      isHistoryRolling,
      inputTimeZone: settings.inputTimeZone,
      metrics,
      inUse: inUse?.record,
    },
    checkpoint,
  );
  health.findings.forEach(({ message }) => warn(message));
  health.notes.forEach((note) => logger.info(note));
  const testRides = {
    ...scoredTest,
    selected,
    rows: split.test,
    meanTrainingTip: meanOf(training.tips),
    current: current?.onTest,
  };
  const evidence = { metrics, comparison, metricsInUse: inUse?.metrics, test: testRides };
  return {
    metrics,
    featureImportance,
    predictions,
    themes,
    comparison,
    unseenMonths,
    health,
    refusalReasons: refusalReasons(settings, evidence, health.refusing),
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
