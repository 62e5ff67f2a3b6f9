// Score sums for thousands of groups. Every block of rows makes a table and sends it to the main thread, so it is a few
// typed arrays: a map with an object for each group would cost more than the scoring.
import { UsageError } from '../basics/errors';
import { formatCount } from '../basics/format';
import {
  addRide,
  emptySums,
  mergeSums,
  type Predicted,
  readSums,
  type ScoreSums,
  SUMS_LENGTH,
  writeSums,
} from '../models/score-sums';
import { mix } from '../pipeline/key-hash';

export interface GroupTable {
  size: number;
  /** A column for each part of the key, with a value for each group. NaN is a value like any other. */
  keys: Float64Array[];
  /** For each rival, `SUMS_LENGTH` numbers for each group. */
  sums: Float64Array[];
  /** A hash table, at most half full. A slot holds a group's place plus 1. */
  slots: Int32Array;
}

export const MAX_GROUPS = 20_000;

export function checkGroupCount(groups: number): void {
  if (groups <= MAX_GROUPS) return;
  throw new UsageError(
    `--by gives more than ${formatCount(MAX_GROUPS)} groups, which is the limit. ` +
      'Round a value, as in --by "floor(trip_distance)", leave one --by out, or choose fewer rows with --where.',
  );
}

/** `rivals` is the number of predictions that are scored, and `room` is a power of two. */
export function emptyTable(keyParts: number, rivals: number, room = 1): GroupTable {
  const columns = (count: number, length: number): Float64Array[] =>
    Array.from({ length: count }, () => new Float64Array(length));
  const slots = new Int32Array(2 * room);
  return { size: 0, keys: columns(keyParts, room), sums: columns(rivals, room * SUMS_LENGTH), slots };
}

/** A row for which the first rival has no tip or no prediction makes no group. */
export function addToGroups(
  table: GroupTable,
  keys: readonly Float64Array[],
  rivals: readonly Predicted[],
  start: number,
  end: number,
): GroupTable {
  const [sums, { tips, predictions }] = [emptySums(), rivals[0]];
  for (let row = start; row < end; row++) {
    if (Number.isNaN(predictions[row] - tips[row])) continue;
    const at = placeOf(table, keys, row) * SUMS_LENGTH;
    for (let rival = 0; rival < rivals.length; rival++) {
      addRide(readSums(table.sums[rival], at, sums), rivals[rival], row);
      writeSums(sums, table.sums[rival], at);
    }
  }
  return table;
}

export function mergeTables(table: GroupTable, part: GroupTable): GroupTable {
  const [earlier, later] = [emptySums(), emptySums()];
  for (let group = 0; group < part.size; group++) {
    const at = placeOf(table, part.keys, group) * SUMS_LENGTH;
    for (let rival = 0; rival < part.sums.length; rival++) {
      readSums(table.sums[rival], at, earlier);
      readSums(part.sums[rival], group * SUMS_LENGTH, later);
      writeSums(mergeSums(earlier, later), table.sums[rival], at);
    }
  }
  checkGroupCount(table.size);
  return table;
}

export interface Group {
  key: number[];
  /** For each rival. */
  sums: ScoreSums[];
}

export function tableOf({ key, sums }: Group): GroupTable {
  const table = emptyTable(key.length, sums.length);
  if (sums[0].rows === 0) return table;
  const keys = key.map((value) => Float64Array.of(value));
  const at = placeOf(table, keys, 0) * SUMS_LENGTH;
  sums.forEach((each, rival) => writeSums(each, table.sums[rival], at));
  return table;
}

export function listGroups({ size, keys, sums }: GroupTable): Group[] {
  return Array.from({ length: size }, (_, group) => ({
    key: keys.map((values) => values[group]),
    sums: sums.map((numbers) => readSums(numbers, group * SUMS_LENGTH)),
  }));
}

/** The place of a row's group, which is added if it is new. */
function placeOf(table: GroupTable, keys: readonly Float64Array[], row: number): number {
  const slot = slotOf(table, keys, row);
  if (table.slots[slot] > 0) return table.slots[slot] - 1;
  if (2 * table.size === table.slots.length) return placeOf(enlarge(table), keys, row);
  // Adding 0 turns -0 into 0.
  for (let part = 0; part < keys.length; part++) table.keys[part][table.size] = keys[part][row] + 0;
  table.slots[slot] = ++table.size;
  return table.size - 1;
}

/** Every block's table starts small, so it grows in few steps. */
const GROWTH = 4;

function enlarge(table: GroupTable): GroupTable {
  const larger = emptyTable(table.keys.length, table.sums.length, GROWTH * table.size);
  table.sums.forEach((numbers, rival) => larger.sums[rival].set(numbers));
  table.keys.forEach((values, part) => larger.keys[part].set(values));
  for (let group = 0; group < table.size; group++) larger.slots[slotOf(larger, table.keys, group)] = group + 1;
  return Object.assign(table, larger, { size: table.size });
}

const DOUBLE = new Float64Array(1);
const WORDS = new Int32Array(DOUBLE.buffer);

/** The slot that holds a row's key, or else the empty one where it belongs. */
function slotOf({ slots, keys: known }: GroupTable, keys: readonly Float64Array[], row: number): number {
  let hash = 0;
  for (let part = 0; part < keys.length; part++) {
    // NaN and zero each have more than one bit pattern.
    DOUBLE[0] = keys[part][row] || 0;
    hash = mix(hash, WORDS[0] ^ WORDS[1]);
  }
  let slot = hash >>> (Math.clz32(slots.length) + 1);
  while (slots[slot] > 0 && !isSameKey(known, slots[slot] - 1, keys, row)) slot = (slot + 1) & (slots.length - 1);
  return slot;
}

function isSameKey(known: readonly Float64Array[], group: number, keys: readonly Float64Array[], row: number): boolean {
  for (let part = 0; part < keys.length; part++) {
    const a = known[part][group];
    const b = keys[part][row];
    if (a !== b && !(Number.isNaN(a) && Number.isNaN(b))) return false;
  }
  return true;
}
