// A 32-bit hash of a ride's key, by which a run knows its training rides. Stored runs rely on it never changing; a test pins it.

/** Each value of the key is mixed in with these. `spark/left-out.ts` takes the same steps in SQL. */
export const MIXING = { first: 0x9e3779b1 | 0, shift: 15, second: 0x85ebca6b | 0 } as const;

/** `key` has the values of the `KEY_COLUMNS`. */
export function hashKey(key: readonly Float64Array[], row: number): number {
  let hash = 0;
  for (let column = 0; column < key.length; column++) hash = mix(hash, key[column][row]);
  return hash;
}

export function mix(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, MIXING.first);
  return Math.imul(mixed ^ (mixed >>> MIXING.shift), MIXING.second);
}

/** A table of our own, since a `Set` takes several times as long. */
export class HashSet {
  /** Under half are taken. An empty one holds 0. */
  private readonly slots: Int32Array;
  private readonly shift: number;
  private readonly hasZero: boolean;

  constructor(hashes: Int32Array) {
    this.shift = Math.clz32(hashes.length) - 1;
    this.slots = new Int32Array(2 ** (32 - this.shift));
    this.hasZero = hashes.includes(0);
    for (let index = 0; index < hashes.length; index++) this.slots[this.slotOf(hashes[index])] = hashes[index];
  }

  has(hash: number): boolean {
    return hash === 0 ? this.hasZero : this.slots[this.slotOf(hash)] === hash;
  }

  private slotOf(hash: number): number {
    const { slots } = this;
    let slot = hash >>> this.shift;
    while (slots[slot] !== 0 && slots[slot] !== hash) slot = (slot + 1) & (slots.length - 1);
    return slot;
  }
}
