// Where things lie in the scanner's memory, after its own constants. Pages that are never used cost nothing.
// Both languages compile this file.

const MEGABYTE = 1 << 20;

export const BATCH_ROWS = 2048;

/** A candidate is these integers. It has the bytes from `START` to `END` of its block, in which `LINE` counts too. */
export const DAY = 0;
export const ZONE = 1;
export const RANK = 2;
export const START = 3;
export const END = 4;
export const LINE = 5;
export const CANDIDATE_LENGTH = 6;
export const CANDIDATE_BYTES = 4 * CANDIDATE_LENGTH;

/** A batch of keys as four columns of doubles, in the order of `KEY_COLUMNS`. */
export const KEYS = MEGABYTE >> 3;
export const KEY_BYTES = 8 * BATCH_ROWS;
/** As integers: where each row of the batch starts and ends in its block. */
export const STARTS = KEYS + 4 * KEY_BYTES;
export const ENDS = STARTS + KEY_BYTES;
/** The key of a single row. */
export const KEY = ENDS + KEY_BYTES;
export const BLOCK = KEY + 64;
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
/** Only the selection lists candidates, and its output is never longer than a block. */
export const CANDIDATES = 10 * MEGABYTE;
export const SCANNER_BYTES = 16 * MEGABYTE;
