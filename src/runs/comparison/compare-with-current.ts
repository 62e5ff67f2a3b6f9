import { join } from 'node:path';
import { type Scorable, score } from '../../evaluation/score';
import type { Checkpoint } from '../../runtime/checkpoint';
import { InputError } from '../../runtime/errors';
import type { OutputFolder } from '../../system/output-folder';
import { countOf } from '../../text/format';
import { readModelFile } from '../model-file';
import { readRun } from '../read-run';
import { type Comparison, RUN_FILES, type StoredRun } from '../run-record';
import { type CurrentOnTest, scoreBoth } from './score-both';
import { type Predict, seenByOldRun } from './seen-by-old-run';
import { type Candidate, seenByKey } from './seen-rides';
import { readTrainingRides } from './training-rides';

/** The run in use, as far as it could be read, and how it compares. */
export interface InUse {
  comparison: Comparison;
  run?: StoredRun;
  model?: Scorable;
  onTest?: CurrentOnTest;
}

/**
 * Scores the model in use on a candidate's test set; gives nothing if none is in use. A damaged run in use makes the
 * comparison impossible and its note says why. It does not stop the training, which is how to get a sound run again.
 */
export async function compareWithCurrent(
  folder: OutputFolder,
  candidate: Candidate,
  checkpoint: Checkpoint,
): Promise<InUse | undefined> {
  const runId = folder.currentRunId();
  if (runId === undefined) return undefined;
  const runDir = folder.runDir(runId);
  let run: StoredRun | undefined;
  let model: Scorable | undefined;
  let trainedOn: Int32Array | undefined;
  const impossible = (note: string): InUse => ({ run, model, comparison: { runId, scores: null, fair: false, note } });
  try {
    run = readRun(runDir);
    const saved = readModelFile(join(runDir, RUN_FILES.model));
    model = { model: saved, features: saved.features, intervals: saved.intervals };
    trainedOn = readTrainingRides(runDir, run);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return impossible(error.message.replace(/\.$/, ''));
  }
  if (candidate.split.test.length === 0) return impossible('there are no test rides');

  const current = model;
  const predict: Predict = (rows) => score(current, candidate.rides, rows, checkpoint);
  const { tips, predictions } = await predict(candidate.split.test);
  const seen = trainedOn ? seenByKey(trainedOn, run.record, candidate) : await seenByOldRun(run, candidate, predict);
  const onTest = { predictions, isSeen: seen?.isSeen };
  const { scores, unseen } = scoreBoth({ tips, predictions: candidate.predictions }, onTest);
  if (scores.current.rows === 0) return impossible('every test ride lacks a feature that the current model uses');
  if (!Number.isFinite(scores.current.rmse)) return impossible("the current model's predictions are not finite");
  const skipped = tips.length - scores.current.rows;
  const note =
    seen?.note ?? (skipped > 0 ? `${countOf(skipped, 'test ride')} without one of its features were left out` : null);
  return { run, model, onTest, comparison: { runId, scores, fair: !seen, note, ...(unseen && { unseen }) } };
}
