import { partitionRows, type RideTable } from '../trips/ride-table';
import { IDENTITY_COLUMNS } from '../trips/columns';

/** Row numbers of a ride table. */
export interface Split {
  training: Uint32Array;
  test: Uint32Array;
}

/** Sends a ride to the test set by its own values, so that it stays on its side as the data grows. */
export function splitRides(rides: RideTable, rows: Uint32Array, testFraction: number, seed: number): Split {
  const hashes = hashRides(rides, seed);
  const [test, training] = partitionRows(rows, (row) => hashes[row] / 2 ** 32 < testFraction);
  return { training, test };
}

const MISSING_HIGH_WORD = 0x7ff80000;
const SIGN_BIT = 1 << 31;

/**
 * MurmurHash3's rounds over the bits of the seventeen values. Stored models are compared on the assumption that this
 * never changes; a test pins it.
 */
function hashRides(rides: RideTable, seed: number): Uint32Array {
  const hashes = new Int32Array(rides.length).fill(seed);
  for (const column of IDENTITY_COLUMNS.keys()) mixColumn(hashes, rides.columns[column]);
  for (let row = 0; row < hashes.length; row++) hashes[row] = avalanche(hashes[row]);
  return new Uint32Array(hashes.buffer);
}

function mixColumn(hashes: Int32Array, values: Float64Array): void {
  const words = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  for (let row = 0; row < hashes.length; row++) {
    let low = words[2 * row];
    let high = words[2 * row + 1];
    // NaN and zero each have more than one bit pattern.
    if (Number.isNaN(values[row])) {
      low = 0;
      high = MISSING_HIGH_WORD;
    } else if (high === SIGN_BIT && low === 0) high = 0;
    hashes[row] = mix(mix(hashes[row], low), high);
  }
}

function mix(hash: number, word: number): number {
  const scrambled = Math.imul(rotateLeft(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593);
  return (Math.imul(rotateLeft(hash ^ scrambled, 13), 5) + 0xe6546b64) | 0;
}

function avalanche(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}

function rotateLeft(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}
