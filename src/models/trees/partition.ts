/**
 * Moves the rows that go left to the front, keeps the order on both sides, and gives the number on the left. Each row
 * is written to both sides and only one side advances, which is faster than a branch that cannot be predicted.
 */
export function partition(rows: Uint32Array, bins: Uint8Array, lastLeftBin: number, right: Uint32Array): number {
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
