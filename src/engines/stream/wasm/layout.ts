// Where things lie in the scanner's memory, after its own constants. Pages that are never used cost nothing.
// Both languages compile this file.

const MEGABYTE = 1 << 20;

export const BATCH_ROWS = 2048;
/** Tables have the days from 1970 to 2059, the zones from 0 to above TLC's highest, and this many outcomes. */
export const DAYS = 1 << 15;
export const ZONES = 269;
export const OUTCOMES = 4;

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
/** As integers: where each row of the batch starts and ends in its block, and the rows that the sieve leaves. */
export const STARTS = KEYS + 4 * KEY_BYTES;
export const ENDS = STARTS + KEY_BYTES;
export const LEFT_ROWS = ENDS + KEY_BYTES;
/** The key of a single row. */
export const KEY = LEFT_ROWS + KEY_BYTES;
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

/** A byte with the verdict for each hour and each pair of zones. One more hour and zone stand for all others. */
export const BY_PICKUP_HOUR = SCANNER_BYTES;
export const BY_DROPOFF_HOUR = BY_PICKUP_HOUR + MEGABYTE;
export const BY_ZONES = BY_DROPOFF_HOUR + MEGABYTE;
/** Verdicts, of which a row gets the lowest of its three. From `FIRST_OUTCOME` on they count the filters passed. */
export const UNLEARNT = 0;
export const UNLISTED = 1;
export const FIRST_OUTCOME = 2;
/** As integers: the rows by hour of pickup and outcome. */
export const COUNTS = BY_ZONES + (MEGABYTE >> 3);
/** As `Cutoffs`. */
export const CUTOFFS = COUNTS + 4 * OUTCOMES * 24 * DAYS;
export const SIEVE_BYTES = CUTOFFS + 2 * DAYS * ZONES;
