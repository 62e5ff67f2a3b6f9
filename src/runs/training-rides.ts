// `training-rides.bin`: a 32-bit hash of each training ride's key, little-endian. The split hashes all seventeen values,
// so a column that comes or goes moves rides between its sides; the key still tells which a model has learnt from.
import { join } from 'node:path';
import { KEY_COLUMNS } from '../trips/columns';
import { splitRides } from '../pipeline/split';
import { columnOf, type RideTable } from '../trips/ride-table';
import { monthOf } from '../basics/calendar';
import { damaged, readRunFile } from './read-run';
import { RUN_FILES, type StoredRun } from './run-record';

/** Stored runs rely on this never changing; a test pins it. */
export function hashKeys(rides: RideTable, rows: Uint32Array): Int32Array {
  const hashes = new Int32Array(rows.length);
  for (const name of KEY_COLUMNS) mixColumn(hashes, columnOf(rides, name), rows);
  return hashes;
}

function mixColumn(hashes: Int32Array, values: Float64Array, rows: Uint32Array): void {
  for (let index = 0; index < rows.length; index++) {
    const mixed = Math.imul(hashes[index] ^ values[rows[index]], 0x9e3779b1);
    hashes[index] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  }
}

export function trainingRidesFile(rides: RideTable, training: Uint32Array): Uint8Array[] {
  return [new Uint8Array(hashKeys(rides, training).buffer)];
}

/** 1 for each of some rides that a run's model was trained on. A run without the file is asked for its split. */
export function findSeenRides(runDir: string, run: StoredRun, rides: RideTable, rows: Uint32Array): Uint8Array {
  const trainedOn = readTrainingRides(runDir, run);
  if (trainedOn) return findKeys(hashKeys(rides, rows), trainedOn);
  const { testFraction, seed } = run.record.settings;
  const training = new Set(splitRides(rides, rows, Number(testFraction), Number(seed)).training);
  const [months, pickups] = [run.record.trainingMonths, columnOf(rides, 'pickup_datetime')];
  return Uint8Array.from(rows, (row) => Number(training.has(row) && months.includes(monthOf(pickups[row]))));
}

/** 1 for each key that is among `known`. A table of our own, since a `Set` takes several times as long. */
function findKeys(keys: Int32Array, known: Int32Array): Uint8Array {
  const slots = new Int32Array(2 ** (33 - Math.clz32(keys.length)));
  const isKnown = new Uint8Array(keys.length);
  fillSlots(slots, keys);
  markKnown(slots, keys, known, isKnown);
  return isKnown;
}

/** A slot holds a key's index plus 1. Equal keys get a slot each. */
function fillSlots(slots: Int32Array, keys: Int32Array): void {
  const mask = slots.length - 1;
  for (let index = 0; index < keys.length; index++) {
    let slot = (keys[index] >>> 8) & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = index + 1;
  }
}

function markKnown(slots: Int32Array, keys: Int32Array, known: Int32Array, isKnown: Uint8Array): void {
  const mask = slots.length - 1;
  for (let index = 0; index < known.length; index++) {
    for (let slot = (known[index] >>> 8) & mask; slots[slot] !== 0; slot = (slot + 1) & mask)
      if (keys[slots[slot] - 1] === known[index]) isKnown[slots[slot] - 1] = 1;
  }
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
