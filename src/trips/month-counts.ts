/** Rows by the filter that removed them, or as `candidate`: one that competes to be among the first of its day. */
export type OutcomeCounts = Record<string, number>;

/** What the filters made of the readable rows, by pickup month (yyyymm). */
export type MonthCounts = Record<number, OutcomeCounts>;

export const CANDIDATE = 'candidate';

export function addRows(months: MonthCounts, month: number, outcome: string, rows: number): void {
  const counts = (months[month] ??= {});
  counts[outcome] = (counts[outcome] ?? 0) + rows;
}

export function mergeMonthCounts(parts: readonly MonthCounts[]): MonthCounts {
  const merged: MonthCounts = {};
  for (const [month, counts] of parts.flatMap((part) => Object.entries(part))) {
    for (const [outcome, rows] of Object.entries(counts)) addRows(merged, Number(month), outcome, rows);
  }
  return merged;
}

export function rowsOf(counts: OutcomeCounts): number {
  return Object.values(counts).reduce((sum, rows) => sum + rows, 0);
}

/** The rows of all months, or those with one outcome. */
export function totalRows(months: MonthCounts, outcome?: string): number {
  return Object.values(months).reduce((sum, counts) => sum + (outcome ? (counts[outcome] ?? 0) : rowsOf(counts)), 0);
}

/** Real files hold a few rides from meters with a wrong clock. A month with at most this share of the busiest has only those. */
const STRAY_SHARE = 0.01;

export function withoutStrays<Month>(months: readonly Month[], ridesIn: (month: Month) => number): Month[] {
  const busiest = months.reduce((most, month) => Math.max(most, ridesIn(month)), 0);
  return months.filter((month) => ridesIn(month) > busiest * STRAY_SHARE);
}

/** So many rows are a month of their own, such as one of green taxis beside yellow ones, unless they are a tiny share. */
export const MAX_STRAY_ROWS = 1000;
const TINY_SHARE = 0.001;

/** The months that hold more than stray rows, ascending. */
export function mainMonthsOf(counts: MonthCounts): number[] {
  const busiest = Object.values(counts).reduce((most, month) => Math.max(most, rowsOf(month)), 0);
  const mostStrays = Math.min(busiest * STRAY_SHARE, Math.max(MAX_STRAY_ROWS, busiest * TINY_SHARE));
  return Object.keys(counts)
    .map(Number)
    .filter((month) => rowsOf(counts[month]) > mostStrays);
}
