// `test-errors.bin` lets `compare` set two runs against each other ride by ride. For each test ride it holds two
// little-endian doubles: an id made from the ride's key and tip, and the prediction minus the tip.
import { type PairedDifference, pairedDifference } from '../quality/comparison';
import { LABEL } from '../trips/columns';
import { columnOf, type RideTable } from '../trips/ride-table';
import { hashKeys } from './training-rides';
import { readRunFile } from './read-run';
import { RUN_FILES, type RunRecord } from './run-record';

/** The key's hash takes 32 of a double's 53 exact bits. The rest keep large test sets from pairing rides by accident. */
const LOW_PART = 2 ** 20;

export function testErrorsFile(rides: RideTable, test: Uint32Array, predictions: Float64Array): Uint8Array[] {
  const [hashes, pickups, tips] = [hashKeys(rides, test), columnOf(rides, 'pickup_datetime'), columnOf(rides, LABEL)];
  const pairs = new Float64Array(2 * test.length);
  for (let index = 0; index < test.length; index++) {
    const tip = tips[test[index]];
    pairs[2 * index] =
      (hashes[index] >>> 0) * LOW_PART + ((pickups[test[index]] + Math.round(100 * tip)) & (LOW_PART - 1));
    pairs[2 * index + 1] = predictions[index] - tip;
  }
  return [new Uint8Array(pairs.buffer)];
}

/** The errors by ride id. Nothing for a run of a release that did not store them. */
export function readTestErrors(runDir: string, record: RunRecord): Map<number, number> | undefined {
  if (!record.files.includes(RUN_FILES.testErrors)) return undefined;
  const pairs = new Float64Array(new Uint8Array(readRunFile(runDir, RUN_FILES.testErrors, record)).buffer);
  const errors = new Map<number, number>();
  for (let index = 0; index < pairs.length; index += 2) {
    let id = pairs[index];
    // A ride and its refund can share an id. They come in the same order in every run.
    while (errors.has(id)) id++;
    errors.set(id, pairs[index + 1]);
  }
  return errors;
}

/** The later run's errors minus the earlier one's, on the test rides that they share. */
export function differenceOnSharedRides(
  before: Map<number, number>,
  after: Map<number, number>,
): PairedDifference | null {
  const shared = [...after.keys()].filter((id) => before.has(id));
  const [earlier, later] = [before, after].map((errors) => Float64Array.from(shared, (id) => errors.get(id) ?? NaN));
  return pairedDifference(later, earlier);
}
