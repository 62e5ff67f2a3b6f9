import { scoreOf } from '../../models/statistics';
import { rowsWhere, takeValues } from '../../table/ride-table';
import type { PairOfScores } from '../run-record';

/** What the model in use makes of a new run's test rides. */
export interface CurrentOnTest {
  /** NaN for a ride that lacks one of its features. */
  predictions: Float64Array;
  /** If the comparison is unfair: 1 for each ride that it was, or may have been, trained on. */
  isSeen?: Uint8Array;
}

/** Fewer tell nothing of a model. */
const MIN_UNSEEN_RIDES = 20;

/** Scores both models on the test rides that both can predict, and on those of them that neither was trained on. */
export function scoreBoth(
  candidate: Record<'tips' | 'predictions', Float64Array>,
  { predictions, isSeen }: CurrentOnTest,
  isWanted: (index: number) => boolean = () => true,
): { scores: PairOfScores; unseen?: PairOfScores } {
  const scoresOn = (isIncluded: (index: number) => boolean): PairOfScores => {
    const rows = rowsWhere(predictions.length, (index) => !Number.isNaN(predictions[index]) && isIncluded(index));
    const [tips, current, own] = [candidate.tips, predictions, candidate.predictions].map((values) =>
      takeValues(values, rows),
    );
    return { current: scoreOf(tips, current), candidate: scoreOf(tips, own) };
  };
  const unseen = isSeen && scoresOn((index) => isSeen[index] === 0 && isWanted(index));
  return { scores: scoresOn(isWanted), ...(unseen && unseen.current.rows >= MIN_UNSEEN_RIDES && { unseen }) };
}
