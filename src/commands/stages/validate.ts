import type { StageContext } from '../../config/context';
import { MODEL_CHECKS, runChecks } from '../../quality/checks';
import type { Comparison } from '../../quality/comparison';
import { score, type Scored } from '../../quality/fit';
import { judgeRun, type Verdict } from '../../quality/gates';
import { checkHealth, type Health } from '../../quality/health/health';
import { type FeatureImportance, importanceOf } from '../../quality/importance';
import { ENOUGH_TEST_RIDES, leadingScore, type Metrics, metricsOf } from '../../quality/metrics';
import { rowsByMonth } from '../../quality/months';
import { findThemes, type Theme } from '../../quality/themes/themes';
import { summarizeTraining } from '../../quality/unfamiliar';
import { scoreUnseenMonths, type UnseenMonths } from '../../quality/unseen-months';
import { joinHeldOut } from '../../models/cross-validation';
import { predictAll } from '../../models/dataset';
import { meanOf } from '../../models/statistics';
import { isFunctionFeature } from '../../pipeline/features';
import type { Split } from '../../pipeline/split';
import { compareWithCurrent } from '../../runs/compare-with-current';
import { isHistoryFromFiles } from '../../runs/run-inputs';
import { checkpointFor } from '../../basics/checkpoint';
import { OutputFolder } from '../../platform/output-folder';
import type { Distribution } from '../../trips/histogram';
import { checkFinite } from './check-finite';
import type { Extracted } from './extract';
import type { Trained } from './train';
import type { Prepared } from './transform';

export interface Validated {
  metrics: Metrics;
  featureImportance: FeatureImportance;
  predictions: Record<keyof Split, Float64Array>;
  scoredTest: Scored;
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
  context: StageContext,
): Promise<Validated> {
  const { settings, logger, signal, warn, onStep } = context;
  const checkpoint = checkpointFor(signal);
  const { sources, zones } = extracted;
  const { selected, kept, features } = prepared;
  const { split, training, model } = trained;
  const { rides } = selected;

  onStep('Scoring');
  const scoredTest = await score(trained, rides, split.test, checkpoint);
  const predictions = { training: await predictAll(model, training, checkpoint), test: scoredTest.predictions };
  const metrics = metricsOf(rides, trained, predictions.training, scoredTest);
  const featureImportance = await importanceOf(model, training, scoredTest.data, settings.seed, checkpoint);
  checkFinite({ metrics, featureImportance }, trained, prepared);
  const scored = leadingScore(metrics);
  logger.info(`RMSE ${scored.rmse.toFixed(4)} and MAE ${scored.mae.toFixed(4)} on the ${scored.set} rides`);
  const themes = await findThemes({ rides, split, predictions, features, zones, seed: settings.seed }, checkpoint);

  onStep('Checking');
  const testRides = { rows: split.test, tips: scoredTest.tips, predictions: predictions.test };
  const heldOut = joinHeldOut(testRides, split.test.length < ENOUGH_TEST_RIDES ? trained.crossValidated : undefined);
  const inUse = await compareWithCurrent(new OutputFolder(settings.outputDir), rides, heldOut, checkpoint);
  const subject = {
    ...{ sources, selected, kept, features, metrics, heldOut, settings },
    historyFromFiles: isHistoryFromFiles(selected, settings),
    isHistoryRolling: settings.historyMonths !== undefined,
    inputTimeZone: settings.inputTimeZone,
    meanTrainingTip: meanOf(training.tips),
    inUse: inUse?.run?.record,
  };
  const health = await checkHealth(subject, settings, checkpoint);
  const { news } = health;
  const unseenMonths = await scoreUnseenMonths(inUse, { rides, kept, settings, cause: news?.message }, checkpoint);
  runChecks(MODEL_CHECKS, { metrics, inUse, unseenMonths, news }, context);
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
    scoredTest,
    themes,
    comparison: inUse?.comparison ?? null,
    unseenMonths,
    health,
    verdict,
    trainingMonths,
    trainingDistributions: summarizeTraining(training),
  };
}
