import { join } from 'node:path';
import { z } from 'zod';
import { readTrainingRides } from './training-rides';
import { readModelFile } from './model-file';
import { readJsonFile, readRun, readRunFile } from './read-run';
import { RUN_FILES, type StoredRun } from './run-record';

/** Reads a run, and checks every file of it that a later command may read. The report and the CSV files are for people. */
export function readWholeRun(runDir: string): StoredRun {
  const run = readRun(runDir);
  const { digests, status, files } = run.record;
  const modelPath = join(runDir, RUN_FILES.model);
  // The model of an experiment may be the user's own, which we cannot run. A digest vouches for a model of any kind.
  if (digests || status === 'experiment') readJsonFile(modelPath, z.unknown(), Infinity, digests?.[RUN_FILES.model]);
  else readModelFile(modelPath);
  readTrainingRides(runDir, run);
  if (files.includes(RUN_FILES.testErrors)) readRunFile(runDir, RUN_FILES.testErrors, run.record);
  return run;
}
