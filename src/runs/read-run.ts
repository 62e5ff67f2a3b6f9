import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { z } from 'zod';
import { codeOf, InputError, isSystemError, messageOf } from '../basics/errors';
import type { OutputFolder } from '../platform/output-folder';
import { digestOf, isUnchanged } from './digests';
import { FORMAT_VERSION, RUN_FILES, type RunRecord, type StoredRun } from './run-record';
import { importanceSchema, metricsSchema, recordSchema } from './run-schemas';
import { type RecordAlone, upgradeRecord, upgradeRun } from './upgrade';

export const WAY_BACK =
  'Restore it from a backup, put a sound run in use (tip-model runs lists them, tip-model promote RUN switches), or train again.';
const CHANGED = 'it has changed since it was written, as its digest shows';

export function damaged(path: string, why: string): InputError {
  return new InputError(`${path} is damaged (${why}). ${WAY_BACK}`);
}

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    if (!isSystemError(error)) throw error;
    throw new InputError(
      codeOf(error) === 'ENOENT' ? `${path} is missing. ${WAY_BACK}` : `Cannot read ${path}: ${messageOf(error)}.`,
    );
  }
}

/** The bytes of one of a run's files, checked against the digest in its record if there is one. */
export function readRunFile(runDir: string, name: string, { digests }: RunRecord): Buffer {
  const bytes = readBytes(join(runDir, name));
  if (digests?.[name] !== undefined && digests[name] !== digestOf(bytes)) throw damaged(join(runDir, name), CHANGED);
  return bytes;
}

/**
 * Reads one of the product's JSON files. A missing, damaged or newer one is an `InputError` that names it. `digest` is the
 * one that `run.json` has for it.
 */
export function readJsonFile<T>(
  path: string,
  schema: z.ZodType<T>,
  newestVersion = FORMAT_VERSION,
  digest?: string,
): T {
  let content: Record<string, unknown> | null;
  try {
    content = JSON.parse(
      readBytes(path)
        .toString()
        .replace(/^\ufeff/, ''),
    ) as typeof content;
  } catch (error) {
    throw error instanceof SyntaxError ? damaged(path, 'it is not valid JSON') : error;
  }
  const version = content?.formatVersion;
  if (typeof version === 'number' && version > newestVersion) {
    throw new InputError(`${path} has format version ${version}, from a newer tip-model. Upgrade to read it.`);
  }
  if (!content || !Number.isInteger(version) || Number(version) < 1)
    throw damaged(path, 'it has no valid formatVersion');
  const result = schema.safeParse(content, { jitless: true });
  if (!result.success) {
    const [{ path: where, message }] = result.error.issues;
    throw damaged(path, [where.join('.'), message].filter(Boolean).join(': '));
  }
  if (!isUnchanged(content, digest)) throw damaged(path, CHANGED);
  return result.data;
}

export function readRecord(runDir: string): RecordAlone {
  return upgradeRecord(readJsonFile(join(runDir, RUN_FILES.run), recordSchema) as unknown as Partial<RunRecord>);
}

/** A run's record, metrics and feature importance. `readWholeRun` also checks its model. */
export function readRun(runDir: string): StoredRun {
  const record = readRecord(runDir);
  const read = <T>(name: string, schema: z.ZodType): T =>
    readJsonFile(join(runDir, name), schema, FORMAT_VERSION, record.digests?.[name]) as T;
  const metrics = read<StoredRun['metrics']>(RUN_FILES.metrics, metricsSchema);
  if (metrics.training.rows + (metrics.test?.rows ?? 0) !== record.counts.kept)
    throw damaged(join(runDir, RUN_FILES.metrics), 'its rides are not those that run.json counts');
  return { ...upgradeRun(record, metrics), featureImportance: read(RUN_FILES.importance, importanceSchema) };
}

export type ListedRun = { runId: string } & ({ run: StoredRun } | { damage: string });

/** A run's record, unless that is damaged or the run is gone. */
export function findRecord(runDir: string): RecordAlone | undefined {
  try {
    return readRecord(runDir);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** A damaged run is listed with its damage, so that it hides no other. */
export function listRun(folder: OutputFolder, runId: string, read = readRun): ListedRun {
  try {
    return { runId, run: read(folder.runDir(runId)) };
  } catch (error) {
    if (error instanceof InputError) return { runId, damage: error.message };
    throw error;
  }
}
