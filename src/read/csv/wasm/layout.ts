// Where things lie in the scanner's memory, after its own constants. Pages that are never used cost nothing.
// Both languages compile this file.

const MEGABYTE = 1 << 20;

export const BATCH_ROWS = 2048;

/** A batch of keys as four columns of doubles, in the order of `KEY_COLUMNS`. */
export const KEYS = MEGABYTE >> 3;
export const KEY_BYTES = 8 * BATCH_ROWS;
/** As integers: where each row of the batch starts in its block, and the row after them. */
export const STARTS = KEYS + 4 * KEY_BYTES;
export const BLOCK = STARTS + KEY_BYTES;
/** Of the row that was split last: its address, and as 16-bit integers how far after that each field starts. */
export const ROW_START = 2 * MEGABYTE;
export const BOUNDS = ROW_START + 16;
export const MAX_ROW_BYTES = 65_000;
/** 16 bytes for each mask of 16 bits. */
export const POSITIONS = 5 * MEGABYTE;
export const TRIP = 6 * MEGABYTE;
export const COLUMN_ENTRIES = TRIP + 1024;
/** As integers: the field of each output column, or -1. */
export const OUTPUT_ORDER = 7 * MEGABYTE;
export const OUTPUT = 8 * MEGABYTE;
export const SCANNER_BYTES = 16 * MEGABYTE;
