import { join } from 'node:path';
import { ENOUGH_TEST_RIDES, type Measure, type Metrics } from '../quality/metrics';
import { scoreOf } from '../models/score-sums';
import { errorsOf, type InUse } from '../quality/comparison';
import { scoreInScope } from '../quality/fit';
import type { HeldOut } from '../models/cross-validation';
import type { SavedModel } from '../models/saved-model';
import type { Checkpoint } from '../basics/checkpoint';
import { InputError } from '../basics/errors';
import type { OutputFolder } from '../platform/output-folder';
import { type RideTable, rowsWhere, takeValues } from '../trips/ride-table';
import { formatPercent } from '../basics/format';
import { readModelFile } from './model-file';
import { readRun } from './read-run';
import { RUN_FILES, type StoredRun } from './run-record';
import { findSeenRides } from './training-rides';

/**
 * Scores the model in use on rides that a new model did not learn from; gives nothing if none is in use. A damaged run in
 * use makes the comparison impossible and its note says why. It does not stop the training, which is how to get a sound
 * run again.
 */
export async function compareWithCurrent(
  folder: OutputFolder,
  rides: RideTable,
  heldOut: HeldOut,
  checkpoint: Checkpoint,
): Promise<InUse | undefined> {
  const runId = folder.currentRunId();
  if (runId === undefined) return undefined;
  const runDir = folder.runDir(runId);
  let run: StoredRun | undefined;
  let model: SavedModel | undefined;
  let isSeen: Uint8Array;
  const impossible = (note: string): InUse => ({ run, model, comparison: { runId, scores: null, fair: false, note } });
  try {
    run = readRun(runDir);
    model = readModelFile(join(runDir, RUN_FILES.model));
    isSeen = findSeenRides(runDir, run, rides, heldOut.rows);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return impossible(error.message.replace(/\.$/, ''));
  }

  const { predictions } = await scoreInScope({ ...model, intervals: undefined }, rides, heldOut.rows, checkpoint);
  const covered = rowsWhere(predictions.length, (index) => Number.isFinite(predictions[index]));
  const unseen = covered.filter((index) => !isSeen[index]);
  const compared = unseen.length >= ENOUGH_TEST_RIDES ? unseen : covered;
  const [tips, own, current] = [heldOut.tips, heldOut.predictions, predictions].map((all) => takeValues(all, compared));
  const { metrics } = run;
  const errorsOfCurrent = errorsOf({ tips, predictions: current });
  const errors = {
    own: errorsOf({ tips, predictions: own }),
    other(measure: Measure): Float64Array {
      const factor = measureOverfitting(metrics, measure);
      return errorsOfCurrent.map((error, index) => (isSeen[compared[index]] ? error * factor : error));
    },
  };
  if (compared.length === 0) return { ...impossible('it covers none of the rides to compare on'), errors };
  const seenShare = 1 - unseen.length / compared.length;
  const note = seenShare > 0 ? `it had learnt from ${formatPercent(seenShare)} of the rides, which flatters it` : null;
  const scores = { current: scoreOf(tips, current), candidate: scoreOf(tips, own) };
  if (!Number.isFinite(scores.current.rmse)) return impossible('its predictions are too large to compute with');
  return { run, model, errors, comparison: { runId, scores, fair: note === null, note } };
}

/** How many times larger a run found its model's errors on new rides than on those that it learnt from. */
function measureOverfitting({ training, test, crossValidated }: Metrics, measure: Measure): number {
  // A cross-validation of every training ride has the same few large tips as the training score, so it comes first.
  const isCrossValidated = crossValidated?.rows === training.rows || (test?.rows ?? 0) < ENOUGH_TEST_RIDES;
  const onNewRides = (isCrossValidated && crossValidated) || (test ?? training);
  return training[measure] > 0 ? Math.max(1, onNewRides[measure] / training[measure]) : 1;
}
