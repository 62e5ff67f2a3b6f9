import { createHash } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Score } from '../models/score-sums';
import { HttpFailure } from '../platform/http/retry';
import { listCounts } from '../pipeline/counts';
import { readRecord, readRun } from '../runs/read-run';
import { RUN_FILES, type StoredRun } from '../runs/run-record';
import type { MlflowApi } from './mlflow-api';
import { MlflowClient, type MlflowRun } from './mlflow-client';

/**
 * Copies a saved run's settings, metrics and files to MLflow, and returns the run there. A run whose files the server does
 * not take can still be compared with others, so it counts as finished.
 */
export async function logRunToMlflow(
  api: MlflowApi,
  runDir: string,
  experiment: string,
): Promise<{ run: MlflowRun; whyNoFiles?: string }> {
  const stored = readRun(runDir);
  const { record } = stored;
  const client = new MlflowClient(api);
  const createdMs = Date.parse(record.createdAt);
  const startedMs = Math.round(
    createdMs - 1000 * Object.values(record.timings).reduce((sum, seconds) => sum + seconds, 0),
  );
  const run = await client.createRun(
    await client.ensureExperiment(experiment),
    record.runId,
    startedMs,
    tagsOf(stored, runDir),
  );
  try {
    await client.logBatches(run, paramsOf(stored), metricsOf(stored), createdMs);
  } catch (error) {
    // Otherwise it would show as running for ever. The first failure is the one to report.
    await client.endRun(run, 'FAILED').catch((second: unknown) => {
      if (!(second instanceof HttpFailure)) throw second;
    });
    throw error;
  }
  let whyNoFiles: string | undefined;
  try {
    for (const name of record.files) {
      const path = join(runDir, name);
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats) await api.upload(run.artifact_uri, name, stats.size, () => createReadStream(path));
      else whyNoFiles = `${path} is no longer there`;
    }
  } catch (error) {
    if (!(error instanceof HttpFailure)) throw error;
    whyNoFiles = error.message;
  }
  await client.endRun(run, 'FINISHED');
  return { run, whyNoFiles };
}

/** Tags that tell a run from all others. Its id alone would not, since jobs that start together may share one. */
export function identityOf(runDir: string): Record<string, string> {
  return {
    'tip_model.run_id': readRecord(runDir).runId,
    'tip_model.model_sha256': createHash('sha256')
      .update(readFileSync(join(runDir, RUN_FILES.model)))
      .digest('hex'),
  };
}

function tagsOf({ record }: StoredRun, runDir: string): Record<string, string> {
  return {
    'mlflow.source.name': 'tip-model',
    ...identityOf(runDir),
    'tip_model.run_dir': resolve(runDir),
    'tip_model.version': record.productVersion,
    'tip_model.model': record.model,
    'tip_model.status': record.status,
    ...(record.refusalReasons.length > 0 && { 'tip_model.refusal_reasons': record.refusalReasons.join(' ') }),
  };
}

function paramsOf({ record }: StoredRun): Record<string, string> {
  return Object.fromEntries(Object.entries(record.settings).map(([key, value]) => [key, [value].flat().join(',')]));
}

function metricsOf({ record, metrics, featureImportance }: StoredRun): Record<string, number> {
  const scores: [string, Score | null | undefined][] = [
    ['training', metrics.training],
    ['test', metrics.test],
    ['baseline', metrics.baseline],
    ['previous', record.comparison?.scores?.current],
  ];
  const entries: (readonly [string, unknown])[] = [
    ...scores.flatMap(([set, score]) =>
      Object.entries(score ?? {}).map(([name, value]) => [`${set}_${name}`, value] as const),
    ),
    ['test_pinball_loss', metrics.distribution?.pinballLoss],
    ['test_brier_score', metrics.distribution?.brierScore],
    ...listCounts(record.counts).map(({ name, rows }) => [`rows_${name}`, rows] as const),
    ...featureImportance.features.map(({ name, importance }) => [`importance_${name}`, importance] as const),
  ];
  return Object.fromEntries(entries.filter((entry): entry is [string, number] => typeof entry[1] === 'number'));
}
