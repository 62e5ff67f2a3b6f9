// `training-rides.bin`: a 32-bit hash of each training ride's key, little-endian. The split hashes all seventeen values,
// so a column that comes or goes moves rides between its sides; the key still tells which a model has learnt from.
import { join } from 'node:path';
import { KEY_COLUMNS } from '../trips/columns';
import { hashKey, HashSet } from '../pipeline/key-hash';
import { splitRides } from '../pipeline/split';
import { columnOf, type RideTable } from '../trips/ride-table';
import { monthOf } from '../basics/calendar';
import { damaged, readRunFile } from './read-run';
import { RUN_FILES, type StoredRun } from './run-record';

export function hashKeys(rides: RideTable, rows: Uint32Array): Int32Array {
  const [key, hashes] = [KEY_COLUMNS.map((name) => columnOf(rides, name)), new Int32Array(rows.length)];
  for (let index = 0; index < rows.length; index++) hashes[index] = hashKey(key, rows[index]);
  return hashes;
}

export function trainingRidesFile(rides: RideTable, training: Uint32Array): Uint8Array[] {
  return [new Uint8Array(hashKeys(rides, training).buffer)];
}

/** 1 for each of some rides that a run's model was trained on. A run without the file is asked for its split. */
export function findSeenRides(runDir: string, run: StoredRun, rides: RideTable, rows: Uint32Array): Uint8Array {
  const trainedOn = readTrainingRides(runDir, run);
  if (trainedOn) return findKeys(hashKeys(rides, rows), new HashSet(trainedOn));
  const { testFraction, seed } = run.record.settings;
  const training = new Set(splitRides(rides, rows, Number(testFraction), Number(seed)).training);
  const [months, pickups] = [run.record.trainingMonths, columnOf(rides, 'pickup_datetime')];
  return Uint8Array.from(rows, (row) => Number(training.has(row) && months.includes(monthOf(pickups[row]))));
}

function findKeys(keys: Int32Array, known: HashSet): Uint8Array {
  const isKnown = new Uint8Array(keys.length);
  for (let index = 0; index < keys.length; index++) isKnown[index] = Number(known.has(keys[index]));
  return isKnown;
}

/** Nothing for a run of the first release, which did not store them. */
export function readTrainingRides(runDir: string, { record, metrics }: StoredRun): Int32Array | undefined {
  if (!record.files.includes(RUN_FILES.trainingRides)) return undefined;
  const path = join(runDir, RUN_FILES.trainingRides);
  const bytes = readRunFile(runDir, RUN_FILES.trainingRides, record);
  if (bytes.length !== 4 * metrics.training.rows)
    throw damaged(path, 'its size does not fit the number of training rides');
  return new Int32Array(new Uint8Array(bytes).buffer);
}
