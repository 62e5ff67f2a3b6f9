import { HashSet } from '../../src/pipeline/key-hash';

test.each([[[]], [[0]], [[5, 0, -1, -2, 5, 2 ** 31 - 1]], [[1, 2, 3, -(2 ** 31)]]])(
  'a HashSet of %j has just those',
  (hashes) => {
    const set = new HashSet(Int32Array.from(hashes));
    const asked = [0, 1, 2, 3, 4, 5, -1, -2, -3, 2 ** 31 - 1, -(2 ** 31)];
    expect(asked.map((hash) => set.has(hash))).toEqual(asked.map((hash) => hashes.includes(hash)));
  },
);
