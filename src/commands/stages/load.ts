import { resolve } from 'node:path';
import { checkpointFor } from '../../basics/checkpoint';
import { shareableSettings } from '../../config/resolve';
import { renderReport } from '../../report/report';
import { describeProfile } from '../../trips/profile';
import { trainingRidesFile } from '../../runs/training-rides';
import { isHistoryFromFiles, tripFilesOf } from '../../runs/run-inputs';
import { predictionsCsv, rejectedCsv } from '../../runs/csv-files';
import { digestOf, withOwnDigest } from '../../runs/digests';
import { modelFileText } from '../../runs/model-file';
import type { OutputFolder } from '../../platform/output-folder';
import { FORMAT_VERSION, RUN_FILES, type RunRecord, type RunResult, toJsonFile } from '../../runs/run-record';
import { monthsInUseAfter } from '../../runs/months-in-use';
import { applyHolds, finishPromotion, preparePromotion } from '../../runs/promotions';
import { pruneRuns, withRoom } from '../../runs/prune';
import { testErrorsFile } from '../../runs/test-errors';
import { checkCurrentIsLink, publishRun, stageRun } from '../../runs/write-run';
import type { Content } from '../../platform/files';
import { PRODUCT_VERSION } from '../../platform/version';
import type { StageContext } from '../../config/context';
import { exportRides } from '../../spark/export-rides';
import type { Extracted } from './extract';
import { secondsSince } from './stage-runner';
import type { Trained } from './train';
import type { Prepared } from './transform';
import type { Validated } from './validate';

/** What the earlier stages have made. */
export interface RunParts {
  extracted: Extracted;
  prepared: Prepared;
  trained: Trained;
  validated: Validated;
  warnings: string[];
  timings: Record<string, number>;
}

/** Saves the run, and puts its model in use if it may be. The caller holds the folder's lock. */
export async function load(folder: OutputFolder, parts: RunParts, context: StageContext): Promise<RunResult> {
  const { settings, logger, signal, warn } = context;
  const started = performance.now();
  context.onStep('Saving');
  checkCurrentIsLink(folder);
  const modelText = modelFileText({
    ...parts.trained,
    rawFeatures: settings.rawFeatures,
    zones: parts.prepared.zonesUsed,
  });
  const modelDigest = digestOf(modelText);
  const verdict = applyHolds(folder, parts.validated.verdict, modelDigest);
  const files = filesOf(parts, modelText, context);
  const names = [...Object.keys(files), RUN_FILES.report, RUN_FILES.run];
  const own = { ...recordOf(folder, parts, context, names), ...verdict };
  const record = { ...own, monthsInUse: monthsInUseAfter(folder, own) };
  const { runId, status, model, counts, unmetered, historyFromFiles, comparison, findings, warnings } = record;
  const { metrics, featureImportance, themes, predictions, unseenMonths } = parts.validated;
  const { prepared, trained, extracted } = parts;
  const details = { rides: prepared.selected.rides, split: trained.split, predictions, zones: extracted.zones, themes };
  const report = renderReport(
    { record, metrics, featureImportance },
    { ...details, model: trained, scoredTest: parts.validated.scoredTest },
  );
  // Written last, so that its timing and its digests cover the other files.
  const recordText = (digests: Record<string, string>): string =>
    toJsonFile(withOwnDigest({ ...record, timings: { ...record.timings, load: secondsSince(started) }, digests }));
  const allFiles = { ...files, [RUN_FILES.report]: () => report, [RUN_FILES.run]: recordText };
  await withRoom(folder, context, () => stageRun(folder, runId, allFiles, checkpointFor(signal)));
  if (status !== 'refused') await exportRides(parts.prepared, runId, context);
  signal.throwIfAborted();
  if (status === 'accepted')
    await withRoom(folder, context, () => preparePromotion(folder, { runId, modelDigest }, 'run'));
  publishRun(folder, runId);
  if (status === 'accepted') finishPromotion(folder, runId);
  logger.info(`Saved run ${runId}${status === 'accepted' ? ' and put its model in use' : ''}`, { runId, status });
  if (settings.keepRuns !== undefined) {
    const spared = await pruneRuns(folder, settings.keepRuns, context);
    if (spared.length > 0)
      warn(`Did not prune ${spared.join(', ')}: damaged, or holding files that tip-model did not write.`);
  }
  const runDir = resolve(folder.runDir(runId));
  return {
    runId,
    runDir,
    ...verdict,
    model,
    counts,
    unmetered,
    historyFromFiles,
    metrics,
    featureImportance,
    themes,
    comparison,
    unseenMonths,
    findings,
    warnings,
  };
}

/** Each is made only when it is written, and anew if a full disk calls for a second try. */
function filesOf(
  { prepared, trained, validated }: RunParts,
  modelText: string,
  { settings, signal }: StageContext,
): Record<string, () => Content> {
  const { rides, profile } = prepared.selected;
  const { read, unreadable } = prepared.counts;
  return {
    [RUN_FILES.metrics]: () => toJsonFile(validated.metrics),
    [RUN_FILES.importance]: () => toJsonFile(validated.featureImportance),
    [RUN_FILES.model]: () => modelText,
    [RUN_FILES.themes]: () => toJsonFile({ themes: validated.themes }),
    [RUN_FILES.trainingRides]: () => trainingRidesFile(rides, trained.split.training),
    [RUN_FILES.testErrors]: () => testErrorsFile(rides, trained.split.test, validated.predictions.test),
    [RUN_FILES.rejected]: () => rejectedCsv(prepared.rejected),
    ...(profile && {
      [RUN_FILES.profile]: () => toJsonFile({ rows: read - unreadable, unreadable, columns: describeProfile(profile) }),
    }),
    ...(settings.savePredictions && {
      [RUN_FILES.predictions]: () =>
        predictionsCsv(rides, prepared.features, trained.split, validated.predictions, signal),
    }),
  };
}

function recordOf(
  folder: OutputFolder,
  parts: RunParts,
  { settings }: StageContext,
  files: string[],
): Required<Omit<RunRecord, 'digests' | 'monthsInUse' | 'newestMonth'>> {
  const { extracted, prepared, trained, validated } = parts;
  const now = new Date();
  const { selected } = prepared;
  const trips = tripFilesOf(extracted.sources, selected);
  const { startMonth: historyStartMonth, endMonth: historyEndMonth } = selected.history;
  return {
    formatVersion: FORMAT_VERSION,
    runId: folder.nextRunId(now),
    productVersion: PRODUCT_VERSION,
    createdAt: now.toISOString(),
    ...validated.verdict,
    model: trained.kind,
    settings: shareableSettings({ ...settings, historyStartMonth, historyEndMonth }),
    inputs: { engine: selected.engine, trips, zones: extracted.zonesName, airportIds: extracted.airportIds },
    counts: prepared.counts,
    unmetered: prepared.unmetered,
    historyFromFiles: isHistoryFromFiles(selected, settings),
    comparison: validated.comparison,
    unseenMonths: validated.unseenMonths,
    findings: validated.health.findings,
    warnings: parts.warnings,
    notes: [...prepared.notes, ...validated.health.notes],
    timings: parts.timings,
    trainingMonths: validated.trainingMonths,
    trainingDistributions: validated.trainingDistributions,
    ...validated.health.summaries,
    files: files.sort(),
  };
}
