// One thread's part in growing trees. The main thread writes a task into shared memory, and whichever thread claims
// it first runs it.
import { fillHistogram, type Histogram, type Triple } from './histogram';
import { packRides } from './packed-totals';

/** All that a thread needs, in shared memory. The last three are the shard's own. */
export interface Shard {
  bins: Uint8Array[];
  triples: Triple[];
  /** By row: what the tree is to fit, and the same as a packed total. */
  residuals: Float64Array;
  totals: Float64Array;
  /** The tree's rows, ordered so that each node's lie together within a shard. */
  rows: Uint32Array;
  scratch: Uint32Array;
  state: Int32Array;
  /** The task's place in `TASKS`, the start and end of its rows, and its arguments. Its answer overwrites the first. */
  task: Float64Array;
  histogram: Histogram;
}

export const TASK_LENGTH = 6;

/** Which child's rides to add up after a split. */
export const [LEFT, RIGHT, NEITHER] = [0, 1, 2];

export const TASKS = [addUpRoot, splitNode, lowerResiduals];

export function addUpRoot(shard: Shard, rows: Uint32Array, [perRide, grain, limit]: Float64Array): number {
  packRides(shard.residuals, rows, { perRide, grain, limit }, shard.totals);
  fillHistogram(shard, rows);
  return rows.length;
}

/** Gives the number of rows that go left. */
export function splitNode(shard: Shard, rows: Uint32Array, [feature, bin, side]: Float64Array): number {
  const scratch = new Uint32Array(shard.scratch.buffer, rows.byteOffset, rows.length);
  const onLeft = partition(rows, shard.bins[feature], bin | 0, scratch);
  const sides = [rows.subarray(0, onLeft), rows.subarray(onLeft)];
  if (side !== NEITHER) fillHistogram(shard, sides[side]);
  return onLeft;
}

export function lowerResiduals({ residuals }: Shard, rows: Uint32Array, [dollars]: Float64Array): number {
  for (let index = 0; index < rows.length; index++) residuals[rows[index]] -= dollars;
  return rows.length;
}

export const [DONE, WAITING, RUNNING] = [0, 1, 2];

/** The next task usually comes sooner than a sleeping thread could wake, so a thread stays awake for this long. */
const POLL_MS = 0.25;

/** The life of a worker thread: it runs its shard's tasks until it is stopped. */
export function serveShard(shard: Shard): never {
  for (;;) waitWhile(shard, runIfWaiting(shard), Infinity);
}

/** Runs the shard's task unless another thread has claimed it, and gives the state that it last saw. */
export function runIfWaiting(shard: Shard): number {
  const state = Atomics.compareExchange(shard.state, 0, WAITING, RUNNING);
  if (state !== WAITING) return state;
  const [task, start, end] = shard.task;
  shard.task[0] = TASKS[task](shard, shard.rows.subarray(start, end), shard.task.subarray(3));
  setState(shard, DONE);
  return DONE;
}

export function setState({ state }: Shard, value: number): void {
  Atomics.store(state, 0, value);
  Atomics.notify(state, 0);
}

/** Gives whether the shard left that state in time. */
export function waitWhile({ state }: Shard, value: number, maxMs: number): boolean {
  const until = performance.now() + POLL_MS;
  while (performance.now() < until) if (Atomics.load(state, 0) !== value) return true;
  Atomics.wait(state, 0, value, maxMs);
  return Atomics.load(state, 0) !== value;
}

/**
 * Moves the rows that go left to the front, keeps the order on both sides, and gives the number on the left. Each row
 * is written to both sides and only one side advances, which is faster than a branch that cannot be predicted.
 */
function partition(rows: Uint32Array, bins: Uint8Array, lastLeftBin: number, right: Uint32Array): number {
  const firstRightBin = lastLeftBin + 1;
  let left = 0;
  let index = 0;
  // Four rows a turn, for the same reason as in the histogram.
  for (; index < rows.length - 3; index += 4) {
    const a = rows[index];
    const b = rows[index + 1];
    const c = rows[index + 2];
    const d = rows[index + 3];
    rows[left] = right[index - left] = a;
    left += +(bins[a] < firstRightBin);
    rows[left] = right[index + 1 - left] = b;
    left += +(bins[b] < firstRightBin);
    rows[left] = right[index + 2 - left] = c;
    left += +(bins[c] < firstRightBin);
    rows[left] = right[index + 3 - left] = d;
    left += +(bins[d] < firstRightBin);
  }
  for (; index < rows.length; index++) {
    const row = rows[index];
    rows[left] = right[index - left] = row;
    left += +(bins[row] < firstRightBin);
  }
  copy(right, rows.subarray(left));
  return left;
}

/** Fills `to`. On shared memory the built-in `set` may copy a byte at a time. */
function copy(from: Uint32Array, to: Uint32Array): void {
  let index = 0;
  for (; index < to.length - 3; index += 4) {
    to[index] = from[index];
    to[index + 1] = from[index + 1];
    to[index + 2] = from[index + 2];
    to[index + 3] = from[index + 3];
  }
  for (; index < to.length; index++) to[index] = from[index];
}
