// Which of a new run's test rides the model in use was trained on, and why any was.
import { columnOf, type RideTable } from '../../table/ride-table';
import type { Split } from '../../pipeline/split';
import { formatPercent } from '../../text/format';
import type { RunRecord } from '../run-record';
import { findKeys, hashKeys, missingShares } from './training-rides';

/** A new model's rides, how they were selected and split, and its predictions for the test set. */
export interface Candidate {
  rides: RideTable;
  kept: Uint32Array;
  split: Split;
  predictions: Float64Array;
  settings: Record<string, unknown>;
  files: readonly { name: string; bytes: number | null; rows: number }[];
}

/** The test rides that make a comparison unfair, and why. */
export interface Seen {
  /** 1 for each test ride that the model in use was, or may have been, trained on. */
  isSeen: Uint8Array;
  note: string;
}

/** Corrected records and colliding hashes are too few to flatter a model. */
const STRAY_SHARE = 0.01;

export function seenByKey(trainedOn: Int32Array, record: RunRecord, candidate: Candidate): Seen | undefined {
  const { rides, split } = candidate;
  const isSeen = findKeys(hashKeys(rides, split.test), trainedOn);
  const hasTwin = twinFinder(rides);
  let [seen, seenTwins] = [0, 0];
  for (let index = isSeen.indexOf(1); index >= 0; index = isSeen.indexOf(1, index + 1)) {
    seen++;
    seenTwins += Number(hasTwin(split.test[index]));
  }
  if (seen - seenTwins <= (isSeen.length - seenTwins) * STRAY_SHARE) return undefined;
  const cause = otherSplit(record, candidate) ?? otherColumns(record, candidate);
  const share = formatPercent(seen / isSeen.length);
  return { isSeen, note: `the current model was trained on ${share} of these test rides, because ${cause}` };
}

/** A smaller fraction with the same seed only takes a part of the earlier test set. */
export function otherSplit({ settings }: RunRecord, candidate: Candidate): string | undefined {
  const { seed, testFraction } = settings;
  if (seed === candidate.settings.seed && Number(testFraction) >= Number(candidate.settings.testFraction))
    return undefined;
  return `it was split with seed ${String(seed)} and test fraction ${String(testFraction)}`;
}

/** A ride and its refund share a key, and rightly fall on different sides. Such rides are neighbours in the table. */
function twinFinder(rides: RideTable): (row: number) => boolean {
  const [pickups, dropoffs] = [columnOf(rides, 'pickup_datetime'), columnOf(rides, 'dropoff_datetime')];
  const areTwins = (a: number, b: number): boolean => pickups[a] === pickups[b] && dropoffs[a] === dropoffs[b];
  return (row) => areTwins(row, row - 1) || areTwins(row, row + 1);
}

function otherColumns({ missingShares: before = {} }: RunRecord, { rides, kept }: Candidate): string {
  const now = missingShares(rides, kept);
  const changes = Object.keys({ ...before, ...now }).map((name) => {
    const [then, share] = [before[name] ?? 0, now[name] ?? 0];
    return {
      size: Math.abs(share - then),
      text: `${name} is missing in ${formatPercent(share)} of the rides and was in ${formatPercent(then)}`,
    };
  });
  // The share of unmetered rides moves a little from month to month.
  const least = Math.max(STRAY_SHARE, ...changes.map(({ size }) => size / 2));
  const named = changes.filter(({ size }) => size >= least).map(({ text }) => text);
  const partly = Object.keys(now).filter((name) => now[name] < 1);
  const guess = `as when amounts are rounded${partly.length > 0 ? ` or other files lack ${partly.join(' or ')}` : ''}`;
  return `the split goes by a ride's values, and ${named.join(', ') || `these have changed since, ${guess}`}`;
}
